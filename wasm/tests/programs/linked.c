/* A C program with linked commands. Its argument names the case to run. */

#include <assert.h>
#include <setjmp.h>
#include <string.h>
#include <vkwgpu.h>

#include "window.h"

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

/* The test has the browser refuse the first copy, which it does twice: as it is encoded, and as it is submitted. */
static void refused_copy(void) {
    CHECK(start_copy());
    while (EM_ASM_INT(return globalThis.refusals) < 2)
        emscripten_sleep(1);
    printf("result: %d\n", wait());
    echo("the next copy");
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

/* Jumps */

static jmp_buf recovery;

static void give_up(void) {
    longjmp(recovery, 7);
}

static void jump(void) {
    if (setjmp(recovery) == 7) {
        echo("after the jump");
    } else {
        echo("under setjmp");
        give_up();
    }
}

/* As games do that set their recovery point in main, and then take to a main loop. */
static void jump_from_a_turn(void) {
    if (setjmp(recovery) == 0) emscripten_set_main_loop(give_up, 0, 0);
}

/* Its array would run over the program's data, and then the driver's, if the stack had no room for it. */
__attribute__((noinline)) static void deep_stack(void) {
    volatile char large[4 << 20];
    for (size_t i = 0; i < sizeof large; i++) {
        large[i] = 0x55;
    }
    echo("on the stack");
    EXPECT(large[0] == 0x55);
}

static void exit_in_a_turn(void) {
    puts("turn");
    fputs("cannot open level.dat\n", stderr);
    exit(3);
}

/* Pipelines */

static void make_pipeline(void *unused) {
    FILE *file = fopen("idle.spv", "rb");
    uint32_t code[256];
    VkShaderModuleCreateInfo source = {VK_STRUCTURE_TYPE_SHADER_MODULE_CREATE_INFO,
                                       .codeSize = fread(code, 1, sizeof code, file), .pCode = code};
    VkComputePipelineCreateInfo info = {VK_STRUCTURE_TYPE_COMPUTE_PIPELINE_CREATE_INFO,
                                        .stage = {VK_STRUCTURE_TYPE_PIPELINE_SHADER_STAGE_CREATE_INFO,
                                                  .stage = VK_SHADER_STAGE_COMPUTE_BIT, .pName = "main"}};
    CHECK(vkCreateShaderModule(device, &source, NULL, &info.stage.module));
    VkPipelineLayoutCreateInfo empty = {VK_STRUCTURE_TYPE_PIPELINE_LAYOUT_CREATE_INFO};
    CHECK(vkCreatePipelineLayout(device, &empty, NULL, &info.layout));
    VkPipeline pipeline;
    printf("result: %d\n", vkCreateComputePipelines(device, VK_NULL_HANDLE, 1, &info, NULL, &pipeline));
}

/* Canvases */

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
    CASE("refused-copy") refused_copy();
    CASE("polling") polling();
    CASE("main-loop") emscripten_set_main_loop(turn, 0, 0);
    CASE("lost") until_lost();
    CASE("canvases") two_canvases();
    CASE("pipeline") make_pipeline(NULL);
    CASE("pipeline-in-handler") emscripten_async_call(make_pipeline, NULL, 0);
    CASE("jump") jump();
    CASE("stray-jump") jump_from_a_turn();
    CASE("stack") deep_stack();
    CASE("exit") emscripten_set_main_loop(exit_in_a_turn, 0, 0);
    CASE("assert") assert(argc == 100);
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
