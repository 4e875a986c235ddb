/* The inside of libvulkan.a.
 *
 * Only the generated commands.c defines or uses symbols with Vulkan's names. A program that has variables of
 * those names, as volk does, then links without it.
 *
 * One build serves every version of Emscripten, so no type whose layout has changed, such as time_t, appears here.
 * A function named __wrap_NAME takes the calls of NAME, and reaches the original as __real_NAME: see lib/wrap.txt. */

#ifndef VKWGPU_RUNTIME_H
#define VKWGPU_RUNTIME_H

#include <stdbool.h>
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef void (*Function)(void);

/* One of the driver's exports, fit for the program to call, or NULL. */
Function vkwgpu_command(const char *name);

/* Lets the page run for some milliseconds. With 0, only if it has not done so lately. */
void vkwgpu_sleep(double milliseconds);

/* The same, but it does nothing and returns false where code cannot block, as in an event handler. */
bool vkwgpu_try_sleep(double milliseconds);

/* In exceptions.cpp. It is set by the program's first throw, so that a program with none carries no C++. */
extern Function vkwgpu_inspect_exception;

/* What threads.c offers the rest. */
typedef struct {
    Function (*command)(const char *name);
    int (*futex_wait)(volatile void *address, unsigned expected, double milliseconds);
    bool (*is_page)(void);
} Threads;

/* In sleep.c. It is null in a program without threads. */
extern const Threads *vkwgpu_threads;
/* While this is set, it gets the address of each mutex that is locked. */
extern const char **vkwgpu_mutex_witness;
int __real_emscripten_futex_wait(volatile void *address, unsigned expected, double milliseconds);

/* The driver's module, in the generated driver.c. It travels inside the program's own, so no file can go missing. */
extern const char vkwgpu_wasm[];
extern const size_t vkwgpu_wasm_size;

/* The rest is in lib/libvkwgpu.js. */

void vkwgpu_load(const char *wasm, size_t size, void *(*allocate)(size_t, size_t), void (*release)(void *),
                 int (*entry)(int, char **), Function inspect_exception);
Function vkwgpu_export(const char *name);
Function vkwgpu_adopt(Function drivers);

void vkwgpu_schedule(void (*callback)(void *), void *argument);
void vkwgpu_start_turn(void (*callback)(void *), void *argument);
void vkwgpu_retire(void);
bool vkwgpu_can_block(void);

/* Throws the exception that ended the program once more. */
void vkwgpu_rethrow(void);
void vkwgpu_caught(const char *type, const char *what);

typedef struct {
    int width, height;
} Size;

/* A canvas's box. */
typedef struct {
    Size css, device;
} WindowSizes;

void vkwgpu_glfw_resize(int width, int height);
void vkwgpu_glfw_measure(WindowSizes *out);
void vkwgpu_glfw_watch_pointer(void (*moved)(double, double), bool (*scrolled)(double, double));
void vkwgpu_glfw_listen(void *window, const char *field, Function listener);

bool vkwgpu_sdl_lend_canvas(const char *selector, int (*measure)(void *window, int axis), void *window);

#ifdef __cplusplus
}
#endif

#endif
