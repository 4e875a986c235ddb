/* A queue, and a swapchain that is filled with one colour. For the programs in C. */

#include <emscripten.h>

#include "device.h"

static VkQueue queue;
static VkCommandBuffer commands;
static VkFence fence;

static void open_queue(void) {
    vkGetDeviceQueue(device, 0, 0, &queue);
    VkCommandPool pool;
    VkCommandPoolCreateInfo info = {VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO,
                                    .flags = VK_COMMAND_POOL_CREATE_RESET_COMMAND_BUFFER_BIT};
    CHECK(vkCreateCommandPool(device, &info, NULL, &pool));
    VkCommandBufferAllocateInfo one = {VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO, NULL, pool, 0, 1};
    CHECK(vkAllocateCommandBuffers(device, &one, &commands));
    CHECK(vkCreateFence(device, &(VkFenceCreateInfo){VK_STRUCTURE_TYPE_FENCE_CREATE_INFO}, NULL, &fence));
}

static void begin(void) {
    CHECK(vkBeginCommandBuffer(commands, &(VkCommandBufferBeginInfo){VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO}));
}

static VkResult submit(void) {
    CHECK(vkEndCommandBuffer(commands));
    CHECK(vkResetFences(device, 1, &fence));
    VkSubmitInfo info = {VK_STRUCTURE_TYPE_SUBMIT_INFO, .commandBufferCount = 1, .pCommandBuffers = &commands};
    return vkQueueSubmit(queue, 1, &info, fence);
}

static VkResult wait(void) {
    return vkWaitForFences(device, 1, &fence, VK_TRUE, UINT64_MAX);
}

typedef struct {
    VkSurfaceKHR surface;
    VkFormat format;
    VkSwapchainKHR swapchain;
} Window;

static void make_swapchain(Window *window) {
    VkSurfaceCapabilitiesKHR limits;
    CHECK(vkGetPhysicalDeviceSurfaceCapabilitiesKHR(physical, window->surface, &limits));
    VkSwapchainCreateInfoKHR info = {
        VK_STRUCTURE_TYPE_SWAPCHAIN_CREATE_INFO_KHR,
        .surface = window->surface,
        .minImageCount = limits.minImageCount,
        .imageFormat = window->format,
        .imageExtent = limits.currentExtent,
        .imageArrayLayers = 1,
        .imageUsage = VK_IMAGE_USAGE_TRANSFER_DST_BIT,
        .preTransform = limits.currentTransform,
        .compositeAlpha = VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR,
        .presentMode = VK_PRESENT_MODE_FIFO_KHR,
        .oldSwapchain = window->swapchain,
    };
    CHECK(vkCreateSwapchainKHR(device, &info, NULL, &window->swapchain));
    vkDestroySwapchainKHR(device, info.oldSwapchain, NULL);
    printf("swapchain: %ux%u\n", info.imageExtent.width, info.imageExtent.height);
}

static void change_layout(VkImage image, VkImageLayout from, VkImageLayout to) {
    VkImageMemoryBarrier barrier = {VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
                                    NULL,
                                    VK_ACCESS_MEMORY_WRITE_BIT,
                                    VK_ACCESS_MEMORY_WRITE_BIT,
                                    from,
                                    to,
                                    .image = image,
                                    .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1}};
    VkPipelineStageFlags all = VK_PIPELINE_STAGE_ALL_COMMANDS_BIT;
    vkCmdPipelineBarrier(commands, all, all, 0, 0, NULL, 0, NULL, 1, &barrier);
}

/* Fills the window with (1, 0.2, 0). */
static void show(void *pointer) {
    Window *window = pointer;
    if (!window->swapchain) make_swapchain(window);
    uint32_t index, count = 8;
    CHECK(vkResetFences(device, 1, &fence));
    VkResult result = vkAcquireNextImageKHR(device, window->swapchain, UINT64_MAX, VK_NULL_HANDLE, fence, &index);
    if (result >= 0) {
        CHECK(wait());
        VkImage images[8];
        CHECK(vkGetSwapchainImagesKHR(device, window->swapchain, &count, images));
        begin();
        change_layout(images[index], VK_IMAGE_LAYOUT_UNDEFINED, VK_IMAGE_LAYOUT_GENERAL);
        vkCmdClearColorImage(commands, images[index], VK_IMAGE_LAYOUT_GENERAL, &(VkClearColorValue){{1, 0.2f, 0, 1}}, 1,
                             &(VkImageSubresourceRange){VK_IMAGE_ASPECT_COLOR_BIT, 0, 1, 0, 1});
        change_layout(images[index], VK_IMAGE_LAYOUT_GENERAL, VK_IMAGE_LAYOUT_PRESENT_SRC_KHR);
        CHECK(submit());
        CHECK(wait());
        VkPresentInfoKHR present = {VK_STRUCTURE_TYPE_PRESENT_INFO_KHR, .swapchainCount = 1,
                                    .pSwapchains = &window->swapchain, .pImageIndices = &index};
        result = vkQueuePresentKHR(queue, &present);
        EM_ASM(globalThis.presents = (globalThis.presents || 0) + 1);
    }
    if (result != VK_SUCCESS) {
        EXPECT(result == VK_SUBOPTIMAL_KHR || result == VK_ERROR_OUT_OF_DATE_KHR);
        make_swapchain(window);
    }
}
