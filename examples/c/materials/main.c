/* A field of tiles, each with a texture of its own.
 *
 * The host binds one set and makes one indirect draw. A compute shader lists the tiles that are in view, and the
 * fragment shader finds each one's texture by its material's index. */

#include "demo.h"
#include "vectors.h"

#include "cull.comp.h"
#include "tile.frag.h"
#include "tile.vert.h"

#define MATERIALS 1000
#define LARGEST_SIDE 64
#define WORKGROUP_SIZE 64

typedef struct {
    Mat4 camera;
    float time;
} Push;

/* From 0 to 1: how much of the second colour a point of the square from -1 to 1 has. */
static float pattern(uint32_t material, float x, float y) {
    float waves = 0.8f + material % 5 * 0.3f, radius = hypotf(x, y);
    float phases[] = {radius,
                      fabsf(x) + fabsf(y),
                      fmaxf(fabsf(x), fabsf(y)),
                      x * y * 1.5f,
                      radius * (1 + 0.25f * cosf(6 * atan2f(y, x))),
                      (x + 0.2f * sinf(5 * y)) * 0.8f,
                      x * x - y * y};
    return fminf(fmaxf(0.5f + 1.5f * sinf(TAU * waves * phases[material % COUNT(phases)]), 0), 1);
}

/* Writes the next smaller level just after this one. */
static void halve(Texel *level, uint32_t side) {
    Texel *next = level + side * side;
    for (uint32_t y = 0; y < side; y += 2) {
        for (uint32_t x = 0; x < side; x += 2, next++) {
            Texel *top = level + y * side + x, *bottom = top + side;
            for (uint32_t c = 0; c < 4; c++) {
                (*next)[c] = (top[0][c] + top[1][c] + bottom[0][c] + bottom[1][c]) / 4;
            }
        }
    }
}

static VkImageView make_texture(uint32_t material) {
    static Texel texels[2 * LARGEST_SIDE * LARGEST_SIDE];
    uint32_t side = LARGEST_SIDE >> material % 3;
    Vec3 dark = scale(hue(material * 0.0031f), 170), light = hue(material * 0.0031f + material % 4 * 0.08f);
    for (uint32_t i = 0; i < side * side; i++) {
        float share = pattern(material, (i % side + 0.5f) * 2 / side - 1, (i / side + 0.5f) * 2 / side - 1);
        texels[i][0] = dark.x + share * (150 + 105 * light.x - dark.x);
        texels[i][1] = dark.y + share * (150 + 105 * light.y - dark.y);
        texels[i][2] = dark.z + share * (150 + 105 * light.z - dark.z);
    }
    Texel *level = texels;
    for (uint32_t width = side; width > 1; level += width * width, width /= 2) {
        halve(level, width);
    }
    return upload_texture(texels, side);
}

static VkSampler make_sampler(void) {
    VkSampler sampler;
    VkSamplerCreateInfo info = {
        VK_STRUCTURE_TYPE_SAMPLER_CREATE_INFO,       .magFilter = VK_FILTER_LINEAR, .minFilter = VK_FILTER_LINEAR,
        .mipmapMode = VK_SAMPLER_MIPMAP_MODE_LINEAR, .maxLod = VK_LOD_CLAMP_NONE,
    };
    CHECK(vkCreateSampler(demo.device, &info, NULL, &sampler));
    own(VK_OBJECT_TYPE_SAMPLER, (uint64_t)sampler);
    return sampler;
}

int main(int argc, char **argv) {
    demo.features = &(VkPhysicalDeviceVulkan12Features){
        VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_VULKAN_1_2_FEATURES,
        .shaderSampledImageArrayNonUniformIndexing = VK_TRUE,
        .descriptorBindingSampledImageUpdateAfterBind = VK_TRUE,
        .descriptorBindingPartiallyBound = VK_TRUE,
        .runtimeDescriptorArray = VK_TRUE,
    };
    open_demo("1,000 textures", argc, argv);
    Mesh mesh = make_rounded_cube(0.12f, 1);
    /* The draw's arguments, and then the material of each of its instances. */
    static uint32_t empty_list[5 + MATERIALS];
    VkBuffer list = upload_buffer(empty_list, sizeof empty_list,
                                  VK_BUFFER_USAGE_STORAGE_BUFFER_BIT | VK_BUFFER_USAGE_INDIRECT_BUFFER_BIT);

    VkDescriptorType types[] = {VK_DESCRIPTOR_TYPE_STORAGE_BUFFER, VK_DESCRIPTOR_TYPE_COMBINED_IMAGE_SAMPLER};
    Bindings bindings = make_bindless(types, COUNT(types), sizeof(Push), MATERIALS);
    bind_buffer(bindings, 0, list, VK_WHOLE_SIZE);
    VkSampler sampler = make_sampler();
    for (uint32_t material = 0; material < MATERIALS; material++) {
        bind_element(bindings, 1, material, make_texture(material), sampler);
    }

    VkRenderPass pass = make_window_pass(true);
    VkPipeline cull = make_compute(SHADER(cull_comp), bindings.layout);
    VkPipeline draw = make_graphics((Graphics){SHADER(tile_vert), SHADER(tile_frag), &MESH_INPUT, bindings.layout, pass,
                                               .colors = 1, .depth = true});
    Target depth = {DEPTH_FORMAT, VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT};
    open_swapchain(pass, &depth, 1);

    while (begin_frame()) {
        float aspect = (float)demo.extent.width / demo.extent.height, away = 1 + 0.5f * sinf(demo.time * 0.25f);
        Push push = {camera(orbit(1.2f + demo.time * 0.05f, 9 * away, 13 * away), 2.2f, aspect), demo.time};
        vkCmdPushConstants(demo.commands, bindings.layout, VK_SHADER_STAGE_ALL, 0, sizeof push, &push);
        VkDrawIndexedIndirectCommand no_tiles = {mesh.index_count};
        vkCmdUpdateBuffer(demo.commands, list, 0, sizeof no_tiles, &no_tiles);
        barrier_after(VK_PIPELINE_STAGE_TRANSFER_BIT);

        vkCmdBindPipeline(demo.commands, VK_PIPELINE_BIND_POINT_COMPUTE, cull);
        vkCmdBindDescriptorSets(demo.commands, VK_PIPELINE_BIND_POINT_COMPUTE, bindings.layout, 0, 1, &bindings.set, 0,
                                NULL);
        vkCmdDispatch(demo.commands, (MATERIALS + WORKGROUP_SIZE - 1) / WORKGROUP_SIZE, 1, 1);
        barrier_after(VK_PIPELINE_STAGE_COMPUTE_SHADER_BIT);

        begin_window_pass((VkClearValue[]){{.color = {{0.006f, 0.007f, 0.012f, 1}}}, {.depthStencil = {1}}});
        vkCmdBindPipeline(demo.commands, VK_PIPELINE_BIND_POINT_GRAPHICS, draw);
        vkCmdBindDescriptorSets(demo.commands, VK_PIPELINE_BIND_POINT_GRAPHICS, bindings.layout, 0, 1, &bindings.set, 0,
                                NULL);
        bind_mesh(mesh);
        vkCmdDrawIndexedIndirect(demo.commands, list, 0, 1, 0);
        vkCmdEndRenderPass(demo.commands);
        end_frame();
    }
    close_demo();
}
