/* The device, and the end of its objects. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "demo.h"

Demo demo;

static struct {
    VkObjectType type;
    uint64_t handle;
} owned[4096];
static size_t owned_count;

void require(bool condition, const char *otherwise) {
    if (!condition) {
        fprintf(stderr, "%s\n", otherwise);
        exit(1);
    }
}

void check(VkResult result, const char *call) {
    if (result < 0) {
        fprintf(stderr, "%s gave %d\n", call, result);
        exit(1);
    }
}

static void open_instance(void) {
    VkApplicationInfo application = {VK_STRUCTURE_TYPE_APPLICATION_INFO,
                                     .apiVersion = demo.features ? VK_API_VERSION_1_2 : VK_API_VERSION_1_0};
    VkInstanceCreateInfo info = {VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO, .pApplicationInfo = &application};
    info.ppEnabledExtensionNames = window_extensions(&info.enabledExtensionCount);
    CHECK(vkCreateInstance(&info, NULL, &demo.instance));
    demo.surface = make_window_surface(demo.instance);
    uint32_t count = 1;
    CHECK(vkEnumeratePhysicalDevices(demo.instance, &count, &demo.physical));
    require(count > 0, "there is no Vulkan device");
}

static void open_device(void) {
    VkBool32 presents;
    CHECK(vkGetPhysicalDeviceSurfaceSupportKHR(demo.physical, 0, demo.surface, &presents));
    require(presents, "the first queue family cannot present");
    VkDeviceQueueCreateInfo queue = {VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, .queueCount = 1,
                                     .pQueuePriorities = &(float){1}};
    VkDeviceCreateInfo info = {VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
                               demo.features,
                               .queueCreateInfoCount = 1,
                               .pQueueCreateInfos = &queue,
                               .enabledExtensionCount = 1,
                               .ppEnabledExtensionNames = &(const char *){VK_KHR_SWAPCHAIN_EXTENSION_NAME},
                               .pEnabledFeatures = &demo.core_features};
    CHECK(vkCreateDevice(demo.physical, &info, NULL, &demo.device));
    vkGetDeviceQueue(demo.device, 0, 0, &demo.queue);

    VkCommandPool pool;
    VkCommandPoolCreateInfo pool_info = {VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO,
                                         .flags = VK_COMMAND_POOL_CREATE_RESET_COMMAND_BUFFER_BIT};
    CHECK(vkCreateCommandPool(demo.device, &pool_info, NULL, &pool));
    own(VK_OBJECT_TYPE_COMMAND_POOL, (uint64_t)pool);
    VkCommandBufferAllocateInfo commands = {VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO, .commandPool = pool,
                                            .commandBufferCount = 1};
    CHECK(vkAllocateCommandBuffers(demo.device, &commands, &demo.commands));
}

static void choose_format(void) {
    VkSurfaceFormatKHR formats[64];
    uint32_t count = COUNT(formats);
    CHECK(vkGetPhysicalDeviceSurfaceFormatsKHR(demo.physical, demo.surface, &count, formats));
    for (uint32_t i = 0; i < count; i++) {
        if (formats[i].format == VK_FORMAT_B8G8R8A8_SRGB || formats[i].format == VK_FORMAT_R8G8B8A8_SRGB) {
            demo.format = formats[i];
            return;
        }
    }
    require(false, "the window has no sRGB format");
}

void open_demo(const char *title, int argc, char **argv) {
    demo.frame_limit = argc == 3 && strcmp(argv[1], "--frames") == 0 ? atol(argv[2]) : 0;
    require(argc == 1 || demo.frame_limit > 0, "the only option is --frames N");
    open_window(title, 800, 450);
    open_instance();
    open_device();
    choose_format();
}

void close_demo(void) {
    CHECK(vkDeviceWaitIdle(demo.device));
    destroy_owned_after(0);
    vkDestroyDevice(demo.device, NULL);
    vkDestroySurfaceKHR(demo.instance, demo.surface, NULL);
    vkDestroyInstance(demo.instance, NULL);
    close_window();
}

void own(VkObjectType type, uint64_t handle) {
    require(owned_count < COUNT(owned), "too many objects");
    owned[owned_count].type = type;
    owned[owned_count++].handle = handle;
}

size_t count_owned(void) {
    return owned_count;
}

#define DESTROY(TYPE, Name)                                                                                            \
    case VK_OBJECT_TYPE_##TYPE: vkDestroy##Name(demo.device, (Vk##Name)handle, NULL); break

void destroy_owned_after(size_t count) {
    while (owned_count > count) {
        uint64_t handle = owned[--owned_count].handle;
        switch (owned[owned_count].type) {
            DESTROY(BUFFER, Buffer);
            DESTROY(COMMAND_POOL, CommandPool);
            DESTROY(DESCRIPTOR_POOL, DescriptorPool);
            DESTROY(DESCRIPTOR_SET_LAYOUT, DescriptorSetLayout);
            DESTROY(FENCE, Fence);
            DESTROY(FRAMEBUFFER, Framebuffer);
            DESTROY(IMAGE, Image);
            DESTROY(IMAGE_VIEW, ImageView);
            DESTROY(PIPELINE, Pipeline);
            DESTROY(PIPELINE_LAYOUT, PipelineLayout);
            DESTROY(RENDER_PASS, RenderPass);
            DESTROY(SAMPLER, Sampler);
            DESTROY(SEMAPHORE, Semaphore);
            DESTROY(SHADER_MODULE, ShaderModule);
            DESTROY(SWAPCHAIN_KHR, SwapchainKHR);
        case VK_OBJECT_TYPE_DEVICE_MEMORY: vkFreeMemory(demo.device, (VkDeviceMemory)handle, NULL); break;
        default: require(false, "cannot destroy that kind of object");
        }
    }
}
