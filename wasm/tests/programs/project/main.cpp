// vulkan.hpp's RAII handles, volk, VMA and vk_enum_string_helper.h, as they come.

#include <volk.h>

#define VMA_IMPLEMENTATION
#define VMA_VULKAN_VERSION 1001000
#include <vk_mem_alloc.h>

#include <cstdio>
#include <vulkan/vk_enum_string_helper.h>
#include <vulkan/vulkan_raii.hpp>

int main() {
    puts(string_VkResult(volkInitialize()));
    vk::raii::Context context;
    vk::ApplicationInfo application(nullptr, 0, nullptr, 0, vk::ApiVersion11);
    vk::raii::Instance instance(context, vk::InstanceCreateInfo({}, &application));
    volkLoadInstance(*instance);
    vk::raii::PhysicalDevice physical = vk::raii::PhysicalDevices(instance).front();
    float priority = 1;
    vk::DeviceQueueCreateInfo queueInfo({}, 0, 1, &priority);
    vk::raii::Device device(physical, vk::DeviceCreateInfo({}, queueInfo));
    volkLoadDevice(*device);

    VmaVulkanFunctions functions = {vkGetInstanceProcAddr, vkGetDeviceProcAddr};
    VmaAllocatorCreateInfo allocatorInfo = {0, *physical, *device};
    allocatorInfo.pVulkanFunctions = &functions;
    allocatorInfo.instance = *instance;
    VmaAllocator allocator;
    puts(string_VkResult(vmaCreateAllocator(&allocatorInfo, &allocator)));
    VkBufferCreateInfo bufferInfo =
        vk::BufferCreateInfo({}, 32, vk::BufferUsageFlagBits::eTransferSrc | vk::BufferUsageFlagBits::eTransferDst);
    VmaAllocationCreateInfo wanted = {VMA_ALLOCATION_CREATE_HOST_ACCESS_RANDOM_BIT, VMA_MEMORY_USAGE_AUTO};
    VkBuffer buffer;
    VmaAllocation allocation;
    puts(string_VkResult(vmaCreateBuffer(allocator, &bufferInfo, &wanted, &buffer, &allocation, nullptr)));

    char text[16] = "", copied[16] = "";
    fgets(text, sizeof text, fopen("data/greeting.txt", "r"));
    vmaCopyMemoryToAllocation(allocator, text, allocation, 0, sizeof text);
    vk::raii::CommandPool pool(device, vk::CommandPoolCreateInfo());
    vk::raii::CommandBuffers commands(device, {*pool, vk::CommandBufferLevel::ePrimary, 1});
    commands[0].begin({});
    // A C handle passes for a C++ one, as it does where pointers have 64 bits.
    commands[0].copyBuffer(buffer, buffer, vk::BufferCopy(0, 16, 16));
    vk::MemoryBarrier toHost(vk::AccessFlagBits::eTransferWrite, vk::AccessFlagBits::eHostRead);
    commands[0].pipelineBarrier(vk::PipelineStageFlagBits::eTransfer, vk::PipelineStageFlagBits::eHost, {}, toHost, {},
                                {});
    commands[0].end();
    device.getQueue(0, 0).submit(vk::SubmitInfo({}, {}, *commands[0]));
    vkDeviceWaitIdle(*device);
    vmaCopyAllocationToMemory(allocator, allocation, 16, copied, sizeof copied);
    printf("copied: %s\n", copied);
    vmaDestroyBuffer(allocator, buffer, allocation);
    vmaDestroyAllocator(allocator);

    puts(string_VkBufferUsageFlags(bufferInfo.usage).c_str());
    puts(string_VkAccessFlags2(VK_ACCESS_2_SHADER_SAMPLED_READ_BIT).c_str());
    puts(string_VkQueueFlags(0).c_str());
    puts(string_VkResult(VK_ERROR_OUT_OF_POOL_MEMORY_KHR));
    puts(string_VkFormat(static_cast<VkFormat>(999)));
}
