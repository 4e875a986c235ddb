/* What desktop programs ask of GLFW, and Emscripten's GLFW lacks, throws at or answers with NULL.
 *
 * They are weak, since a program that was ported earlier may bring its own. */

#define GLFW_INCLUDE_NONE
#include <GLFW/glfw3.h>
#include <ctype.h>
#include <emscripten.h>
#include <emscripten/html5.h>

#define WEAK __attribute__((weak))
#define TICKS_PER_MS 1000

/* The hints concern macOS, X11, Wayland and joysticks' hats. */
WEAK void glfwInitHint(int hint, int value) {
    (void)hint, (void)value;
}

/* Emscripten's GLFW raises no errors. The driver's go to the console. */
WEAK int glfwGetError(const char **description) {
    if (description) *description = NULL;
    return 0;
}

/* A page is not told the refresh rate, so this is the usual one. */
WEAK const GLFWvidmode *glfwGetVideoMode(GLFWmonitor *monitor) {
    (void)monitor;
    static GLFWvidmode mode = {.redBits = 8, .greenBits = 8, .blueBits = 8, .refreshRate = 60};
    emscripten_get_screen_size(&mode.width, &mode.height);
    return &mode;
}

WEAK const GLFWvidmode *glfwGetVideoModes(GLFWmonitor *monitor, int *count) {
    *count = 1;
    return glfwGetVideoMode(monitor);
}

/* A canvas has no frame. */
WEAK void glfwGetWindowFrameSize(GLFWwindow *window, int *left, int *top, int *right, int *bottom) {
    (void)window;
    int *sides[] = {left, top, right, bottom};
    for (int i = 0; i < 4; i++) {
        if (sides[i]) *sides[i] = 0;
    }
}

/* A printable key's number is its character in ASCII. */
WEAK const char *glfwGetKeyName(int key, int scancode) {
    (void)scancode;
    static char names[GLFW_KEY_GRAVE_ACCENT + 1][2];
    if (key <= GLFW_KEY_SPACE || key > GLFW_KEY_GRAVE_ACCENT) return NULL;
    names[key][0] = (char)tolower(key);
    return names[key];
}

WEAK uint64_t glfwGetTimerValue(void) {
    return (uint64_t)(emscripten_get_now() * TICKS_PER_MS);
}

WEAK uint64_t glfwGetTimerFrequency(void) {
    return 1000 * TICKS_PER_MS;
}
