/* SDL2's Vulkan functions: see sdl.h. */

#include "sdl.h"

SDL_Window *__real_SDL_CreateWindow(const char *title, int x, int y, int width, int height, uint32_t flags);
uint32_t __real_SDL_GetWindowFlags(SDL_Window *window);
void SDL_GL_GetDrawableSize(SDL_Window *window, int *width, int *height);

/* This needs no GL, and unlike SDL_GetWindowSizeInPixels it is in every SDL2. */
void vkwgpu_sdl_pixel_size(SDL_Window *window, int *width, int *height) {
    SDL_GL_GetDrawableSize(window, width, height);
}

void __wrap_SDL_Vulkan_GetDrawableSize(SDL_Window *window, int *width, int *height) {
    vkwgpu_sdl_pixel_size(window, width, height);
}

SDL_Window *__wrap_SDL_CreateWindow(const char *title, int x, int y, int width, int height, uint32_t flags) {
    Window *known = vkwgpu_sdl_prepare(DEFAULT_CANVAS, flags & SDL_WINDOW_VULKAN);
    SDL_Window *window = known ? __real_SDL_CreateWindow(title, x, y, width, height, flags & ~SDL_WINDOW_VULKAN) : NULL;
    if (window) known->id = SDL_GetWindowID(window);
    return window;
}

uint32_t __wrap_SDL_GetWindowFlags(SDL_Window *window) {
    const Window *known = vkwgpu_sdl_find(window);
    return __real_SDL_GetWindowFlags(window) | (known && known->vulkan ? SDL_WINDOW_VULKAN : 0);
}

int __wrap_SDL_Vulkan_LoadLibrary(const char *path) {
    (void)path;
    return 0;
}

int __wrap_SDL_Vulkan_GetInstanceExtensions(SDL_Window *window, unsigned *count, const char **names) {
    (void)window;
    if (!count || (names && *count == 0)) {
        SDL_SetError("Parameter 'count' is invalid");
        return false;
    }
    *count = 1;
    if (names) names[0] = vkwgpu_sdl_extensions[0];
    return true;
}

int __wrap_SDL_Vulkan_CreateSurface(SDL_Window *window, VkInstance instance, VkSurfaceKHR *surface) {
    return vkwgpu_sdl_create_surface(window, instance, surface);
}
