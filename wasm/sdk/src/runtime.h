/* The inside of libvulkan.a.
 *
 * Only the generated commands.c defines or uses symbols with Vulkan's names. A program that has variables of
 * those names, as volk does, then links without it. */

#ifndef VKWGPU_RUNTIME_H
#define VKWGPU_RUNTIME_H

#include <stddef.h>

typedef void (*Function)(void);

/* One of the driver's exports, fit for the program to call, or NULL. */
Function vkwgpu_command(const char *name);

/* Lets the page run for some milliseconds. With 0, only if it has not done so lately. */
void vkwgpu_sleep(double milliseconds);

/* The driver's module, in the generated driver.c. It travels inside the program's own, so no file can go missing. */
extern const char vkwgpu_wasm[];
extern const size_t vkwgpu_wasm_size;

/* The rest is in lib/libvkwgpu.js. */

typedef struct {
    int width, height;
} Size;

typedef struct {
    Size css;     /* Its box, in CSS pixels. */
    Size device;  /* Its box, in device pixels. */
    Size drawing; /* What it holds now. */
} CanvasSizes;

void vkwgpu_load(const char *wasm, size_t size, void *(*allocate)(size_t, size_t), void (*release)(void *),
                 int (*entry)(int, char **));
Function vkwgpu_export(const char *name);
Function vkwgpu_adopt(Function drivers);
void vkwgpu_schedule(void (*callback)(void *), void *argument);
void vkwgpu_set_main_loop(void (*callback)(void *), void *argument, int fps);
void vkwgpu_retire(void);
void vkwgpu_measure_canvas(CanvasSizes *out);
void vkwgpu_glfw_listen(void *window, const char *field, Function listener);
void vkwgpu_cursor(double out[2]);

#endif
