/* A C program whose threads all call Vulkan. Its argument names the case to run. */

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <string.h>
#include <vkwgpu.h>

#include "window.h"

#define WORKERS 4
#define WORDS 256

static pthread_mutex_t queue_mutex = PTHREAD_MUTEX_INITIALIZER;

static pthread_t start(void *(*work)(void *), uintptr_t argument) {
    pthread_t thread;
    EXPECT(pthread_create(&thread, NULL, work, (void *)argument) == 0);
    return thread;
}

static unsigned join(pthread_t thread) {
    void *result;
    EXPECT(pthread_join(thread, &result) == 0);
    return (uintptr_t)result;
}

/* Filling buffers */

static VkBuffer mapped_buffer(uint32_t **words) {
    VkBuffer buffer;
    VkBufferCreateInfo info = {VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO, .size = 4 * WORDS,
                               .usage = VK_BUFFER_USAGE_TRANSFER_DST_BIT};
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
    CHECK(vkMapMemory(device, memory, 0, VK_WHOLE_SIZE, 0, (void **)words));
    return buffer;
}

/* With objects of its own, has the GPU write `factor` times each word's index. Returns their sum. */
static void *fill(void *factor) {
    uint32_t *words;
    VkBuffer buffer = mapped_buffer(&words);
    VkCommandPool pool;
    VkCommandPoolCreateInfo pool_info = {VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO};
    CHECK(vkCreateCommandPool(device, &pool_info, NULL, &pool));
    VkCommandBuffer own;
    VkCommandBufferAllocateInfo one = {VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO, NULL, pool, 0, 1};
    CHECK(vkAllocateCommandBuffers(device, &one, &own));
    VkFence done;
    CHECK(vkCreateFence(device, &(VkFenceCreateInfo){VK_STRUCTURE_TYPE_FENCE_CREATE_INFO}, NULL, &done));

    PFN_vkCmdFillBuffer fill_buffer = (PFN_vkCmdFillBuffer)vkGetDeviceProcAddr(device, "vkCmdFillBuffer");
    CHECK(vkBeginCommandBuffer(own, &(VkCommandBufferBeginInfo){VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO}));
    for (uint32_t index = 0; index < WORDS; index++)
        fill_buffer(own, buffer, 4 * index, 4, index * (uintptr_t)factor);
    VkMemoryBarrier to_host = {VK_STRUCTURE_TYPE_MEMORY_BARRIER, NULL, VK_ACCESS_TRANSFER_WRITE_BIT,
                               VK_ACCESS_HOST_READ_BIT};
    vkCmdPipelineBarrier(own, VK_PIPELINE_STAGE_TRANSFER_BIT, VK_PIPELINE_STAGE_HOST_BIT, 0, 1, &to_host, 0, NULL, 0,
                         NULL);
    CHECK(vkEndCommandBuffer(own));

    VkSubmitInfo info = {VK_STRUCTURE_TYPE_SUBMIT_INFO, .commandBufferCount = 1, .pCommandBuffers = &own};
    pthread_mutex_lock(&queue_mutex);
    CHECK(vkQueueSubmit(queue, 1, &info, done));
    pthread_mutex_unlock(&queue_mutex);
    CHECK(vkWaitForFences(device, 1, &done, VK_TRUE, UINT64_MAX));
    vkDestroyCommandPool(device, pool, NULL);
    uintptr_t sum = 0;
    for (uint32_t index = 0; index < WORDS; index++)
        sum += words[index];
    return (void *)sum;
}

static void fill_together(void) {
    pthread_t threads[WORKERS];
    for (int index = 0; index < WORKERS; index++)
        threads[index] = start(fill, index + 2);
    printf("sum: %u\n", (unsigned)fill((void *)1));
    for (int index = 0; index < WORKERS; index++)
        printf("sum: %u\n", join(threads[index]));
}

static void *grow_and_fill(void *factor) {
    size_t pages = __builtin_wasm_memory_size(0);
    void *volatile block = malloc(128 << 20);
    EXPECT(block && __builtin_wasm_memory_size(0) > pages);
    /* Leaves no room below, so that the driver's next allocations are in the new part. */
    for (void *volatile filler = NULL; filler < block;)
        filler = malloc(64);
    return fill(factor);
}

