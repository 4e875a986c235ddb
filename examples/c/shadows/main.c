/* A field of columns under a moving light, drawn twice: into a shadow map, and to the window.
 *
 * Each column is a draw of its own. It finds its place in one mapped buffer by a dynamic offset, and the
 * cameras come in push constants. */

#include "demo.h"
#include "vectors.h"

#include "lit.frag.h"
#include "lit.vert.h"
#include "shadow.vert.h"

#define SIDE 19
/* The columns, and the floor. */
#define OBJECTS (SIDE * SIDE + 1)
/* The largest minUniformBufferOffsetAlignment that Vulkan allows. */
#define STRIDE 256

static const VkExtent2D SHADOW_EXTENT = {1024, 1024};

typedef struct {
    _Alignas(16) Vec3 centre;
    _Alignas(16) Vec3 size;
    _Alignas(16) Vec3 color;
} Object;

typedef struct {
    Mat4 eye, light;
} Cameras;

static void place_objects(char *mapped) {
    *(Object *)mapped = (Object){{0, -1, 0}, {90, 1, 90}, {0.42f, 0.42f, 0.46f}};
    for (int i = 0; i < SIDE * SIDE; i++) {
        float x = i % SIDE - SIDE / 2, z = i / SIDE - SIDE / 2, distance = hypotf(x, z);
        float wave = 0.5f + 0.5f * sinf(distance * 0.9f - demo.time * 1.5f + atan2f(z, x));
        float height = 0.2f + wave * wave * 2.2f * expf(-distance * distance / 90);
        *(Object *)(mapped + (i + 1) * STRIDE) =
            (Object){{x, height - 0.1f, z}, {0.36f, height, 0.36f}, hue(0.58f + height * 0.2f)};
    }
}

static void draw_objects(VkPipeline pipeline, Bindings bindings, Mesh mesh, const Cameras *cameras) {
    vkCmdBindPipeline(demo.commands, VK_PIPELINE_BIND_POINT_GRAPHICS, pipeline);
    vkCmdPushConstants(demo.commands, bindings.layout, VK_SHADER_STAGE_ALL, 0, sizeof *cameras, cameras);
    bind_mesh(mesh);
    for (uint32_t offset = 0; offset < OBJECTS * STRIDE; offset += STRIDE) {
        vkCmdBindDescriptorSets(demo.commands, VK_PIPELINE_BIND_POINT_GRAPHICS, bindings.layout, 0, 1, &bindings.set, 1,
                                &offset);
        vkCmdDrawIndexed(demo.commands, mesh.index_count, 1, 0, 0, 0);
    }
    vkCmdEndRenderPass(demo.commands);
}

static VkRenderPass make_shadow_pass(void) {
    VkAttachmentDescription map = attachment(DEPTH_FORMAT, VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL);
    VkAttachmentReference use = {0, VK_IMAGE_LAYOUT_DEPTH_STENCIL_ATTACHMENT_OPTIMAL};
    return make_pass(&map, 1, &(VkSubpassDescription){.pDepthStencilAttachment = &use}, 1);
}

static VkSampler make_comparing_sampler(void) {
    VkSampler sampler;
    VkSamplerCreateInfo info = {
        VK_STRUCTURE_TYPE_SAMPLER_CREATE_INFO,
        .magFilter = VK_FILTER_LINEAR,
        .minFilter = VK_FILTER_LINEAR,
        .addressModeU = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE,
        .addressModeV = VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE,
        .compareEnable = VK_TRUE,
        .compareOp = VK_COMPARE_OP_LESS_OR_EQUAL,
    };
    CHECK(vkCreateSampler(demo.device, &info, NULL, &sampler));
    own(VK_OBJECT_TYPE_SAMPLER, (uint64_t)sampler);
    return sampler;
}

int main(int argc, char **argv) {
    open_demo("Shadows", argc, argv);
    Mesh mesh = make_rounded_cube(0.15f, 1);
    Buffer objects = make_buffer(OBJECTS * STRIDE, VK_BUFFER_USAGE_UNIFORM_BUFFER_BIT);

    Target depth = {DEPTH_FORMAT, VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT};
    VkImageView shadow_map =
        make_target((Target){DEPTH_FORMAT, depth.usage | VK_IMAGE_USAGE_SAMPLED_BIT}, SHADOW_EXTENT);
    VkRenderPass shadow_pass = make_shadow_pass(), window_pass = make_window_pass(true);
    VkFramebuffer shadow_framebuffer = make_framebuffer(shadow_pass, &shadow_map, 1, SHADOW_EXTENT);

    /* One set serves both passes. The first does not use the map that it draws. */
    VkDescriptorType types[] = {VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER_DYNAMIC, VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER};
    Bindings bindings = make_bindings(types, COUNT(types), sizeof(Cameras));
    bind_buffer(bindings, 0, objects.buffer, sizeof(Object));
    bind_image(bindings, 1, shadow_map, make_comparing_sampler());

    VkPipeline shadow = make_graphics((Graphics){SHADER(shadow_vert), .input = &MESH_INPUT, .layout = bindings.layout,
                                                 .pass = shadow_pass, .depth = true, .slope_bias = 3});
    VkPipeline lit = make_graphics((Graphics){SHADER(lit_vert), SHADER(lit_frag), &MESH_INPUT, bindings.layout,
                                              window_pass, .colors = 1, .depth = true});
    open_swapchain(window_pass, &depth, 1);

    VkClearValue clears[] = {{.color = {{0.006f, 0.007f, 0.012f, 1}}}, {.depthStencil = {1}}};
    while (begin_frame()) {
        place_objects(objects.mapped);
        Cameras cameras = {
            camera(orbit(0.6f + demo.time * 0.07f, 22, 14), 2.4f, (float)demo.extent.width / demo.extent.height),
            camera(orbit(2.2f - demo.time * 0.2f, 22, 17), 1.7f, 1)};
        begin_pass(shadow_pass, shadow_framebuffer, SHADOW_EXTENT, &clears[1], 1);
        draw_objects(shadow, bindings, mesh, &cameras);
        begin_window_pass(clears);
        draw_objects(lit, bindings, mesh, &cameras);
        end_frame();
    }
    close_demo();
}
