/* Hills, from a grid of square patches that are divided more finely the nearer they are.
 *
 * The lines on the ground are those of the tessellator's own grid. */

#include "demo.h"
#include "vectors.h"

#include "terrain.frag.h"
#include "terrain.tesc.h"
#include "terrain.tese.h"
#include "terrain.vert.h"

/* Along each side, as in terrain.glsl. */
#define PATCHES 12

typedef struct {
    Mat4 camera;
    Vec3 eye;
} Push;

int main(int argc, char **argv) {
    demo.core_features.tessellationShader = VK_TRUE;
    open_demo("Tessellation", argc, argv);
    VkPipelineLayout layout = make_bindings(NULL, 0, sizeof(Push)).layout;
    VkRenderPass pass = make_window_pass(true);
    VkPipeline pipeline = make_graphics((Graphics){SHADER(terrain_vert), SHADER(terrain_frag), NULL, layout, pass,
                                                   .colors = 1, .depth = true, .control = SHADER(terrain_tesc),
                                                   .evaluation = SHADER(terrain_tese), .patch_size = 4});
    Target depth = {DEPTH_FORMAT, VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT};
    open_swapchain(pass, &depth, 1);

    while (begin_frame()) {
        Vec3 eye = orbit(0.6f + demo.time * 0.08f, 17 + 5 * sinf(demo.time * 0.3f), 8);
        Push push = {camera(eye, 2.2f, (float)demo.extent.width / demo.extent.height), eye};
        begin_window_pass((VkClearValue[]){{.color = {{0.33f, 0.45f, 0.62f, 1}}}, {.depthStencil = {1}}});
        vkCmdBindPipeline(demo.commands, VK_PIPELINE_BIND_POINT_GRAPHICS, pipeline);
        vkCmdPushConstants(demo.commands, layout, VK_SHADER_STAGE_ALL, 0, sizeof push, &push);
        vkCmdDraw(demo.commands, 4, PATCHES * PATCHES, 0, 0);
        vkCmdEndRenderPass(demo.commands);
        end_frame();
    }
    close_demo();
}
