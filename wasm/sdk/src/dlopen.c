/* Lets volk and vulkan.hpp open "the Vulkan loader". A page has no other shared library. */

#include <dlfcn.h>
#include <string.h>

#include "runtime.h"

static char vulkan;

/* The C library's, behind its dlerror. */
void __dl_seterr(const char *format, ...);

void *dlopen(const char *name, int flags) {
    (void)flags;
    if (name && strstr(name, "libvulkan.")) {
        return &vulkan;
    }
    __dl_seterr("only libvulkan can be opened in a browser");
    return NULL;
}

void *dlsym(void *restrict library, const char *restrict name) {
    void *symbol = library == &vulkan && strncmp(name, "vk", 2) == 0 ? (void *)vkwgpu_command(name) : NULL;
    if (!symbol) {
        __dl_seterr("no such symbol: %s", name);
    }
    return symbol;
}

int dlclose(void *library) {
    return library != &vulkan;
}
