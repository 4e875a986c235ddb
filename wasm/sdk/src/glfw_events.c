/* GLFW's events and sizes, as a desktop program expects them.
 *
 * Emscripten's GLFW calls back straight from the page's events. That would be in the middle of a suspended
 * Vulkan command, and where a callback cannot block. Here events queue up until glfwPollEvents. It also knows
 * nothing of the page's layout or of dense displays: here a window is the canvas's box in CSS pixels, and its
 * framebuffer is that box in device pixels. */

#define GLFW_INCLUDE_NONE
#include <GLFW/glfw3.h>
#include <emscripten.h>
#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

#include "runtime.h"

/* How often glfwWaitEvents looks for a change of size, of which the page sends no event. */
#define WAIT_STEP_MS 10
/* A wheel's notch, in the pixels that a page reports. */
#define PIXELS_PER_NOTCH 100.0

typedef struct Event {
    struct Event *next;
    enum { KEY, CHARACTER, BUTTON, CURSOR, ENTER, SCROLL, EMPTY } kind;
    int values[4];
    double x, y;
} Event;

static Event *first, **last = &first;
static GLFWwindow *the_window;
static CanvasSizes reported;

static struct {
    GLFWkeyfun key;
    GLFWcharfun character;
    GLFWmousebuttonfun button;
    GLFWcursorposfun cursor;
    GLFWcursorenterfun enter;
    GLFWscrollfun scroll;
    GLFWwindowsizefun size;
    GLFWframebuffersizefun framebuffer_size;
} callbacks;

static CanvasSizes measure(void) {
    CanvasSizes sizes;
    vkwgpu_measure_canvas(&sizes);
    return sizes;
}

static void store(Size size, int *width, int *height) {
    if (width) *width = size.width;
    if (height) *height = size.height;
}

void glfwGetWindowSize(GLFWwindow *window, int *width, int *height) {
    (void)window;
    store(measure().css, width, height);
}

void glfwGetFramebufferSize(GLFWwindow *window, int *width, int *height) {
    (void)window;
    store(measure().device, width, height);
}

void glfwGetCursorPos(GLFWwindow *window, double *x, double *y) {
    (void)window;
    double position[2];
    vkwgpu_cursor(position);
    CanvasSizes sizes = measure();
    if (x) *x = position[0] * sizes.css.width / fmax(sizes.drawing.width, 1);
    if (y) *y = position[1] * sizes.css.height / fmax(sizes.drawing.height, 1);
}

static void post(Event event) {
    if ((*last = malloc(sizeof event))) {
        **last = event;
        last = &(*last)->next;
    }
}

static void post_key(GLFWwindow *window, int key, int scancode, int action, int modifiers) {
    (void)window;
    post((Event){.kind = KEY, .values = {key, scancode, action, modifiers}});
}

static void post_character(GLFWwindow *window, unsigned code) {
    (void)window;
    post((Event){.kind = CHARACTER, .values = {(int)code}});
}

static void post_button(GLFWwindow *window, int button, int action, int modifiers) {
    (void)window;
    post((Event){.kind = BUTTON, .values = {button, action, modifiers}});
}

static void post_cursor(GLFWwindow *window, double x, double y) {
    glfwGetCursorPos(window, &x, &y);
    post((Event){.kind = CURSOR, .x = x, .y = y});
}

static void post_enter(GLFWwindow *window, int entered) {
    (void)window;
    post((Event){.kind = ENTER, .values = {entered}});
}

static void post_scroll(GLFWwindow *window, double x, double y) {
    (void)window;
    post((Event){.kind = SCROLL, .x = -x / PIXELS_PER_NOTCH, .y = -y / PIXELS_PER_NOTCH});
}

void glfwPostEmptyEvent(void) {
    post((Event){.kind = EMPTY});
}

static void watch(GLFWwindow *window) {
    if (!the_window) {
        reported = measure();
    }
    the_window = window;
}

#define SETTER(name, member, ...)                                                                                      \
    __typeof__(callbacks.member) name(GLFWwindow *window, __typeof__(callbacks.member) callback) {                     \
        __typeof__(callback) previous = callbacks.member;                                                              \
        callbacks.member = callback;                                                                                   \
        watch(window);                                                                                                 \
        __VA_ARGS__;                                                                                                   \
        return previous;                                                                                               \
    }

/* `field` is where Emscripten's window object keeps that callback. */
#define INPUT_SETTER(name, member, field)                                                                              \
    SETTER(name, member, vkwgpu_glfw_listen(window, field, callback ? (Function)post_##member : NULL))

INPUT_SETTER(glfwSetKeyCallback, key, "keyFunc")
INPUT_SETTER(glfwSetCharCallback, character, "charFunc")
INPUT_SETTER(glfwSetMouseButtonCallback, button, "mouseButtonFunc")
INPUT_SETTER(glfwSetCursorPosCallback, cursor, "cursorPosFunc")
INPUT_SETTER(glfwSetCursorEnterCallback, enter, "cursorEnterFunc")
INPUT_SETTER(glfwSetScrollCallback, scroll, "scrollFunc")
SETTER(glfwSetWindowSizeCallback, size, )
SETTER(glfwSetFramebufferSizeCallback, framebuffer_size, )

#define CALL(member, ...) (callbacks.member ? callbacks.member(the_window, __VA_ARGS__) : (void)0)

static void deliver(const Event *event) {
    const int *values = event->values;
    switch (event->kind) {
    case KEY: CALL(key, values[0], values[1], values[2], values[3]); break;
    case CHARACTER: CALL(character, (unsigned)values[0]); break;
    case BUTTON: CALL(button, values[0], values[1], values[2]); break;
    case CURSOR: CALL(cursor, event->x, event->y); break;
    case ENTER: CALL(enter, values[0]); break;
    case SCROLL: CALL(scroll, event->x, event->y); break;
    case EMPTY: break;
    }
}

static bool differ(Size a, Size b) {
    return a.width != b.width || a.height != b.height;
}

/* Says whether there was anything to deliver. */
static bool deliver_all(void) {
    CanvasSizes before = reported;
    reported = measure();
    bool resized = differ(before.css, reported.css), rescaled = differ(before.device, reported.device);
    bool any = first || resized || rescaled;
    if (resized) CALL(size, reported.css.width, reported.css.height);
    if (rescaled) CALL(framebuffer_size, reported.device.width, reported.device.height);
    while (first) {
        Event event = *first;
        free(first);
        if (!(first = event.next)) last = &first;
        deliver(&event);
    }
    return any;
}

void glfwPollEvents(void) {
    vkwgpu_sleep(0);
    deliver_all();
}

void glfwWaitEventsTimeout(double seconds) {
    double deadline = emscripten_get_now() + seconds * 1000;
    do {
        vkwgpu_sleep(fmin(WAIT_STEP_MS, deadline - emscripten_get_now()));
    } while (!deliver_all() && emscripten_get_now() < deadline);
}

/* Input without a callback posts no event, yet changes what glfwGetKey says. So this may return early. */
void glfwWaitEvents(void) {
    glfwWaitEventsTimeout(0.1);
}
