/* A field of tiles, each with a texture of its own, in one of 49 sizes and 4 formats, and with one of 3 samplers.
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

static uint32_t encode(VkFormat format, Vec3 color) {
    if (format == VK_FORMAT_A2B10G10R10_UNORM_PACK32 || format == VK_FORMAT_R8G8B8A8_UNORM) {
        color = (Vec3){powf(color.x, 2.2f), powf(color.y, 2.2f), powf(color.z, 2.2f)};
    }
    uint32_t bits = format == VK_FORMAT_A2B10G10R10_UNORM_PACK32 ? 10 : 8, most = (1 << bits) - 1;
    uint32_t red = color.x * most, green = color.y * most, blue = color.z * most;
    return format == VK_FORMAT_B8G8R8A8_SRGB ? blue | green << 8 | red << 16 : red | green << bits | blue << 2 * bits;
}

static VkImageView make_texture(uint32_t material) {
    static const uint32_t sides[] = {LARGEST_SIDE, 24, 48, 32, 60, 20, 37};
    static const VkFormat formats[] = {VK_FORMAT_R8G8B8A8_SRGB, VK_FORMAT_B8G8R8A8_SRGB, VK_FORMAT_R8G8B8A8_UNORM,
                                       VK_FORMAT_A2B10G10R10_UNORM_PACK32};
    static uint32_t texels[2 * LARGEST_SIDE * LARGEST_SIDE];
    VkExtent2D extent = {sides[material / 3 % COUNT(sides)], sides[material / 21 % COUNT(sides)]};
    VkFormat format = formats[material % COUNT(formats)];
    Vec3 dark = scale(hue(material * 0.0031f), 0.67f), tint = hue(material * 0.0031f + material % 4 * 0.08f);
    Vec3 light = {0.59f + 0.41f * tint.x, 0.59f + 0.41f * tint.y, 0.59f + 0.41f * tint.z};
    uint32_t *texel = texels;
    for (uint32_t level = 0; (extent.width | extent.height) >> level; level++) {
        VkExtent2D size = level_extent(extent, level);
        /* A level that is too small for the pattern fades to its average. */
        float contrast = fminf((fminf(size.width, size.height) - 1) / 15, 1);
        for (uint32_t i = 0; i < size.width * size.height; i++) {
            float x = (i % size.width + 0.5f) * 2 / size.width - 1, y = (i / size.width + 0.5f) * 2 / size.height - 1;
            float share = 0.5f + contrast * (pattern(material, x, y) - 0.5f);
            *texel++ = encode(format, (Vec3){dark.x + share * (light.x - dark.x), dark.y + share * (light.y - dark.y),
                                             dark.z + share * (light.z - dark.z)});
        }
    }
    return upload_texture(format, extent, texels);
}

static VkSampler make_sampler(VkSamplerAddressMode mode) {
    VkSampler sampler;
    VkSamplerCreateInfo info = {
        VK_STRUCTURE_TYPE_SAMPLER_CREATE_INFO,
        .magFilter = VK_FILTER_LINEAR,
        .minFilter = VK_FILTER_LINEAR,
        .mipmapMode = VK_SAMPLER_MIPMAP_MODE_LINEAR,
        .addressModeU = mode,
        .addressModeV = mode,
        .maxLod = VK_LOD_CLAMP_NONE,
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
    VkSampler samplers[] = {make_sampler(VK_SAMPLER_ADDRESS_MODE_REPEAT),
                            make_sampler(VK_SAMPLER_ADDRESS_MODE_MIRRORED_REPEAT),
                            make_sampler(VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE)};
    for (uint32_t material = 0; material < MATERIALS; material++) {
        bind_element(bindings, 1, material, make_texture(material), samplers[material % COUNT(samplers)]);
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
