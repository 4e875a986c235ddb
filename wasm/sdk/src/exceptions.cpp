// Names an exception that the program did not catch. JavaScript has caught it by then, but cannot look inside.

#include <cxxabi.h>
#include <exception>
#include <typeinfo>

#include "runtime.h"

// Every C++ program has this file, but one that makes no use of Vulkan should not get the driver with it.
__attribute__((weak)) Function vkwgpu_inspect_exception;

static void report(const char *what) {
    vkwgpu_caught(abi::__cxa_current_exception_type()->name(), what);
}

static void inspect() {
    try {
        vkwgpu_rethrow();
    } catch (const std::exception &error) {
        report(error.what());
    } catch (const char *text) {
        report(text);
    } catch (...) {
        report("");
    }
}

extern "C" void __real___cxa_throw(void *object, void *type, void *destructor);

extern "C" void __wrap___cxa_throw(void *object, void *type, void *destructor) {
    vkwgpu_inspect_exception = inspect;
    __real___cxa_throw(object, type, destructor);
}
