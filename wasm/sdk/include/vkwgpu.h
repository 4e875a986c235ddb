/* What vkwgpu adds to Vulkan in a browser. Programs that use GLFW or VK_KHR_display need none of it. */

#ifndef VKWGPU_H
#define VKWGPU_H

#include <vulkan/vulkan.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Makes a surface for the canvas that a CSS selector names, or with NULL for the default canvas. The instance
 * needs VK_KHR_surface. Without such a canvas, the result is VK_ERROR_SURFACE_LOST_KHR. */
VkResult vkCreateCanvasSurfaceVKWGPU(VkInstance instance, const char *selector, VkSurfaceKHR *surface);

/* Calls a function where Vulkan commands may block, for code that JavaScript calls, such as an event handler.
 * Its turn comes once main has returned or set a main loop, between that loop's turns. */
void vkwgpuSchedule(void (*callback)(void *), void *argument);

#ifdef __cplusplus
}
#endif

#endif
