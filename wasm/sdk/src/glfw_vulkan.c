/* GLFW's Vulkan functions, which Emscripten's GLFW lacks. Its one window is the default canvas. */

#include <vkwgpu.h>

#define GLFW_INCLUDE_NONE
#include <GLFW/glfw3.h>

#include "runtime.h"

int glfwVulkanSupported(void) {
    return GLFW_TRUE;
}

const char **glfwGetRequiredInstanceExtensions(uint32_t *count) {
    static const char *names[] = {VK_KHR_SURFACE_EXTENSION_NAME};
    *count = 1;
    return names;
}

GLFWvkproc glfwGetInstanceProcAddress(VkInstance instance, const char *name) {
    Function found = ((PFN_vkGetInstanceProcAddr)vkwgpu_command("vkGetInstanceProcAddr"))(instance, name);
    return found ? found : vkwgpu_command(name);
}

int glfwGetPhysicalDevicePresentationSupport(VkInstance instance, VkPhysicalDevice device, uint32_t family) {
    (void)instance, (void)device, (void)family;
    return GLFW_TRUE;
}

VkResult glfwCreateWindowSurface(VkInstance instance, GLFWwindow *window, const VkAllocationCallbacks *allocator,
                                 VkSurfaceKHR *surface) {
    (void)window, (void)allocator;
    Function create = vkwgpu_command("vkCreateCanvasSurfaceVKWGPU");
    return ((__typeof__(vkCreateCanvasSurfaceVKWGPU) *)create)(instance, NULL, surface);
}
