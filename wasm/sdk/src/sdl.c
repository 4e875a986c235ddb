/* What SDL2 and SDL3 share: see sdl.h. */

#include "sdl.h"

#include <stdlib.h>
#include <string.h>

const char *const vkwgpu_sdl_extensions[] = {VK_KHR_SURFACE_EXTENSION_NAME};

/* One for each canvas that has been a window. */
static Window *windows;

/* The surface's extent comes from here, so it cannot differ from the size that SDL gives the program. */
static int measure(void *pointer, int axis) {
    const Window *known = pointer;
    SDL_Window *window = known->id ? SDL_GetWindowFromID(known->id) : NULL;
    int size[2] = {-1, -1};
    if (window) vkwgpu_sdl_pixel_size(window, &size[0], &size[1]);
    return size[axis];
}

static Window *window_of_canvas(const char *selector) {
    for (Window *known = windows; known; known = known->next) {
        if (strcmp(known->selector, selector) == 0) return known;
    }
    Window *added = calloc(1, sizeof *added + strlen(selector) + 1);
    if (added) {
        strcpy(added->selector, selector);
        added->next = windows;
        windows = added;
    }
    return added;
}

Window *vkwgpu_sdl_prepare(const char *selector, bool vulkan) {
    Window *known = window_of_canvas(selector);
    if (!known) {
        SDL_SetError("Out of memory");
        return NULL;
    }
    if (!vkwgpu_sdl_lend_canvas(selector, measure, known)) {
        SDL_SetError("SDL's window is the canvas \"%s\", which the page lacks", selector);
        return NULL;
    }
    known->vulkan = vulkan;
    return known;
}

const Window *vkwgpu_sdl_find(SDL_Window *window) {
    uint32_t id = SDL_GetWindowID(window);
    const Window *known = id ? windows : NULL;
    while (known && known->id != id) {
        known = known->next;
    }
    return known;
}

bool vkwgpu_sdl_create_surface(SDL_Window *window, VkInstance instance, VkSurfaceKHR *surface) {
    const Window *known = vkwgpu_sdl_find(window);
    if (!known || !instance || !surface) {
        SDL_SetError("Parameter '%s' is invalid", !known ? "window" : !instance ? "instance" : "surface");
        return false;
    }
    Function create = vkwgpu_command("vkCreateCanvasSurfaceVKWGPU");
    VkResult result = ((__typeof__(vkCreateCanvasSurfaceVKWGPU) *)create)(instance, known->selector, surface);
    if (result != VK_SUCCESS) SDL_SetError("vkCreateCanvasSurfaceVKWGPU failed with %d", result);
    return result == VK_SUCCESS;
}

Function __wrap_SDL_Vulkan_GetVkGetInstanceProcAddr(void) {
    return vkwgpu_command("vkGetInstanceProcAddr");
}

/* The driver is part of the program. */
void __wrap_SDL_Vulkan_UnloadLibrary(void) {}

int __real_SDL_PollEvent(void *event);

/* Input arrives only while the page runs, and a loop that polls may present nothing. */
int __wrap_SDL_PollEvent(void *event) {
    vkwgpu_try_sleep(0);
    return __real_SDL_PollEvent(event);
}
