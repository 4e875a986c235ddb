/* A triangle that turns, in the blocking loop that desktop programs have. */

#include "demo.h"

#include "triangle.frag.h"
#include "triangle.vert.h"

typedef struct {
    float angle, aspect;
} Push;

int main(int argc, char **argv) {
    open_demo("Triangle", argc, argv);
    VkRenderPass pass = make_window_pass(false);
    VkPipelineLayout layout = make_bindings(NULL, 0, sizeof(Push)).layout;
    VkPipeline pipeline = make_graphics(
        (Graphics){SHADER(triangle_vert), SHADER(triangle_frag), .layout = layout, .pass = pass, .colors = 1});
    open_swapchain(pass, NULL, 0);

    while (begin_frame()) {
        Push push = {demo.time * 0.6f, (float)demo.extent.width / demo.extent.height};
        begin_window_pass(&(VkClearValue){.color = {{0.006f, 0.007f, 0.012f, 1}}});
        vkCmdBindPipeline(demo.commands, VK_PIPELINE_BIND_POINT_GRAPHICS, pipeline);
        vkCmdPushConstants(demo.commands, layout, VK_SHADER_STAGE_ALL, 0, sizeof push, &push);
        vkCmdDraw(demo.commands, 3, 1, 0, 0);
        vkCmdEndRenderPass(demo.commands);
        end_frame();
    }
    close_demo();
}
