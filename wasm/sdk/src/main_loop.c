/* Emscripten's ways to wait, whose own callbacks could not block.
 *
 * This does without <emscripten.h>, where `forever` is an int in some versions and a bool in others. WebAssembly
 * passes both alike. */

#include <math.h>

#include "runtime.h"

typedef void SetMainLoop(void (*turn)(void *), void *argument, int fps, int forever);
SetMainLoop emscripten_set_main_loop_arg, __real_emscripten_set_main_loop_arg;

void emscripten_thread_sleep(double milliseconds);

static void (*program_turn)(void *);

static void start_turn(void *argument) {
    vkwgpu_start_turn(program_turn, argument);
}

void __wrap_emscripten_set_main_loop_arg(void (*turn)(void *), void *argument, int fps, int forever) {
    program_turn = turn;
    __real_emscripten_set_main_loop_arg(start_turn, argument, fps, false);
    if (forever) {
        /* Emscripten throws here, which would run the destructors of main's variables. */
        vkwgpu_retire();
        vkwgpu_sleep(INFINITY);
    }
}

static void call_without_argument(void *turn) {
    ((Function)turn)();
}

void emscripten_set_main_loop(Function turn, int fps, int forever) {
    emscripten_set_main_loop_arg(call_without_argument, (void *)turn, fps, forever);
}

void emscripten_sleep(unsigned int milliseconds) {
    if (vkwgpu_threads && !vkwgpu_threads->is_page()) return emscripten_thread_sleep(milliseconds);
    vkwgpu_sleep(milliseconds);
}
