/* SDL3's Vulkan functions: see sdl.h. */

#include "sdl.h"

#define CREATE_FLAGS "SDL.window.create.flags"
#define CREATE_VULKAN "SDL.window.create.vulkan"
#define CREATE_CANVAS "SDL.window.create.emscripten.canvas_id"

typedef uint32_t Properties;

Properties SDL_CreateProperties(void);
void SDL_DestroyProperties(Properties properties);
bool SDL_CopyProperties(Properties from, Properties to);
bool SDL_GetBooleanProperty(Properties properties, const char *name, bool otherwise);
int64_t SDL_GetNumberProperty(Properties properties, const char *name, int64_t otherwise);
const char *SDL_GetStringProperty(Properties properties, const char *name, const char *otherwise);
bool SDL_SetBooleanProperty(Properties properties, const char *name, bool value);
bool SDL_SetNumberProperty(Properties properties, const char *name, int64_t value);
bool SDL_SetStringProperty(Properties properties, const char *name, const char *value);
const char *SDL_GetHint(const char *name);
bool SDL_GetWindowSizeInPixels(SDL_Window *window, int *width, int *height);
SDL_Window *__real_SDL_CreateWindowWithProperties(Properties properties);
uint64_t __real_SDL_GetWindowFlags(SDL_Window *window);

void vkwgpu_sdl_pixel_size(SDL_Window *window, int *width, int *height) {
    SDL_GetWindowSizeInPixels(window, width, height);
}

/* Changes the properties, and destroys them. */
static SDL_Window *create_window(Properties properties) {
    int64_t flags = SDL_GetNumberProperty(properties, CREATE_FLAGS, 0);
    bool vulkan = (flags & SDL_WINDOW_VULKAN) || SDL_GetBooleanProperty(properties, CREATE_VULKAN, false);
    SDL_SetNumberProperty(properties, CREATE_FLAGS, flags & ~(int64_t)SDL_WINDOW_VULKAN);
    SDL_SetBooleanProperty(properties, CREATE_VULKAN, false);

    const char *selector = SDL_GetHint("SDL_EMSCRIPTEN_CANVAS_SELECTOR");
    if (!selector || !*selector) selector = SDL_GetStringProperty(properties, CREATE_CANVAS, DEFAULT_CANVAS);
    Window *known = vkwgpu_sdl_prepare(selector, vulkan);
    SDL_Window *window = known ? __real_SDL_CreateWindowWithProperties(properties) : NULL;
    if (window) known->id = SDL_GetWindowID(window);
    SDL_DestroyProperties(properties);
    return window;
}

SDL_Window *__wrap_SDL_CreateWindowWithProperties(Properties given) {
    Properties properties = SDL_CreateProperties();
    if (given) SDL_CopyProperties(given, properties);
    return properties ? create_window(properties) : NULL;
}

SDL_Window *__wrap_SDL_CreateWindow(const char *title, int width, int height, uint64_t flags) {
    Properties properties = SDL_CreateProperties();
    if (title && *title) SDL_SetStringProperty(properties, "SDL.window.create.title", title);
    SDL_SetNumberProperty(properties, "SDL.window.create.width", width);
    SDL_SetNumberProperty(properties, "SDL.window.create.height", height);
    SDL_SetNumberProperty(properties, CREATE_FLAGS, (int64_t)flags);
    return properties ? create_window(properties) : NULL;
}

uint64_t __wrap_SDL_GetWindowFlags(SDL_Window *window) {
    const Window *known = vkwgpu_sdl_find(window);
    return __real_SDL_GetWindowFlags(window) | (known && known->vulkan ? SDL_WINDOW_VULKAN : 0);
}

bool __wrap_SDL_Vulkan_LoadLibrary(const char *path) {
    (void)path;
    return true;
}

const char *const *__wrap_SDL_Vulkan_GetInstanceExtensions(uint32_t *count) {
    if (count) *count = 1;
    return vkwgpu_sdl_extensions;
}

/* The one queue family presents. */
bool __wrap_SDL_Vulkan_GetPresentationSupport(VkInstance instance, VkPhysicalDevice device, uint32_t family) {
    return instance && device && family == 0;
}

bool __wrap_SDL_Vulkan_CreateSurface(SDL_Window *window, VkInstance instance, const VkAllocationCallbacks *allocator,
                                     VkSurfaceKHR *surface) {
    (void)allocator;
    return vkwgpu_sdl_create_surface(window, instance, surface);
}

void __wrap_SDL_Vulkan_DestroySurface(VkInstance instance, VkSurfaceKHR surface,
                                      const VkAllocationCallbacks *allocator) {
    if (instance && surface)
        ((PFN_vkDestroySurfaceKHR)vkwgpu_command("vkDestroySurfaceKHR"))(instance, surface, allocator);
}
