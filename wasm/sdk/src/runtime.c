/* Loads the driver, finds its commands, and starts the program's code where it may block. */

#include "runtime.h"

#include <emscripten.h>
#include <malloc.h>
#include <math.h>
#include <stdbool.h>
#include <string.h>
#include <vkwgpu.h>

/* Clang's name for main depends on its version and on main's parameters. */
__attribute__((weak)) int plain_main(int, char **) __asm__("main");
__attribute__((weak)) int main_with_arguments(int, char **) __asm__("__main_argc_argv");

/* After the C library's constructors, and before the program's. */
__attribute__((constructor(101))) static void load(void) {
    vkwgpu_load(vkwgpu_wasm, vkwgpu_wasm_size, memalign, free, main_with_arguments ? main_with_arguments : plain_main);
}

/* The driver's answers index its own function table, not the program's. */
static PFN_vkVoidFunction adopt(PFN_vkVoidFunction answer, const char *name) {
    if (!answer) {
        return NULL;
    }
    bool gives_such_answers = strcmp(name, "vkGetInstanceProcAddr") == 0 || strcmp(name, "vkGetDeviceProcAddr") == 0;
    return gives_such_answers ? vkwgpu_command(name) : vkwgpu_adopt(answer);
}

static PFN_vkVoidFunction get_instance_proc_addr(VkInstance instance, const char *name) {
    PFN_vkGetInstanceProcAddr ask = (PFN_vkGetInstanceProcAddr)vkwgpu_export("vkGetInstanceProcAddr");
    return adopt(ask(instance, name), name);
}

static PFN_vkVoidFunction get_device_proc_addr(VkDevice device, const char *name) {
    PFN_vkGetDeviceProcAddr ask = (PFN_vkGetDeviceProcAddr)vkwgpu_export("vkGetDeviceProcAddr");
    return adopt(ask(device, name), name);
}

Function vkwgpu_command(const char *name) {
    if (strcmp(name, "vkGetInstanceProcAddr") == 0) {
        return (Function)get_instance_proc_addr;
    }
    if (strcmp(name, "vkGetDeviceProcAddr") == 0) {
        return (Function)get_device_proc_addr;
    }
    return vkwgpu_export(name);
}

void vkwgpu_sleep(double milliseconds) {
    static void (*sleep)(double);
    if (!sleep) {
        sleep = (void (*)(double))vkwgpu_export("vkwgpu_sleep");
    }
    sleep(milliseconds);
}

void vkwgpuSchedule(void (*callback)(void *), void *argument) {
    vkwgpu_schedule(callback, argument);
}

/* These replace Emscripten's own, whose callbacks could not block. */

void emscripten_sleep(unsigned int milliseconds) {
    vkwgpu_sleep(milliseconds);
}

void emscripten_set_main_loop_arg(em_arg_callback_func turn, void *argument, int fps, int simulate_infinite_loop) {
    vkwgpu_set_main_loop(turn, argument, fps);
    if (simulate_infinite_loop) {
        /* Emscripten throws here, which would run the destructors of main's variables. */
        vkwgpu_retire();
        vkwgpu_sleep(INFINITY);
    }
}

static void call_without_argument(void *turn) {
    ((em_callback_func)turn)();
}

void emscripten_set_main_loop(em_callback_func turn, int fps, int simulate_infinite_loop) {
    emscripten_set_main_loop_arg(call_without_argument, (void *)turn, fps, simulate_infinite_loop);
}
