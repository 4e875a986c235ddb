// What desktop programs in C++ do. Its argument names the case to run.

#include <chrono>
#include <cstring>
#include <emscripten.h>
#include <functional>
#include <map>
#include <stdexcept>
#include <string>
#include <thread>
#include <unistd.h>
#include <vector>

#include "device.h"

#include <GLFW/glfw3.h>

namespace game {
struct Fault : std::runtime_error {
    using runtime_error::runtime_error;
};
} // namespace game

static void timeSleep(const char *name, double milliseconds, void (*sleep)()) {
    EM_ASM(globalThis.pageRan = false; setTimeout(function() { globalThis.pageRan = true; }));
    double start = emscripten_get_now();
    sleep();
    EXPECT(emscripten_get_now() - start >= milliseconds);
    printf("%s: %s\n", name, EM_ASM_INT(return globalThis.pageRan) ? "the page ran" : "the page stood still");
}

static void sleeps() {
    timeSleep("sleep", 1000, [] { sleep(1); });
    timeSleep("usleep", 20.5, [] { usleep(20500); });
    timeSleep("nanosleep", 20, [] {
        timespec length = {0, 20000000};
        nanosleep(&length, nullptr);
    });
    timeSleep("sleep_for", 20, [] { std::this_thread::sleep_for(std::chrono::milliseconds(20)); });
    // JavaScript calls this while main is suspended, so it cannot suspend as well.
    emscripten_async_call([](void *) { timeSleep("handler", 5, [] { usleep(5000); }); }, nullptr, 0);
    usleep(50000);
}

// Its destructor throws and catches, so the last exception thrown is not the one that ends the program.
struct Tidy {
    ~Tidy() {
        try {
            throw std::logic_error("handled");
        } catch (const std::exception &) {
        }
    }
};

static void throwOwnType() {
    Tidy tidy;
    open_instance(nullptr);
    open_device();
    throw game::Fault("no such level");
}

static void validate() {
    const char *layer = "VK_LAYER_KHRONOS_validation";
    VkLayerProperties offered;
    uint32_t count = 1;
    CHECK(vkEnumerateInstanceLayerProperties(&count, &offered));
    if (count == 0 || strcmp(offered.layerName, layer) != 0) {
        throw std::runtime_error("this build needs the validation layer");
    }
    VkInstanceCreateInfo info = {VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO, nullptr, 0, nullptr, 1, &layer};
    CHECK(vkCreateInstance(&info, nullptr, &instance));
    open_device();
    VkDescriptorSetLayoutBinding binding = {3, VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER, 1, VK_SHADER_STAGE_ALL};
    VkDescriptorSetLayoutBinding twice[] = {binding, binding};
    VkDescriptorSetLayoutCreateInfo invalid = {VK_STRUCTURE_TYPE_DESCRIPTOR_SET_LAYOUT_CREATE_INFO, nullptr, 0, 2,
                                               twice};
    VkDescriptorSetLayout layout;
    vkCreateDescriptorSetLayout(device, &invalid, nullptr, &layout);
}

static void printSizes(GLFWwindow *window, int width, int height) {
    int cssWidth, cssHeight;
    glfwGetWindowSize(window, &cssWidth, &cssHeight);
    printf("window: %dx%d, %dx%d pixels\n", cssWidth, cssHeight, width, height);
}

static void reportInput() {
    EXPECT(glfwInit());
    glfwWindowHint(GLFW_CLIENT_API, GLFW_NO_API);
    GLFWwindow *window = glfwCreateWindow(320, 200, "input", nullptr, nullptr);
    glfwSetFramebufferSizeCallback(window, printSizes);
    glfwSetScrollCallback(window, [](GLFWwindow *, double x, double y) { printf("scroll: %g %g\n", x, y); });
    glfwSetCursorPosCallback(window, [](GLFWwindow *, double x, double y) { printf("cursor: %g %g\n", x, y); });
    glfwSetMouseButtonCallback(window, [](GLFWwindow *window, int button, int action, int) {
        double x, y;
        glfwGetCursorPos(window, &x, &y);
        if (action == GLFW_PRESS) printf("button %d: %g %g\n", button, x, y);
    });
    glfwSetKeyCallback(window, [](GLFWwindow *window, int key, int, int action, int) {
        if (key == GLFW_KEY_S && action == GLFW_PRESS) glfwSetWindowSize(window, 160, 100);
    });
    int width, height;
    glfwGetFramebufferSize(window, &width, &height);
    printSizes(window, width, height);
    for (;;) {
        glfwWaitEvents();
    }
}

static void askGlfw() {
    EXPECT(glfwInit());
    const GLFWvidmode *mode = glfwGetVideoMode(glfwGetPrimaryMonitor());
    EXPECT(mode->width == EM_ASM_INT(return screen.width) && mode->height == EM_ASM_INT(return screen.height));
    EXPECT(strcmp(glfwGetKeyName(GLFW_KEY_W, 0), "w") == 0 && !glfwGetKeyName(GLFW_KEY_ESCAPE, 0));
    uint64_t start = glfwGetTimerValue();
    usleep(10000);
    EXPECT(glfwGetTimerValue() - start >= glfwGetTimerFrequency() / 101);
    int top = 1;
    glfwGetWindowFrameSize(nullptr, nullptr, &top, nullptr, nullptr);
    EXPECT(top == 0);
#if GLFW_VERSION_MINOR >= 3
    glfwInitHint(GLFW_COCOA_MENUBAR, GLFW_FALSE);
    EXPECT(glfwGetError(nullptr) == GLFW_NO_ERROR);
#endif
}

int main(int, char **argv) {
    const std::map<std::string, std::function<void()>> cases = {
        {"sleeps", sleeps},
        {"throw-own", throwOwnType},
        {"throw-library", [] { (void)std::vector<int>().at(1); }},
        {"throw-text", [] { throw "out of cheese"; }},
        {"throw-number", [] { throw 7; }},
        {"validate", validate},
        {"glfw", reportInput},
        {"glfw-queries", askGlfw},
    };
    if (!cases.count(argv[1])) {
        fprintf(stderr, "no case is named %s\n", argv[1]);
        return 2;
    }
    cases.at(argv[1])();
    puts("main returns");
}
