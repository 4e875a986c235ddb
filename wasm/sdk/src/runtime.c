/* Loads the driver, finds its commands, and starts the program's code where it may block. */

#include "runtime.h"

#include <malloc.h>
#include <string.h>
#include <vkwgpu.h>

Function vkwgpu_inspect_exception;

/* Clang's name for main depends on its version and on main's parameters. */
__attribute__((weak)) int plain_main(int, char **) __asm__("main");
__attribute__((weak)) int main_with_arguments(int, char **) __asm__("__main_argc_argv");

static void inspect_exception(void) {
    if (vkwgpu_inspect_exception) vkwgpu_inspect_exception();
}

/* After the C library's constructors, and before the program's. */
__attribute__((constructor(101))) static void load(void) {
    vkwgpu_load(vkwgpu_wasm, vkwgpu_wasm_size, memalign, free, main_with_arguments ? main_with_arguments : plain_main,
                inspect_exception);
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
    if (vkwgpu_threads) {
        return vkwgpu_threads->command(name);
    }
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

bool vkwgpu_try_sleep(double milliseconds) {
    if (!vkwgpu_can_block()) return false;
    vkwgpu_sleep(milliseconds);
    return true;
}

void vkwgpuSchedule(void (*callback)(void *), void *argument) {
    vkwgpu_schedule(callback, argument);
}
