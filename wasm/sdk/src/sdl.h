/* Vulkan for SDL's Emscripten video driver, which has none. The SDK takes the calls in which that matters, so
 * Emscripten's ports of SDL serve as they are.
 *
 * SDL2 and SDL3 give some functions the same name and other parameters. So each has a file, and the linker chooses:
 * lib/wrap.txt begins with a function that only SDL3 has and one that only SDL2 has, and the file that wraps the
 * one that exists is taken first. SDL's headers clash in the same way, so these files declare what they need. */

#ifndef VKWGPU_SDL_H
#define VKWGPU_SDL_H

#include <stdint.h>
#include <vkwgpu.h>

#include "runtime.h"

#define SDL_WINDOW_VULKAN 0x10000000u
#define DEFAULT_CANVAS "#canvas"

typedef struct SDL_Window SDL_Window;

/* These are the same in both versions, to WebAssembly. */
int SDL_SetError(const char *format, ...);
uint32_t SDL_GetWindowID(SDL_Window *window);
SDL_Window *SDL_GetWindowFromID(uint32_t id);

/* What the SDK knows of a window. */
typedef struct Window {
    struct Window *next;
    uint32_t id;
    bool vulkan;
    char selector[];
} Window;

extern const char *const vkwgpu_sdl_extensions[1];

/* Readies a canvas for a window, whose `id` the caller sets once it is made. NULL comes with SDL's error. */
Window *vkwgpu_sdl_prepare(const char *selector, bool vulkan);
/* NULL unless SDL made the window through the SDK. */
const Window *vkwgpu_sdl_find(SDL_Window *window);
bool vkwgpu_sdl_create_surface(SDL_Window *window, VkInstance instance, VkSurfaceKHR *surface);

/* Each version's own. */
void vkwgpu_sdl_pixel_size(SDL_Window *window, int *width, int *height);

#endif
