/* sleep, usleep, nanosleep, sleep_for and SDL_Delay all end in emscripten_thread_sleep, which spins. */

#include <emscripten.h>
#include <math.h>

#include "runtime.h"

/* Every program has this file, but one that makes no use of Vulkan should not get the driver with it. */
#pragma weak vkwgpu_try_sleep

void __real_emscripten_thread_sleep(double milliseconds);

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
