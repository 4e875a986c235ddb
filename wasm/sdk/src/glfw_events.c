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
#include <stdlib.h>
#include <string.h>

#include "runtime.h"

/* How often glfwWaitEvents looks for a change of size, of which the page sends no event. */
#define WAIT_STEP_MS 10

typedef struct Event {
    struct Event *next;
    enum { KEY, CHARACTER, BUTTON, CURSOR, ENTER, SCROLL, EMPTY } kind;
    int values[4];
    double x, y;
} Event;

static Event *first, **last = &first;
static GLFWwindow *the_window;
static WindowSizes reported;
static double cursor_x, cursor_y;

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

static WindowSizes measure(void) {
    WindowSizes sizes;
    vkwgpu_glfw_measure(&sizes);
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
    if (x) *x = cursor_x;
    if (y) *y = cursor_y;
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

static void post_cursor(double x, double y) {
    if (callbacks.cursor && (x != cursor_x || y != cursor_y)) post((Event){.kind = CURSOR, .x = x, .y = y});
    cursor_x = x;
    cursor_y = y;
}

static void post_enter(GLFWwindow *window, int entered) {
    (void)window;
    post((Event){.kind = ENTER, .values = {entered}});
}

static bool post_scroll(double x, double y) {
    if (callbacks.scroll) post((Event){.kind = SCROLL, .x = x, .y = y});
    return callbacks.scroll;
}

void glfwPostEmptyEvent(void) {
    post((Event){.kind = EMPTY});
}

__typeof__(glfwCreateWindow) __real_glfwCreateWindow;

GLFWwindow *__wrap_glfwCreateWindow(int width, int height, const char *title, GLFWmonitor *monitor, GLFWwindow *share) {
    if (width <= 0 || height <= 0) return NULL;
    vkwgpu_glfw_resize(width, height);
    GLFWwindow *window = __real_glfwCreateWindow(width, height, title, monitor, share);
    if (window) {
        if (!the_window) vkwgpu_glfw_watch_pointer(post_cursor, post_scroll);
        the_window = window;
        memset(&callbacks, 0, sizeof callbacks);
        reported = measure();
    }
    return window;
}

void glfwSetWindowSize(GLFWwindow *window, int width, int height) {
    (void)window;
    if (width > 0 && height > 0) vkwgpu_glfw_resize(width, height);
}

#define SETTER(name, member, ...)                                                                                      \
    __typeof__(callbacks.member) name(GLFWwindow *window, __typeof__(callbacks.member) callback) {                     \
        __typeof__(callback) previous = callbacks.member;                                                              \
        callbacks.member = callback;                                                                                   \
        (void)window;                                                                                                  \
        __VA_ARGS__;                                                                                                   \
        return previous;                                                                                               \
    }

/* `field` is where Emscripten's window object keeps that callback. */
#define INPUT_SETTER(name, member, field)                                                                              \
    SETTER(name, member, vkwgpu_glfw_listen(window, field, callback ? (Function)post_##member : NULL))

INPUT_SETTER(glfwSetKeyCallback, key, "keyFunc")
INPUT_SETTER(glfwSetCharCallback, character, "charFunc")
INPUT_SETTER(glfwSetMouseButtonCallback, button, "mouseButtonFunc")
INPUT_SETTER(glfwSetCursorEnterCallback, enter, "cursorEnterFunc")
SETTER(glfwSetCursorPosCallback, cursor, )
SETTER(glfwSetScrollCallback, scroll, )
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
    WindowSizes before = reported;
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
    vkwgpu_try_sleep(0);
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
