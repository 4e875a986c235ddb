/* The C library's ways to wait, which all spin on the page's thread. sleep, usleep, nanosleep, sleep_for and SDL_Delay
 * end in emscripten_thread_sleep, and the waits for other threads in emscripten_futex_wait. */

#include <emscripten.h>
#include <math.h>

#include "runtime.h"

/* Every program has this file, but one that makes no use of Vulkan should not get the driver with it. */
#pragma weak vkwgpu_try_sleep

const Threads *vkwgpu_threads;
const char **vkwgpu_mutex_witness;

void __real_emscripten_thread_sleep(double milliseconds);
int __real_sched_yield(void);
int __real_pthread_mutex_lock(void *mutex);

void __wrap_emscripten_thread_sleep(double milliseconds) {
    double deadline = emscripten_get_now() + milliseconds;
    do {
        /* A page's timers count whole milliseconds, so the loop waits out the fraction. */
        if (!vkwgpu_try_sleep || !vkwgpu_try_sleep(floor(milliseconds))) {
            __real_emscripten_thread_sleep(milliseconds);
        }
        milliseconds = deadline - emscripten_get_now();
    } while (milliseconds > 0);
}

int __wrap_emscripten_futex_wait(volatile void *address, unsigned expected, double milliseconds) {
    return (vkwgpu_threads ? vkwgpu_threads->futex_wait : __real_emscripten_futex_wait)(address, expected,
                                                                                        milliseconds);
}

int __wrap_sched_yield(void) {
    /* A wait that is sure to time out, and so to let in the commands of the thread that is waited for. */
    static unsigned never;
    if (vkwgpu_threads && vkwgpu_threads->is_page()) vkwgpu_threads->futex_wait(&never, 0, 1);
    return __real_sched_yield();
}

int __wrap_pthread_mutex_lock(void *mutex) {
    if (vkwgpu_mutex_witness) *vkwgpu_mutex_witness = mutex;
    return __real_pthread_mutex_lock(mutex);
}
