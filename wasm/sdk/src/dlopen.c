/* Lets volk and vulkan.hpp open "the Vulkan loader". A page has no other shared library. */

#include <dlfcn.h>
#include <string.h>

#include "runtime.h"

static char vulkan;
static char *last_error;

void *dlopen(const char *name, int flags) {
    (void)flags;
    if (name && strstr(name, "libvulkan.")) {
        return &vulkan;
    }
    last_error = "only libvulkan can be opened in a browser";
    return NULL;
}

void *dlsym(void *restrict library, const char *restrict name) {
    void *symbol = library == &vulkan && strncmp(name, "vk", 2) == 0 ? (void *)vkwgpu_command(name) : NULL;
    if (!symbol) {
        last_error = "no such symbol";
    }
    return symbol;
}

int dlclose(void *library) {
    return library != &vulkan;
}

char *dlerror(void) {
    char *error = last_error;
    last_error = NULL;
    return error;
}