/* Ways for the main thread to wait */

static atomic_uint result;

static void *fill_under(void *mutex) {
    pthread_mutex_lock(mutex);
    result = 1;
    result = (uintptr_t)fill((void *)1);
    pthread_mutex_unlock(mutex);
    return NULL;
}

static void lock(void) {
    pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    pthread_t thread = start(fill_under, (uintptr_t)&mutex);
    while (!result)
        sched_yield();
    pthread_mutex_lock(&mutex);
    printf("sum: %u\n", result);
    join(thread);
}

static void turn(void) {
    if (result > 1) {
        printf("sum: %u\n", result);
        emscripten_cancel_main_loop();
    }
}

/* Waits that only another thread can end */

static VkSemaphore timeline;

static void await_value(uint64_t value) {
    VkSemaphoreWaitInfo info = {VK_STRUCTURE_TYPE_SEMAPHORE_WAIT_INFO, NULL, 0, 1, &timeline, &value};
    CHECK(((PFN_vkWaitSemaphoresKHR)vkGetDeviceProcAddr(device, "vkWaitSemaphoresKHR"))(device, &info, UINT64_MAX));
}

/* Threads take turns to count, so the waits end in another order than they began. */
static void *count(void *first) {
    for (uint64_t value = (uintptr_t)first; value < 20 * (WORKERS + 1); value += WORKERS + 1) {
        await_value(value);
        result++;
        VkSemaphoreSignalInfo next = {VK_STRUCTURE_TYPE_SEMAPHORE_SIGNAL_INFO, NULL, timeline, value + 1};
        EXPECT(result == value + 1);
        CHECK(vkSignalSemaphore(device, &next));
    }
    return NULL;
}

static void count_together(void) {
    const float priority = 1;
    const char *extension = "VK_KHR_timeline_semaphore";
    VkPhysicalDeviceTimelineSemaphoreFeatures features = {VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_TIMELINE_SEMAPHORE_FEATURES,
                                                          NULL, VK_TRUE};
    VkDeviceQueueCreateInfo one = {VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO, NULL, 0, 0, 1, &priority};
    VkDeviceCreateInfo info = {VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO, &features, 0, 1, &one, 0, NULL, 1, &extension};
    CHECK(vkCreateDevice(physical, &info, NULL, &device));
    VkSemaphoreTypeCreateInfo type = {VK_STRUCTURE_TYPE_SEMAPHORE_TYPE_CREATE_INFO, NULL, VK_SEMAPHORE_TYPE_TIMELINE};
    CHECK(vkCreateSemaphore(device, &(VkSemaphoreCreateInfo){VK_STRUCTURE_TYPE_SEMAPHORE_CREATE_INFO, &type}, NULL,
                            &timeline));
    pthread_t threads[WORKERS];
    for (int index = 0; index < WORKERS; index++)
        threads[index] = start(count, index);
    count((void *)WORKERS);
    for (int index = 0; index < WORKERS; index++)
        join(threads[index]);
    printf("count: %u\n", result);
}

/* Whole programs on another thread */

static void *open_all(void *unused) {
    open_instance(NULL);
    open_device();
    open_queue();
    return unused;
}

static void *present(void *unused) {
    Window window = {.format = VK_FORMAT_B8G8R8A8_UNORM};
    CHECK(vkCreateCanvasSurfaceVKWGPU(instance, NULL, &window.surface));
    for (;; emscripten_sleep(1))
        show(&window);
    return unused;
}

static void *crash(void *unused) {
    __builtin_trap();
    return unused;
}

int main(int argc, char **argv) {
    EXPECT(argc > 1);
#define CASE(wanted) if (strcmp(argv[1], wanted) == 0)
    join(start(open_all, 0));
    CASE("together") fill_together();
    CASE("growth") printf("sum: %u\n", join(start(grow_and_fill, 1)));
    CASE("lock") lock();
    CASE("count") count_together();
    CASE("present") join(start(present, 0));
    CASE("crash") join(start(crash, 0));
    CASE("main-loop") {
        static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
        start(fill_under, (uintptr_t)&mutex);
        emscripten_set_main_loop(turn, 0, 1);
    }
}
