/* SDL's GPU API makes its surfaces through the video device's hooks, which are null under Emscripten. sdl3_gpu.py
 * has it ask here for that device, and the hooks lead to the SDK's SDL_Vulkan functions. */

#undef SDL_GetVideoDevice

#include "SDL_internal.h"

#include "video/SDL_sysvideo.h"

static bool create_surface(SDL_VideoDevice *device, SDL_Window *window, VkInstance instance,
                           const struct VkAllocationCallbacks *allocator, VkSurfaceKHR *surface) {
    (void)device;
    return SDL_Vulkan_CreateSurface(window, instance, allocator, surface);
}

SDL_VideoDevice *vkwgpu_video_device(void) {
    SDL_VideoDevice *device = SDL_GetVideoDevice();
    if (device) device->Vulkan_CreateSurface = create_surface;
    return device;
}
