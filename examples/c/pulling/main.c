/* A knot of beads that change shape, drawn with no descriptor and no vertex buffer.
 *
 * The push constants point to an array of beads in mapped memory. Each bead points to two meshes, and the vertex
 * shader pulls a vertex from both. */

#include "demo.h"
#include "vectors.h"

#include "bead.frag.h"
#include "bead.vert.h"

#define BEADS 96
#define SHAPES 4

/* As bead.vert declares them, in the scalar layout. */
typedef struct {
    VkDeviceAddress from, to;
    Vec3 centre, color;
    float blend, turn;
} Bead;

typedef struct {
    Mat4 camera;
    VkDeviceAddress beads;
} Push;

static void place_beads(Bead *beads, const VkDeviceAddress *shapes) {
    for (int i = 0; i < BEADS; i++) {
        float along = (float)i / BEADS, angle = TAU * along + demo.time * 0.05f;
        float age = along * 3 * SHAPES + demo.time * 0.7f;
        beads[i] = (Bead){
            .from = shapes[(int)age % SHAPES],
            .to = shapes[((int)age + 1) % SHAPES],
            .centre = orbit(2 * angle, 5.5f + 2.2f * cosf(5 * angle), 2.2f * sinf(5 * angle)),
            .color = hue(along),
            .blend = age - floorf(age),
            .turn = 8 * angle,
        };
    }
}

int main(int argc, char **argv) {
    demo.features = &(VkPhysicalDeviceVulkan12Features){VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_2_FEATURES,
                                                        .scalarBlockLayout = VK_TRUE, .bufferDeviceAddress = VK_TRUE};
    open_demo("Device addresses", argc, argv);
    /* The meshes differ only in their vertices, so any one's indices serve them all. */
    Mesh mesh;
    VkDeviceAddress shapes[SHAPES];
    for (int i = 0; i < SHAPES; i++) {
        mesh = make_rounded_cube((float[SHAPES]){0.1f, 0.5f, 1, 0.8f}[i], 3);
        shapes[i] = address_of(mesh.vertices);
    }
    Buffer beads = make_buffer(BEADS * sizeof(Bead), 0);

    VkPipelineLayout layout = make_bindings(NULL, 0, sizeof(Push)).layout;
    VkRenderPass pass = make_window_pass(true);
    VkPipeline pipeline =
        make_graphics((Graphics){SHADER(bead_vert), SHADER(bead_frag), NULL, layout, pass, .colors = 1, .depth = true});
    Target depth = {DEPTH_FORMAT, VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT};
    open_swapchain(pass, &depth, 1);

    while (begin_frame()) {
        place_beads(beads.mapped, shapes);
        float aspect = (float)demo.extent.width / demo.extent.height;
        Push push = {camera(orbit(demo.time * 0.1f, 15, 13), 2.5f, aspect), address_of(beads.buffer)};
        begin_window_pass((VkClearValue[]){{.color = {{0.006f, 0.007f, 0.012f, 1}}}, {.depthStencil = {1}}});
        vkCmdBindPipeline(demo.commands, VK_PIPELINE_BIND_POINT_GRAPHICS, pipeline);
        vkCmdPushConstants(demo.commands, layout, VK_SHADER_STAGE_ALL, 0, sizeof push, &push);
        vkCmdBindIndexBuffer(demo.commands, mesh.indices, 0, VK_INDEX_TYPE_UINT16);
        vkCmdDrawIndexed(demo.commands, mesh.index_count, BEADS, 0, 0, 0);
        vkCmdEndRenderPass(demo.commands);
        end_frame();
    }
    close_demo();
}
