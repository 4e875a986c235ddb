/* The least that takes the driver into a page. */

#include <stdio.h>
#include <vulkan/vulkan.h>

int main(void) {
    VkInstanceCreateInfo info = {VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO};
    VkInstance instance;
    puts(vkCreateInstance(&info, NULL, &instance) == VK_SUCCESS ? "result: 0" : "failed");
}
