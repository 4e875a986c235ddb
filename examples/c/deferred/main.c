/* Deferred shading in one render pass. The first subpass draws the geometry's normals and positions, and the
 * second reads them as input attachments and lights each pixel once. */

#include "demo.h"
#include "vectors.h"

#include "geometry.frag.h"
#include "geometry.vert.h"
#include "lighting.frag.h"
#include "lighting.vert.h"

/* As in the shaders. */
#define SIDE 7
#define LIGHTS 12

enum { WINDOW, NORMALS, POSITIONS, DEPTH, ATTACHMENTS };

typedef struct {
    _Alignas(16) Vec3 position;
    _Alignas(16) Vec3 color;
} Light;

typedef struct {
    Mat4 matrix;
    Vec3 eye;
} Camera;

static const Target TARGETS[] = {
    {VK_FORMAT_R16G16B16A16_SFLOAT, VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT | VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT},
    {VK_FORMAT_R16G16B16A16_SFLOAT, VK_IMAGE_USAGE_COLOR_ATTACHMENT_BIT | VK_IMAGE_USAGE_INPUT_ATTACHMENT_BIT},
    {DEPTH_FORMAT, VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT},
};

static VkRenderPass make_deferred_pass(void) {
    const VkImageLayout drawn = VK_IMAGE_LAYOUT_COLOR_ATTACHMENT_OPTIMAL,
                        read = VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL;
    VkAttachmentReference depth = {DEPTH, VK_IMAGE_LAYOUT_DEPTH_STENCIL_ATTACHMENT_OPTIMAL};
    VkAttachmentDescription attachments[ATTACHMENTS] = {
        [WINDOW] = attachment(demo.format.format, VK_IMAGE_LAYOUT_PRESENT_SRC_KHR),
        [NORMALS] = attachment(TARGETS[0].format, drawn),
        [POSITIONS] = attachment(TARGETS[1].format, drawn),
        [DEPTH] = attachment(DEPTH_FORMAT, depth.layout),
    };
    VkSubpassDescription subpasses[] = {
        {.colorAttachmentCount = 2,
         .pColorAttachments = (VkAttachmentReference[]){{NORMALS, drawn}, {POSITIONS, drawn}},
         .pDepthStencilAttachment = &depth},
        {.inputAttachmentCount = 2,
         .pInputAttachments = (VkAttachmentReference[]){{NORMALS, read}, {POSITIONS, read}},
         .colorAttachmentCount = 1,
         .pColorAttachments = &(VkAttachmentReference){WINDOW, drawn}},
    };
    return make_pass(attachments, ATTACHMENTS, subpasses, COUNT(subpasses));
}

static void move_lights(Light *lights) {
    for (int i = 0; i < LIGHTS; i++) {
        float angle = i * 2.4f + demo.time * (i % 2 ? 0.35f : -0.25f), radius = 2.5f * sqrtf(i + 0.5f);
        lights[i] = (Light){orbit(angle, radius, 2.1f + 0.3f * sinf(demo.time + i)), hue((float)i / LIGHTS)};
    }
}

int main(int argc, char **argv) {
    open_demo("Deferred shading", argc, argv);
    Mesh sphere = make_rounded_cube(1, 4);
    Buffer lights = make_buffer(LIGHTS * sizeof(Light), VK_BUFFER_USAGE_UNIFORM_BUFFER_BIT);
    VkRenderPass pass = make_deferred_pass();

    VkDescriptorType types[] = {VK_DESCRIPTOR_TYPE_UNIFORM_BUFFER, VK_DESCRIPTOR_TYPE_INPUT_ATTACHMENT,
                                VK_DESCRIPTOR_TYPE_INPUT_ATTACHMENT};
    Bindings bindings = make_bindings(types, COUNT(types), sizeof(Camera));
    bind_buffer(bindings, 0, lights.buffer, VK_WHOLE_SIZE);
    VkPipeline geometry = make_graphics((Graphics){SHADER(geometry_vert), SHADER(geometry_frag), &MESH_INPUT,
                                                   bindings.layout, pass, .subpass = 0, .colors = 2, .depth = true});
    VkPipeline lighting = make_graphics((Graphics){SHADER(lighting_vert), SHADER(lighting_frag), NULL, bindings.layout,
                                                   pass, .subpass = 1, .colors = 1});
    open_swapchain(pass, TARGETS, COUNT(TARGETS));

    VkClearValue clears[ATTACHMENTS] = {[DEPTH].depthStencil = {1}};
    while (begin_frame()) {
        if (demo.resized) {
            bind_image(bindings, 1, demo.views[NORMALS], VK_NULL_HANDLE);
            bind_image(bindings, 2, demo.views[POSITIONS], VK_NULL_HANDLE);
        }
        move_lights(lights.mapped);
        Vec3 eye = orbit(0.5f + demo.time * 0.05f, 15, 9);
        Camera view = {camera(eye, 2.3f, (float)demo.extent.width / demo.extent.height), eye};

        begin_window_pass(clears);
        vkCmdBindDescriptorSets(demo.commands, VK_PIPELINE_BIND_POINT_GRAPHICS, bindings.layout, 0, 1, &bindings.set, 0,
                                NULL);
        vkCmdPushConstants(demo.commands, bindings.layout, VK_SHADER_STAGE_ALL, 0, sizeof view, &view);
        vkCmdBindPipeline(demo.commands, VK_PIPELINE_BIND_POINT_GRAPHICS, geometry);
        bind_mesh(sphere);
        vkCmdDrawIndexed(demo.commands, sphere.index_count, LIGHTS + SIDE * SIDE + 1, 0, 0, 0);

        vkCmdNextSubpass(demo.commands, VK_SUBPASS_CONTENTS_INLINE);
        vkCmdBindPipeline(demo.commands, VK_PIPELINE_BIND_POINT_GRAPHICS, lighting);
        vkCmdDraw(demo.commands, 3, 1, 0, 0);
        vkCmdEndRenderPass(demo.commands);
        end_frame();
    }
    close_demo();
}
