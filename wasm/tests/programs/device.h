/* What the test programs share. It works with linked commands, and with variables of the same names. */

#include <stdio.h>
#include <stdlib.h>
#include <vulkan/vulkan.h>

#define EXPECT(condition)                                                                                              \
    if (!(condition)) {                                                                                                \
        fprintf(stderr, "line %d: not true: %s\n", __LINE__, #condition);                                              \
        abort();                                                                                                       \
    }
#define CHECK(call) EXPECT((call) == VK_SUCCESS)

static VkInstance instance;
static VkPhysicalDevice physical;
static VkDevice device;

static void open_instance(const void *chain) {
    const char *extensions[] = {"VK_KHR_surface", "VK_KHR_display", "VK_EXT_debug_utils",
                                "VK_KHR_get_physical_device_properties2"};
    VkInstanceCreateInfo info = {VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO, chain, 0, NULL, 0, NULL, 4, extensions};
    CHECK(vkCreateInstance(&info, NULL, &instance));
}

static void open_device(void) {
    uint32_t count = 1;
    CHECK(vkEnumeratePhysicalDevices(instance, &count, &physical));
    EXPECT(count == 1);
    const float priority = 1;
    const char *extension = "VK_KHR_swapchain";
    VkDeviceQueueCreateInfo queue = {VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, NULL, 0, 0, 1, &priority};
    VkDeviceCreateInfo info = {VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO, NULL, 0, 1, &queue, 0, NULL, 1, &extension, NULL};
    CHECK(vkCreateDevice(physical, &info, NULL, &device));
}
