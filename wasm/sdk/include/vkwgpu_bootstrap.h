/* vk-bootstrap knows nothing of Emscripten. Compile VkBootstrap.cpp with `-include vkwgpu_bootstrap.h`. */

/* It then opens libvulkan.so.1 with dlopen, which the SDK serves. */
#define __linux__ 1
/* And it is content with VK_KHR_display, where it would insist on X11 or Wayland. */
#define _DIRECT2DISPLAY 1
