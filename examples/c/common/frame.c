/* The swapchain, and the start and end of a frame. Every wait here blocks, in a browser too. */

#include <stdio.h>

#include "demo.h"

#define MAX_IMAGES 8
#define FIXED_STEP (1 / 30.0f)

static VkRenderPass window_pass;
static const Target *targets;
static uint32_t target_count;
/* The objects after this many go with the swapchain. */
static size_t lasting_objects;

static VkSwapchainKHR swapchain;
static VkFramebuffer framebuffers[MAX_IMAGES];
static VkSemaphore acquired, drawn[MAX_IMAGES];
static VkFence finished;
static uint32_t image_index;
static bool stale = true;
static long frame;

static VkSemaphore make_semaphore(void) {
    VkSemaphore semaphore;
    VkSemaphoreCreateInfo info = {VK_STRUCTURE_TYPE_SEMAPHORE_CREATE_INFO};
    CHECK(vkCreateSemaphore(demo.device, &info, NULL, &semaphore));
    own(VK_OBJECT_TYPE_SEMAPHORE, (uint64_t)semaphore);
    return semaphore;
}

void open_swapchain(VkRenderPass pass, const Target *list, uint32_t count) {
    window_pass = pass;
    targets = list;
    target_count = count;
    acquired = make_semaphore();
    VkFenceCreateInfo info = {VK_STRUCTURE_TYPE_FENCE_CREATE_INFO, .flags = VK_FENCE_CREATE_SIGNALED_BIT};
    CHECK(vkCreateFence(demo.device, &info, NULL, &finished));
    own(VK_OBJECT_TYPE_FENCE, (uint64_t)finished);
    lasting_objects = count_owned();
}

/* False while the window has no area. */
static bool make_swapchain(void) {
    VkSurfaceCapabilitiesKHR surface;
    CHECK(vkGetPhysicalDeviceSurfaceCapabilitiesKHR(demo.physical, demo.surface, &surface));
    demo.extent = surface.currentExtent.width == UINT32_MAX ? window_pixels() : surface.currentExtent;
    if (demo.extent.width == 0 || demo.extent.height == 0) return false;

    CHECK(vkDeviceWaitIdle(demo.device));
    destroy_owned_after(lasting_objects);
    VkSwapchainCreateInfoKHR info = {
        VK_STRUCTURE_TYPE_SWAPCHAIN_CREATE_INFO_KHR,
        .surface = demo.surface,
        .minImageCount = surface.minImageCount,
        .imageFormat = demo.format.format,
        .imageColorSpace = demo.format.colorSpace,
        .imageExtent = demo.extent,
        .imageArrayLayers = 1,
        .imageUsage = VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT,
        .preTransform = surface.currentTransform,
        .compositeAlpha = VK_COMPOSITE_ALPHA_OPAQUE_BIT_KHR,
        .presentMode = VK_PRESENT_MODE_FIFO_KHR,
        .clipped = VK_TRUE,
    };
    CHECK(vkCreateSwapchainKHR(demo.device, &info, NULL, &swapchain));
    own(VK_OBJECT_TYPE_SWAPCHAIN_KHR, (uint64_t)swapchain);

    for (uint32_t i = 0; i < target_count; i++) {
        demo.views[1 + i] = make_target(targets[i], demo.extent);
    }
    VkImage images[MAX_IMAGES];
    uint32_t count;
    CHECK(vkGetSwapchainImagesKHR(demo.device, swapchain, &count, NULL));
    CHECK(count <= MAX_IMAGES ? VK_SUCCESS : VK_ERROR_TOO_MANY_OBJECTS);
    CHECK(vkGetSwapchainImagesKHR(demo.device, swapchain, &count, images));
    for (uint32_t i = 0; i < count; i++) {
        demo.views[0] = make_view(images[i], demo.format.format);
        framebuffers[i] = make_framebuffer(window_pass, demo.views, 1 + target_count, demo.extent);
        drawn[i] = make_semaphore();
    }
    demo.resized = true;
    stale = false;
    return true;
}

