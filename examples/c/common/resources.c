/* Buffers and images, each in an allocation of its own. */

#include <string.h>

#include "demo.h"

static VkDeviceMemory allocate(VkMemoryRequirements needs, VkMemoryPropertyFlags flags) {
    VkPhysicalDeviceMemoryProperties available;
    vkGetPhysicalDeviceMemoryProperties(demo.physical, &available);
    /* Vulkan promises a coherent type for every buffer, and a device-local one for every resource. */
    uint32_t type = 0;
    while (!(needs.memoryTypeBits >> type & 1) || (available.memoryTypes[type].propertyFlags & flags) != flags) {
        type++;
    }
    VkDeviceMemory memory;
    VkMemoryAllocateInfo info = {VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, NULL, needs.size, type};
    CHECK(vkAllocateMemory(demo.device, &info, NULL, &memory));
    own(VK_OBJECT_TYPE_DEVICE_MEMORY, (uint64_t)memory);
    return memory;
}

static Buffer make_buffer_in(VkMemoryPropertyFlags flags, VkDeviceSize size, VkBufferUsageFlags usage) {
    Buffer made = {0};
    VkBufferCreateInfo info = {VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO, .size = size, .usage = usage};
    CHECK(vkCreateBuffer(demo.device, &info, NULL, &made.buffer));
    own(VK_OBJECT_TYPE_BUFFER, (uint64_t)made.buffer);
    VkMemoryRequirements needs;
    vkGetBufferMemoryRequirements(demo.device, made.buffer, &needs);
    VkDeviceMemory memory = allocate(needs, flags);
    CHECK(vkBindBufferMemory(demo.device, made.buffer, memory, 0));
    if (flags & VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT) {
        CHECK(vkMapMemory(demo.device, memory, 0, size, 0, &made.mapped));
    }
    return made;
}

Buffer make_buffer(VkDeviceSize size, VkBufferUsageFlags usage) {
    return make_buffer_in(VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT, size, usage);
}

VkBuffer upload_buffer(const void *data, VkDeviceSize size, VkBufferUsageFlags usage) {
    usage |= VK_BUFFER_USAGE_TRANSFER_DST_BIT;
    VkBuffer buffer = make_buffer_in(VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT, size, usage).buffer;
    size_t kept = count_owned();
    Buffer staging = make_buffer(size, VK_BUFFER_USAGE_TRANSFER_SRC_BIT);
    memcpy(staging.mapped, data, size);

    CHECK(
        vkBeginCommandBuffer(demo.commands, &(VkCommandBufferBeginInfo){VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO}));
    vkCmdCopyBuffer(demo.commands, staging.buffer, buffer, 1, &(VkBufferCopy){.size = size});
    VkMemoryBarrier barrier = {VK_STRUCTURE_TYPE_MEMORY_BARRIER, NULL, VK_ACCESS_TRANSFER_WRITE_BIT,
                               VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT};
    vkCmdPipelineBarrier(demo.commands, VK_PIPELINE_STAGE_TRANSFER_BIT, VK_PIPELINE_STAGE_ALL_COMMANDS_BIT, 0, 1,
                         &barrier, 0, NULL, 0, NULL);
    CHECK(vkEndCommandBuffer(demo.commands));
    VkSubmitInfo submit = {VK_STRUCTURE_TYPE_SUBMIT_INFO, .commandBufferCount = 1, .pCommandBuffers = &demo.commands};
    CHECK(vkQueueSubmit(demo.queue, 1, &submit, VK_NULL_HANDLE));
    CHECK(vkQueueWaitIdle(demo.queue));
    destroy_owned_after(kept);
    return buffer;
}

VkImageView make_target(Target target, VkExtent2D extent) {
    VkImage image;
    VkImageCreateInfo info = {
        VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
        .imageType = VK_IMAGE_TYPE_2D,
        .format = target.format,
        .extent = {extent.width, extent.height, 1},
        .mipLevels = 1,
        .arrayLayers = 1,
        .samples = VK_SAMPLE_COUNT_1_BIT,
        .usage = target.usage,
    };
    CHECK(vkCreateImage(demo.device, &info, NULL, &image));
    own(VK_OBJECT_TYPE_IMAGE, (uint64_t)image);
    VkMemoryRequirements needs;
    vkGetImageMemoryRequirements(demo.device, image, &needs);
    CHECK(vkBindImageMemory(demo.device, image, allocate(needs, VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT), 0));
    return make_view(image, target.format);
}

VkImageView make_view(VkImage image, VkFormat format) {
    VkImageView view;
    VkImageAspectFlags aspect = format == DEPTH_FORMAT ? VK_IMAGE_ASPECT_DEPTH_BIT : VK_IMAGE_ASPECT_COLOR_BIT;
    VkImageViewCreateInfo info = {VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO, .image = image,
                                  .viewType = VK_IMAGE_VIEW_TYPE_2D, .format = format,
                                  .subresourceRange = {aspect, 0, 1, 0, 1}};
    CHECK(vkCreateImageView(demo.device, &info, NULL, &view));
    own(VK_OBJECT_TYPE_IMAGE_VIEW, (uint64_t)view);
    return view;
}

VkFramebuffer make_framebuffer(VkRenderPass pass, const VkImageView *views, uint32_t count, VkExtent2D extent) {
    VkFramebuffer framebuffer;
    VkFramebufferCreateInfo info = {VK_STRUCTURE_TYPE_FRAMEBUFFER_CREATE_INFO,
                                    .renderPass = pass,
                                    .attachmentCount = count,
                                    .pAttachments = views,
                                    .width = extent.width,
                                    .height = extent.height,
                                    .layers = 1};
    CHECK(vkCreateFramebuffer(demo.device, &info, NULL, &framebuffer));
    own(VK_OBJECT_TYPE_FRAMEBUFFER, (uint64_t)framebuffer);
    return framebuffer;
}
