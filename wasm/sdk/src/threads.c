/* Lets any thread call Vulkan, though WebGPU's objects cannot leave the page's thread.
 *
 * Another thread queues its call and sleeps. The page's thread runs the queue whenever its own part of the program is
 * suspended, and so it suspends where it would otherwise spin: in pthread_join, on a mutex, on a condition.
 *
 * Only a link with -pthread takes this file. */

#include "threads.h"

#include <emscripten.h>
#include <emscripten/threading.h>
#include <errno.h>
#include <math.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

/* Commands come in runs, so each side spins this long for the other before it sleeps. */
#define SPIN_MS 0.05
/* How long other threads' commands may keep the page from running. */
#define SLICE_MS 4

typedef struct Request {
    const Forwarder *forwarder;
    Value *values;
    struct Request *older;
    atomic_uint done;
} Request;

/* The newest. Any thread adds to them, and only the page's thread takes from them. */
static Request *_Atomic requests;
static Activity activity;
static void (*wait_for_futex)(volatile void *address, unsigned expected, double milliseconds);
/* JavaScript calls malloc too, and nothing can suspend through JavaScript. */
static const char *heap_mutex;

/* These may wait for what another thread has yet to do, and hold no lock meanwhile. */
static const char *const WAITS[] = {"vkWaitForFences",  "vkWaitSemaphores",          "vkQueueWaitIdle",
                                    "vkDeviceWaitIdle", "vkGetQueryPoolResults",     "vkGetFenceStatus",
                                    "vkGetEventStatus", "vkGetSemaphoreCounterValue"};

static Function find(const char *name) {
    const Forwarder *forwarder = vkwgpu_forwarders;
    while (forwarder->name && strcmp(forwarder->name, name) != 0)
        forwarder++;
    return forwarder->pack;
}

/* An address of the driver's means nothing to another thread. Its name may be an alias, so this goes by identity. */
static Function find_by_address(Function address) {
    Function command = vkwgpu_adopt(address);
    const Forwarder *forwarder = vkwgpu_forwarders;
    while (forwarder->name && forwarder->command != command)
        forwarder++;
    return forwarder->pack;
}

static void execute(const Forwarder *forwarder, Value *values) {
    Activity outer = activity;
    activity = forwarder->activity;
    forwarder->unpack(forwarder->command, values);
    activity = outer;
    if (forwarder->returns_command && values->as_int) {
        values->as_int = (int)find_by_address((Function)values->as_int);
    }
}

void vkwgpu_forward(const Forwarder *forwarder, Value *values) {
    if (emscripten_is_main_browser_thread()) return execute(forwarder, values);
    Request request = {forwarder, values, requests, 0};
    while (!atomic_compare_exchange_weak(&requests, &request.older, &request)) {
    }
    emscripten_futex_wake(&requests, 1);
    for (double end = emscripten_get_now() + SPIN_MS; !request.done;) {
        if (emscripten_get_now() > end) emscripten_futex_wait(&request.done, 0, INFINITY);
    }
}

static Request *take_oldest(void) {
    Request *newest = requests;
    if (!newest) return NULL;
    if (!newest->older && atomic_compare_exchange_strong(&requests, &newest, NULL)) return newest;
    while (newest->older->older)
        newest = newest->older;
    Request *oldest = newest->older;
    newest->older = NULL;
    return oldest;
}

/* Several calls of this may be suspended at once, and go on in any order. So neither it nor what it calls on the way
 * to the driver may keep anything on the program's one stack: no local's address is taken across `execute`. */
static void serve(void) {
    double now = emscripten_get_now();
    for (double end = now + SLICE_MS, last = now; now < end && now < last + SPIN_MS;) {
        Request *request = take_oldest();
        if (request) {
            execute(request->forwarder, request->values);
            request->done = 1;
            emscripten_futex_wake(&request->done, 1);
        }
        now = emscripten_get_now();
        if (request) last = now;
    }
}

static bool may_suspend(void) {
    return emscripten_is_main_browser_thread() && activity == IN_PROGRAM && vkwgpu_can_block();
}

static int futex_wait(volatile void *address, unsigned expected, double milliseconds) {
    bool is_heap = (size_t)((const char *)address - heap_mutex) < sizeof(pthread_mutex_t);
    if (is_heap || !may_suspend()) return __real_emscripten_futex_wait(address, expected, milliseconds);

    /* While it spins, Emscripten runs other threads' calls to JavaScript, which must not suspend. */
    double deadline = emscripten_get_now() + milliseconds;
    activity = IN_COMMAND;
    int result = __real_emscripten_futex_wait(address, expected, fmin(milliseconds, SPIN_MS));
    activity = IN_PROGRAM;
    if (result != -ETIMEDOUT || milliseconds <= SPIN_MS) return result;
    wait_for_futex(address, expected, deadline - emscripten_get_now());
    return emscripten_get_now() < deadline ? 0 : -ETIMEDOUT;
}

static bool is_page(void) {
    return emscripten_is_main_browser_thread();
}

static void find_heap_mutex(void) {
    /* The first call takes other locks too. */
    for (int round = 0; round < 2; round++) {
        vkwgpu_mutex_witness = &heap_mutex;
        void *volatile block = malloc(1);
        free(block);
        vkwgpu_mutex_witness = NULL;
    }
}

void vkwgpu_start_threads(void) {
    for (Forwarder *forwarder = vkwgpu_forwarders; forwarder->name; forwarder++) {
        forwarder->command = vkwgpu_export(forwarder->name);
        forwarder->returns_command = strstr(forwarder->name, "ProcAddr");
        forwarder->activity = IN_COMMAND;
        for (size_t index = 0; index < sizeof WAITS / sizeof *WAITS; index++) {
            if (strcmp(forwarder->name, WAITS[index]) == 0) forwarder->activity = IN_WAIT;
        }
    }
    wait_for_futex = (__typeof__(wait_for_futex))vkwgpu_export("vkwgpu_wait_for_futex");
    find_heap_mutex();
    static const Threads threads = {find, futex_wait, is_page};
    vkwgpu_threads = &threads;
    vkwgpu_serve_threads(&requests, serve, &activity);
}
