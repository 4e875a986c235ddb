/* The window, by GLFW. */

#include "demo.h"

#define GLFW_INCLUDE_VULKAN
#include <GLFW/glfw3.h>

static GLFWwindow *window;

void open_window(const char *title, int width, int height) {
    require(glfwInit() && glfwVulkanSupported(), "GLFW finds no display, or no Vulkan");
    glfwWindowHint(GLFW_CLIENT_API, GLFW_NO_API);
    window = glfwCreateWindow(width, height, title, NULL, NULL);
    require(window, "cannot open a window");
}

void close_window(void) {
    glfwTerminate();
}

const char **window_extensions(uint32_t *count) {
    return glfwGetRequiredInstanceExtensions(count);
}

VkSurfaceKHR make_window_surface(VkInstance instance) {
    VkSurfaceKHR surface;
    CHECK(glfwCreateWindowSurface(instance, window, NULL, &surface));
    return surface;
}

VkExtent2D window_pixels(void) {
    int width, height;
    glfwGetFramebufferSize(window, &width, &height);
    return (VkExtent2D){width, height};
}

bool poll_window(void) {
    glfwPollEvents();
    return !glfwWindowShouldClose(window);
}

void wait_for_event(void) {
    glfwWaitEvents();
}

float window_seconds(void) {
    return (float)glfwGetTime();
}
