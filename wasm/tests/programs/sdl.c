/* A desktop program for SDL2 or, with -DSDL3, for SDL3. Its argument may name window flags: "dense", "resizable". */

#ifdef SDL3
#include <SDL3/SDL.h>
#include <SDL3/SDL_vulkan.h>
#else
#include <SDL.h>
#include <SDL_vulkan.h>
#endif
#include <string.h>

#include "window.h"

static SDL_Window *window;

#ifdef SDL3
#define DENSE SDL_WINDOW_HIGH_PIXEL_DENSITY
#define BUTTON_DOWN SDL_EVENT_MOUSE_BUTTON_DOWN
#define get_pixel_size SDL_GetWindowSizeInPixels

static const char *open_window(uint32_t flags) {
    EXPECT(SDL_Init(SDL_INIT_VIDEO) && SDL_Vulkan_LoadLibrary(NULL));
    EXPECT(window = SDL_CreateWindow("SDL3", 321, 201, flags));
    uint32_t count;
    const char *const *names = SDL_Vulkan_GetInstanceExtensions(&count);
    EXPECT(count == 1);
    return names[0];
}

static VkSurfaceKHR make_surface(void) {
    VkSurfaceKHR surface;
    EXPECT(SDL_Vulkan_GetPresentationSupport(instance, physical, 0));
    EXPECT(SDL_Vulkan_CreateSurface(window, instance, NULL, &surface));
    SDL_Vulkan_DestroySurface(instance, surface, NULL);
    EXPECT(SDL_Vulkan_CreateSurface(window, instance, NULL, &surface));
    return surface;
}
#else
#define DENSE SDL_WINDOW_ALLOW_HIGHDPI
#define BUTTON_DOWN SDL_MOUSEBUTTONDOWN
#define get_pixel_size SDL_Vulkan_GetDrawableSize

static const char *open_window(uint32_t flags) {
    EXPECT(SDL_Init(SDL_INIT_VIDEO) == 0 && SDL_Vulkan_LoadLibrary(NULL) == 0);
    EXPECT(window = SDL_CreateWindow("SDL2", 0, 0, 321, 201, flags));
    unsigned count;
    const char *name;
    EXPECT(SDL_Vulkan_GetInstanceExtensions(window, &count, NULL) && count == 1);
    EXPECT(SDL_Vulkan_GetInstanceExtensions(window, &count, &name));
    return name;
}

static VkSurfaceKHR make_surface(void) {
    VkSurfaceKHR surface;
    EXPECT(SDL_Vulkan_CreateSurface(window, instance, &surface));
    return surface;
}
#endif

static void expect_equal_sizes(VkSurfaceKHR surface) {
    VkSurfaceCapabilitiesKHR limits;
    CHECK(vkGetPhysicalDeviceSurfaceCapabilitiesKHR(physical, surface, &limits));
    int width, height;
    get_pixel_size(window, &width, &height);
    EXPECT(limits.currentExtent.width == width && limits.currentExtent.height == height);
}

int main(int argc, char **argv) {
    const char *words = argc > 1 ? argv[1] : "";
    uint32_t flags = (strstr(words, "dense") ? DENSE : 0) | (strstr(words, "resizable") ? SDL_WINDOW_RESIZABLE : 0);
    EXPECT(strcmp(open_window(flags | SDL_WINDOW_VULKAN), "VK_KHR_surface") == 0);
    EXPECT(SDL_GetWindowFlags(window) & SDL_WINDOW_VULKAN);
    EXPECT(((PFN_vkGetInstanceProcAddr)SDL_Vulkan_GetVkGetInstanceProcAddr())(NULL, "vkCreateInstance"));
    open_instance(NULL);
    open_device();
    open_queue();
    Window target = {make_surface(), VK_FORMAT_B8G8R8A8_UNORM};

    EM_ASM(setTimeout(function() { globalThis.pageRan = true; }));
    SDL_Delay(20);
    EXPECT(EM_ASM_INT(return globalThis.pageRan));

    /* It draws only after an event, so no present is there to let the page run. */
    SDL_Event event = {0};
    do {
        expect_equal_sizes(target.surface);
        show(&target);
        show(&target);
    } while (SDL_WaitEvent(&event) && event.type != BUTTON_DOWN);
    puts("waited for a click");
    while (!SDL_PollEvent(&event) || event.type != BUTTON_DOWN) {
    }
    puts("polled for a click");
    SDL_DestroyWindow(window);
    SDL_Vulkan_UnloadLibrary();
    SDL_Quit();
    puts("main returns");
    return 0;
}
