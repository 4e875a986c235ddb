/* A galaxy. A compute shader moves the stars in a storage buffer, which the draw then reads as vertices. The
 * stars never leave the GPU, so no frame waits for a read-back. */

#include "demo.h"
#include "vectors.h"

#include "move.comp.h"
#include "star.frag.h"
#include "star.vert.h"

#define STARS 32768
#define WORKGROUP_SIZE 64

typedef struct {
    _Alignas(16) Vec3 position;
    _Alignas(16) Vec3 velocity;
} Star;

typedef struct {
    Mat4 camera;
    float aspect, step;
} Push;

static const VkPipelineVertexInputStateCreateInfo STAR_INPUT = {
    VK_STRUCTURE_TYPE_PIPELINE_VERTEX_INPUT_STATE_CREATE_INFO,
    .vertexBindingDescriptionCount = 1,
    .pVertexBindingDescriptions = &(VkVertexInputBindingDescription){0, sizeof(Star), VK_VERTEX_INPUT_RATE_INSTANCE},
    .vertexAttributeDescriptionCount = 1,
    .pVertexAttributeDescriptions = &(VkVertexInputAttributeDescription){0, 0, VK_FORMAT_R32G32B32_SFLOAT},
};

/* From 0 to 1. Unlike rand's, the sequence is the same with every C library. */
static float uniform(void) {
    static uint32_t state = 1;
    state = state * 1664525 + 1013904223;
    return (state >> 8) / 16777216.0f;
}

static float bell(void) {
    return uniform() + uniform() + uniform() - 1.5f;
}

static VkBuffer make_stars(void) {
    static Star stars[STARS];
    for (int i = 0; i < STARS; i++) {
        float radius = 0.1f + 10 * powf(uniform(), 1.4f);
        float angle = (i % 3) * TAU / 3 - radius * 0.55f + bell() * (i % 4 ? 0.4f : 1.6f);
        stars[i].position = orbit(angle, radius, bell() * 0.7f * expf(-radius / 4));
        /* The speed at which move.comp keeps it on a circle. */
        stars[i].velocity = orbit(angle + TAU / 4, radius / sqrtf(radius * radius + 30), 0);
    }
    return upload_buffer(stars, sizeof stars, VK_BUFFER_USAGE_STORAGE_BUFFER_BIT | VK_BUFFER_USAGE_VERTEX_BUFFER_BIT);
}

int main(int argc, char **argv) {
    open_demo("Particles", argc, argv);
    VkBuffer stars = make_stars();
    VkDescriptorType types[] = {VK_DESCRIPTOR_TYPE_STORAGE_BUFFER};
    Bindings bindings = make_bindings(types, COUNT(types), sizeof(Push));
    bind_buffer(bindings, 0, stars, VK_WHOLE_SIZE);

    VkRenderPass pass = make_window_pass(false);
    VkPipeline move = make_compute(SHADER(move_comp), bindings.layout);
    VkPipeline draw = make_graphics((Graphics){SHADER(star_vert), SHADER(star_frag), &STAR_INPUT, bindings.layout, pass,
                                               .colors = 1, .strip = true, .additive = true});
    open_swapchain(pass, NULL, 0);

    while (begin_frame()) {
        float aspect = (float)demo.extent.width / demo.extent.height;
        Push push = {camera(orbit(0, 15, 10 + 3 * sinf(demo.time * 0.2f)), 2.2f, aspect), aspect, demo.step};
        vkCmdPushConstants(demo.commands, bindings.layout, VK_SHADER_STAGE_ALL, 0, sizeof push, &push);

        vkCmdBindPipeline(demo.commands, VK_PIPELINE_BIND_POINT_COMPUTE, move);
        vkCmdBindDescriptorSets(demo.commands, VK_PIPELINE_BIND_POINT_COMPUTE, bindings.layout, 0, 1, &bindings.set, 0,
                                NULL);
        vkCmdDispatch(demo.commands, STARS / WORKGROUP_SIZE, 1, 1);
        barrier_after(VK_PIPELINE_STAGE_COMPUTE_SHADER_BIT);

        begin_window_pass(&(VkClearValue){.color = {{0.002f, 0.002f, 0.006f, 1}}});
        vkCmdBindPipeline(demo.commands, VK_PIPELINE_BIND_POINT_GRAPHICS, draw);
        vkCmdBindVertexBuffers(demo.commands, 0, 1, &stars, &(VkDeviceSize){0});
        vkCmdDraw(demo.commands, 4, STARS, 0, 0);
        vkCmdEndRenderPass(demo.commands);
        end_frame();
    }
    close_demo();
}
