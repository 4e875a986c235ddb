/* A C program with linked commands. Its argument names the case to run. */

#include <emscripten.h>
#include <string.h>
#include <vkwgpu.h>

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

/* Memory */

#define HALF 16

static VkBuffer buffer;
static char *mapped;

static void map_buffer(void) {
    VkBufferCreateInfo info = {VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO, .size = 2 * HALF,
                               .usage = VK_BUFFER_USAGE_TRANSFER_SRC_BIT | VK_BUFFER_USAGE_TRANSFER_DST_BIT};
    CHECK(vkCreateBuffer(device, &info, NULL, &buffer));
    VkMemoryRequirements needs;
    vkGetBufferMemoryRequirements(device, buffer, &needs);
    VkPhysicalDeviceMemoryProperties types;
    vkGetPhysicalDeviceMemoryProperties(physical, &types);
    VkMemoryAllocateInfo allocation = {VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO, NULL, needs.size, 0};
    while (!(types.memoryTypes[allocation.memoryTypeIndex].propertyFlags & VK_MEMORY_PROPERTY_HOST_COHERENT_BIT)) {
        allocation.memoryTypeIndex++;
    }
    VkDeviceMemory memory;
    CHECK(vkAllocateMemory(device, &allocation, NULL, &memory));
    CHECK(vkBindBufferMemory(device, buffer, memory, 0));
    CHECK(vkMapMemory(device, memory, 0, VK_WHOLE_SIZE, 0, (void **)&mapped));
}

/* Has the GPU copy the buffer's first half to its second. */
static VkResult start_copy(void) {
    begin();
    vkCmdCopyBuffer(commands, buffer, buffer, 1, &(VkBufferCopy){0, HALF, HALF});
    VkMemoryBarrier to_host = {VK_STRUCTURE_TYPE_MEMORY_BARRIER, NULL, VK_ACCESS_TRANSFER_WRITE_BIT,
                               VK_ACCESS_HOST_READ_BIT};
    vkCmdPipelineBarrier(commands, VK_PIPELINE_STAGE_TRANSFER_BIT, VK_PIPELINE_STAGE_HOST_BIT, 0, 1, &to_host, 0, NULL,
                         0, NULL);
    return submit();
}

static void echo(void *text) {
    strcpy(mapped, text);
    CHECK(start_copy());
    CHECK(wait());
    printf("echo: %s\n", mapped + HALF);
}

static void growth(void) {
    size_t pages = __builtin_wasm_memory_size(0);
    void *volatile block = malloc(128 << 20);
    EXPECT(block && __builtin_wasm_memory_size(0) > pages);
    char text[HALF];
    EXPECT(fgets(text, sizeof text, fopen("greeting.txt", "r")));
    echo(text);
}

static void polling(void) {
    strcpy(mapped, "status");
    CHECK(start_copy());
    while (vkGetFenceStatus(device, fence) == VK_NOT_READY) {
    }
    printf("echo: %s\n", mapped + HALF);

    strcpy(mapped, "timeout");
    CHECK(start_copy());
    while (vkWaitForFences(device, 1, &fence, VK_TRUE, 0) == VK_TIMEOUT) {
    }
    printf("echo: %s\n", mapped + HALF);

    VkQueryPool pool;
    VkQueryPoolCreateInfo info = {VK_STRUCTURE_TYPE_QUERY_POOL_CREATE_INFO, .queryCount = 1};
    CHECK(vkCreateQueryPool(device, &info, NULL, &pool));
    begin();
    vkCmdResetQueryPool(commands, pool, 0, 1);
    vkCmdBeginQuery(commands, pool, 0, 0);
    vkCmdEndQuery(commands, pool, 0);
    CHECK(submit());
    uint64_t samples = 7;
    while (vkGetQueryPoolResults(device, pool, 0, 1, 8, &samples, 8, VK_QUERY_RESULT_64_BIT) == VK_NOT_READY) {
    }
    printf("samples: %llu\n", samples);
}

static void turn(void) {
    static char text[] = "turn 0";
    text[5]++;
    echo(text);
    if (text[5] == '3') {
        emscripten_cancel_main_loop();
        vkwgpuSchedule(echo, "scheduled");
    }
}

static void until_lost(void) {
    puts("copying");
    VkResult result;
    while ((result = start_copy()) == VK_SUCCESS && (result = wait()) == VK_SUCCESS) {
    }
    printf("result: %d\n", result);
    open_device();
    open_queue();
    map_buffer();
    echo("new device");
}

/* Canvases */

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

static Window open_display(void) {
    uint32_t count = 1;
    VkDisplayPropertiesKHR display;
    CHECK(vkGetPhysicalDeviceDisplayPropertiesKHR(physical, &count, &display));
    VkDisplayModePropertiesKHR mode;
    EXPECT(vkGetDisplayModePropertiesKHR(physical, display.display, &count, &mode) >= 0);
    VkDisplaySurfaceCreateInfoKHR info = {
        VK_STRUCTURE_TYPE_DISPLAY_SURFACE_CREATE_INFO_KHR, .displayMode = mode.displayMode,
        .transform = VK_SURFACE_TRANSFORM_IDENTITY_BIT_KHR, .alphaMode = VK_DISPLAY_PLANE_ALPHA_OPAQUE_BIT_KHR,
        .imageExtent = mode.parameters.visibleRegion};
    Window window = {.format = VK_FORMAT_B8G8R8A8_UNORM};
    CHECK(vkCreateDisplayPlaneSurfaceKHR(instance, &info, NULL, &window.surface));
    return window;
}

static void two_canvases(void) {
    Window linear = {.format = VK_FORMAT_R8G8B8A8_UNORM}, srgb = {.format = VK_FORMAT_B8G8R8A8_SRGB};
    CHECK(vkCreateCanvasSurfaceVKWGPU(instance, "#first", &linear.surface));
    CHECK(vkCreateCanvasSurfaceVKWGPU(instance, "#second", &srgb.surface));
    for (;;) {
        show(&linear);
        show(&srgb);
    }
}

int main(int argc, char **argv) {
    const char *name = argc > 1 ? argv[1] : "display";
#define CASE(wanted) if (strcmp(name, wanted) == 0)
    open_instance(NULL);
    open_device();
    open_queue();
    map_buffer();
    CASE("growth") growth();
    CASE("polling") polling();
    CASE("main-loop") emscripten_set_main_loop(turn, 0, 0);
    CASE("lost") until_lost();
    CASE("canvases") two_canvases();
    CASE("crash") __builtin_trap();
    CASE("no-canvas") {
        VkSurfaceKHR surface;
        printf("result: %d\n", vkCreateCanvasSurfaceVKWGPU(instance, "<b>no selector</b>", &surface));
    }
    CASE("display") {
        for (Window window = open_display();;)
            show(&window);
    }
    CASE("display-main-loop") {
        Window window = open_display();
        emscripten_set_main_loop_arg(show, &window, 0, 1);
    }
    puts("main returns");
}