/* Notes a result that asks for a new swapchain, and says whether the image can be used. */
static bool usable(VkResult result) {
    stale |= result == VK_SUBOPTIMAL_KHR || result == VK_ERROR_OUT_OF_DATE_KHR;
    if (result == VK_ERROR_OUT_OF_DATE_KHR) return false;
    CHECK(result);
    return true;
}

static void advance_clock(void) {
    if (demo.frame_limit == 0) {
        float elapsed = window_seconds() - demo.time;
        demo.time += elapsed;
        demo.step = elapsed < 0.1f ? elapsed : 0.1f;
    } else {
        demo.step = frame < demo.frame_limit ? FIXED_STEP : 0;
        demo.time += demo.step;
        if (frame++ == demo.frame_limit + 2) {
            puts("The clock has stopped.");
            fflush(stdout);
        }
    }
}

bool begin_frame(void) {
    CHECK(vkWaitForFences(demo.device, 1, &finished, VK_TRUE, UINT64_MAX));
    for (;;) {
        if (!poll_window()) return false;
        if (stale && !make_swapchain()) {
            wait_for_event();
        } else if (usable(vkAcquireNextImageKHR(demo.device, swapchain, UINT64_MAX, acquired, VK_NULL_HANDLE,
                                                &image_index))) {
            break;
        }
    }
    advance_clock();
    CHECK(vkResetFences(demo.device, 1, &finished));
    VkCommandBufferBeginInfo begin = {VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO,
                                      .flags = VK_COMMAND_BUFFER_USAGE_ONE_TIME_SUBMIT_BIT};
    CHECK(vkBeginCommandBuffer(demo.commands, &begin));
    return true;
}

void begin_pass(VkRenderPass pass, VkFramebuffer framebuffer, VkExtent2D extent, const VkClearValue *clears,
                uint32_t count) {
    VkRenderPassBeginInfo begin = {VK_STRUCTURE_TYPE_RENDER_PASS_BEGIN_INFO,
                                   .renderPass = pass,
                                   .framebuffer = framebuffer,
                                   .renderArea.extent = extent,
                                   .clearValueCount = count,
                                   .pClearValues = clears};
    vkCmdBeginRenderPass(demo.commands, &begin, VK_SUBPASS_CONTENTS_INLINE);
    vkCmdSetViewport(demo.commands, 0, 1, &(VkViewport){0, 0, extent.width, extent.height, 0, 1});
    vkCmdSetScissor(demo.commands, 0, 1, &begin.renderArea);
}

void begin_window_pass(const VkClearValue *clears) {
    begin_pass(window_pass, framebuffers[image_index], demo.extent, clears, 1 + target_count);
}

void barrier_after(VkPipelineStageFlags stage) {
    VkMemoryBarrier barrier = {VK_STRUCTURE_TYPE_MEMORY_BARRIER, NULL, VK_ACCESS_MEMORY_WRITE_BIT,
                               VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT};
    vkCmdPipelineBarrier(demo.commands, stage, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, 0, 1, &barrier, 0, NULL, 0, NULL);
}

void end_frame(void) {
    CHECK(vkEndCommandBuffer(demo.commands));
    VkSubmitInfo submit = {
        VK_STRUCTURE_TYPE_SUBMIT_INFO,
        .waitSemaphoreCount = 1,
        .pWaitSemaphores = &acquired,
        .pWaitDstStageMask = &(VkPipelineStageFlags){VK_PIPELINE_STAGE_COLOR_ATTACHMENT_OUTPUT_BIT},
        .commandBufferCount = 1,
        .pCommandBuffers = &demo.commands,
        .signalSemaphoreCount = 1,
        .pSignalSemaphores = &drawn[image_index],
    };
    CHECK(vkQueueSubmit(demo.queue, 1, &submit, finished));
    VkPresentInfoKHR present = {VK_STRUCTURE_TYPE_PRESENT_INFO_KHR,
                                .waitSemaphoreCount = 1,
                                .pWaitSemaphores = &drawn[image_index],
                                .swapchainCount = 1,
                                .pSwapchains = &swapchain,
                                .pImageIndices = &image_index};
    usable(vkQueuePresentKHR(demo.queue, &present));
    demo.resized = false;
}
