/* Buffers and images, each in an allocation of its own. */

#include <string.h>

#include "demo.h"

static bool has_addresses(void) {
    return demo.features && demo.features->bufferDeviceAddress;
}

static VkDeviceMemory allocate(VkMemoryRequirements needs, VkMemoryPropertyFlags flags) {
    VkPhysicalDeviceMemoryProperties available;
    vkGetPhysicalDeviceMemoryProperties(demo.physical, &available);
    /* Vulkan promises a coherent type for every buffer, and a device-local one for every resource. */
    uint32_t type = 0;
    while (!(needs.memoryTypeBits >> type & 1) || (available.memoryTypes[type].propertyFlags & flags) != flags) {
        type++;
    }
    VkDeviceMemory memory;
    VkMemoryAllocateFlagsInfo addressed = {VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_FLAGS_INFO,
                                           .flags = VK_MEMORY_ALLOCATE_DEVICE_ADDRESS_BIT};
    VkMemoryAllocateInfo info = {VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, has_addresses() ? &addressed : NULL,
                                 needs.size, type};
    CHECK(vkAllocateMemory(demo.device, &info, NULL, &memory));
    own(VK_OBJECT_TYPE_DEVICE_MEMORY, (uint64_t)memory);
    return memory;
}

static Buffer make_buffer_in(VkMemoryPropertyFlags flags, VkDeviceSize size, VkBufferUsageFlags usage) {
    Buffer made = {0};
    usage |= has_addresses() ? VK_BUFFER_USAGE_SHADER_DEVICE_ADDRESS_BIT : 0;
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

VkDeviceAddress address_of(VkBuffer buffer) {
    VkBufferDeviceAddressInfo info = {VK_STRUCTURE_TYPE_BUFFER_DEVICE_ADDRESS_INFO, NULL, buffer};
    return vkGetBufferDeviceAddress(demo.device, &info);
}

typedef struct {
    VkBuffer staging;
    size_t kept;
} Upload;

static Upload begin_upload(const void *data, VkDeviceSize size) {
    size_t kept = count_owned();
    Buffer staging = make_buffer(size, VK_BUFFER_USAGE_TRANSFER_SRC_BIT);
    memcpy(staging.mapped, data, size);
    VkCommandBufferBeginInfo begin = {VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO};
    CHECK(vkBeginCommandBuffer(demo.commands, &begin));
    return (Upload){staging.buffer, kept};
}

static void end_upload(Upload upload) {
    CHECK(vkEndCommandBuffer(demo.commands));
    VkSubmitInfo submit = {VK_STRUCTURE_TYPE_SUBMIT_INFO, .commandBufferCount = 1, .pCommandBuffers = &demo.commands};
    CHECK(vkQueueSubmit(demo.queue, 1, &submit, VK_NULL_HANDLE));
    CHECK(vkQueueWaitIdle(demo.queue));
    destroy_owned_after(upload.kept);
}

VkBuffer upload_buffer(const void *data, VkDeviceSize size, VkBufferUsageFlags usage) {
    usage |= VK_BUFFER_USAGE_TRANSFER_DST_BIT;
    VkBuffer buffer = make_buffer_in(VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT, size, usage).buffer;
    Upload upload = begin_upload(data, size);
    vkCmdCopyBuffer(demo.commands, upload.staging, buffer, 1, &(VkBufferCopy){.size = size});
    barrier_after(VK_PIPELINE_STAGE_TRANSFER_BIT);
    end_upload(upload);
    return buffer;
}

static VkImage make_image(Target target, VkExtent2D extent, uint32_t levels) {
    VkImage image;
    VkImageCreateInfo info = {
        VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,        .imageType = VK_IMAGE_TYPE_2D, .format = target.format,
        .extent = {extent.width, extent.height, 1}, .mipLevels = levels,           .arrayLayers = 1,
        .samples = VK_SAMPLE_COUNT_1_BIT,           .usage = target.usage,
    };
    CHECK(vkCreateImage(demo.device, &info, NULL, &image));
    own(VK_OBJECT_TYPE_IMAGE, (uint64_t)image);
    VkMemoryRequirements needs;
    vkGetImageMemoryRequirements(demo.device, image, &needs);
    CHECK(vkBindImageMemory(demo.device, image, allocate(needs, VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT), 0));
    return image;
}

static void transition(VkImage image, VkImageLayout from, VkImageLayout to) {
    VkImageMemoryBarrier barrier = {
        VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
        .srcAccessMask = VK_ACCESS_MEMORY_WRITE_BIT,
        .dstAccessMask = VK_ACCESS_MEMORY_READ_BIT | VK_ACCESS_MEMORY_WRITE_BIT,
        .oldLayout = from,
        .newLayout = to,
        .image = image,
        .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 0, VK_REMAINING_MIP_LEVELS, 0, 1},
    };
    VkPipelineStageFlags all = VK_PIPELINE_STAGE_ALL_COMMANDS_BIT;
    vkCmdPipelineBarrier(demo.commands, all, all, 0, 0, NULL, 0, NULL, 1, &barrier);
}

VkExtent2D level_extent(VkExtent2D extent, uint32_t level) {
    uint32_t width = extent.width >> level, height = extent.height >> level;
    return (VkExtent2D){width ? width : 1, height ? height : 1};
}

VkImageView upload_texture(VkFormat format, VkExtent2D extent, const uint32_t *texels) {
    VkBufferImageCopy regions[16];
    uint32_t levels = 0;
    VkDeviceSize size = 0;
    for (; (extent.width | extent.height) >> levels; levels++) {
        VkExtent2D level = level_extent(extent, levels);
        regions[levels] = (VkBufferImageCopy){size, .imageSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, levels, 0, 1},
                                              .imageExtent = {level.width, level.height, 1}};
        size += level.width * level.height * sizeof *texels;
    }
    Target target = {format, VK_IMAGE_USAGE_SAMPLED_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT};
    VkImage image = make_image(target, extent, levels);
    Upload upload = begin_upload(texels, size);
    transition(image, VK_IMAGE_LAYOUT_UNDEFINED, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL);
    vkCmdCopyBufferToImage(demo.commands, upload.staging, image, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL, levels, regions);
    transition(image, VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL, VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL);
    end_upload(upload);
    return make_view(image, target.format);
}

VkImageView make_target(Target target, VkExtent2D extent) {
    return make_view(make_image(target, extent, 1), target.format);
}

VkImageView make_view(VkImage image, VkFormat format) {
    VkImageView view;
    VkImageAspectFlags aspect = format == DEPTH_FORMAT ? VK_IMAGE_ASPECT_DEPTH_BIT : VK_IMAGE_ASPECT_COLOR_BIT;
    VkImageViewCreateInfo info = {VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO, .image = image,
                                  .viewType = VK_IMAGE_VIEW_TYPE_2D, .format = format,
                                  .subresourceRange = {aspect, 0, VK_REMAINING_MIP_LEVELS, 0, 1}};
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
