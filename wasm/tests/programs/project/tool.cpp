// A program of the same project that makes no use of Vulkan.

#include <cstdio>
#include <unistd.h>

int main() {
    try {
        usleep(1000);
        throw 7;
    } catch (int number) {
        printf("tool: %d\n", number);
    }
}
