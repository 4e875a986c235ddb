// A C++ program that finds its commands as volk does: by dlopen, into variables that have the commands' names.

#define VK_NO_PROTOTYPES
#include <dlfcn.h>
#include <emscripten.h>
#include <stdexcept>
#include <string>
#include <vulkan/vulkan.h>

extern "C" {
PFN_vkGetInstanceProcAddr vkGetInstanceProcAddr;
PFN_vkCreateInstance vkCreateInstance;
PFN_vkEnumeratePhysicalDevices vkEnumeratePhysicalDevices;
PFN_vkCreateDevice vkCreateDevice;
}

#include "device.h"

#define FIND(name) reinterpret_cast<PFN_##name>(vkGetInstanceProcAddr(instance, #name))

static struct Loader {
    Loader() {
        void *library = dlopen("libvulkan.so.1", RTLD_NOW);
        vkGetInstanceProcAddr = reinterpret_cast<PFN_vkGetInstanceProcAddr>(dlsym(library, "vkGetInstanceProcAddr"));
        vkCreateInstance = FIND(vkCreateInstance);
    }
} before_main;

struct Announced {
    const char *name;
    ~Announced() {
        printf("destroyed: %s\n", name);
    }
};

static VkBool32 receive(VkDebugUtilsMessageSeverityFlagBitsEXT, VkDebugUtilsMessageTypeFlagsEXT,
                        const VkDebugUtilsMessengerCallbackDataEXT *data, void *prefix) {
    printf("%s: %s\n", static_cast<char *>(prefix), data->pMessage);
    return VK_FALSE;
}

static void send_message() {
    char prefix[] = "callback";
    auto severity = VK_DEBUG_UTILS_MESSAGE_SEVERITY_WARNING_BIT_EXT;
    auto kind = VK_DEBUG_UTILS_MESSAGE_TYPE_GENERAL_BIT_EXT;
    VkDebugUtilsMessengerCreateInfoEXT info = {
        VK_STRUCTURE_TYPE_DEBUG_UTILS_MESSENGER_CREATE_INFO_EXT, nullptr, 0, severity, kind, receive, prefix};
    VkDebugUtilsMessengerEXT messenger;
    CHECK(FIND(vkCreateDebugUtilsMessengerEXT)(instance, &info, nullptr, &messenger));
    VkDebugUtilsMessengerCallbackDataEXT data = {VK_STRUCTURE_TYPE_DEBUG_UTILS_MESSENGER_CALLBACK_DATA_EXT};
    data.pMessage = "hello";
    FIND(vkSubmitDebugUtilsMessageEXT)(instance, severity, kind, &data);
    FIND(vkDestroyDebugUtilsMessengerEXT)(instance, messenger, nullptr);
}

static void block_and_throw() {
    Announced local{"inner"};
    open_device();
    VkPhysicalDeviceProperties2 properties = {VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_PROPERTIES_2};
    FIND(vkGetPhysicalDeviceProperties2KHR)(physical, &properties);
    throw std::runtime_error(std::string(properties.properties.deviceName, 6));
}

static void turn() {
    auto find = FIND(vkGetDeviceProcAddr);
    EXPECT(!find(device, "vkNoSuchCommand"));
    CHECK(reinterpret_cast<PFN_vkDeviceWaitIdle>(find(device, "vkDeviceWaitIdle"))(device));
    emscripten_sleep(1);
    emscripten_cancel_main_loop();
    puts("done");
}

int main() {
    // The main loop below never returns, so this must never be destroyed.
    Announced local{"outer"};
    open_instance(nullptr);
    vkEnumeratePhysicalDevices = FIND(vkEnumeratePhysicalDevices);
    vkCreateDevice = FIND(vkCreateDevice);
    send_message();
    try {
        block_and_throw();
    } catch (const std::exception &error) {
        printf("caught: %s\n", error.what());
    }
    emscripten_set_main_loop(turn, 0, 1);
}
