/* What the C examples share: a window, a device, a frame loop, and short ways to make the usual objects.
 *
 * Every example takes `--frames N`: its clock then advances by a fixed step, and stops after N frames. */

#ifndef DEMO_H
#define DEMO_H

#include <stdbool.h>
#include <vulkan/vulkan.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define CHECK(call) check(call, #call)
#define MAX_ATTACHMENTS 4
#define DEPTH_FORMAT VK_FORMAT_D32_SFLOAT

typedef struct {
    /* An example that needs Vulkan 1.2 sets these before open_demo. */
    VkPhysicalDeviceVulkan12Features *features;
    /* So does one that needs optional features of Vulkan 1.0. */
    VkPhysicalDeviceFeatures core_features;

    VkInstance instance;
    VkSurfaceKHR surface;
    VkPhysicalDevice physical;
    VkDevice device;
    VkQueue queue;
    VkSurfaceFormatKHR format;
    long frame_limit;

    /* These describe the current frame. Only one is in flight, so it may write to any mapped buffer. */
    VkCommandBuffer commands;
    VkExtent2D extent;
    float time, step;
    /* Whether `views` are new. The first is the swapchain's, and the rest follow open_swapchain's list. */
    bool resized;
    VkImageView views[MAX_ATTACHMENTS];
} Demo;

extern Demo demo;

/* device.c. Whatever is passed to `own`, as all that is made here is, lives until close_demo. */

void require(bool condition, const char *otherwise);
void check(VkResult result, const char *call);
void open_demo(const char *title, int argc, char **argv);
void close_demo(void);
void own(VkObjectType type, uint64_t handle);
size_t count_owned(void);
void destroy_owned_after(size_t count);

/* The window: glfw.c, or an example's own file. */

void open_window(const char *title, int width, int height);
void close_window(void);
const char **window_extensions(uint32_t *count);
VkSurfaceKHR make_window_surface(VkInstance instance);
VkExtent2D window_pixels(void);
/* Handles the events so far, and returns false once the window is to close. */
bool poll_window(void);
void wait_for_event(void);
/* Since the window opened. */
float window_seconds(void);

/* frame.c */

typedef struct {
    VkFormat format;
    VkImageUsageFlags usage;
} Target;

/* `pass` draws to the swapchain's image and to `targets`, which follow the window's size. Make all else first. */
void open_swapchain(VkRenderPass pass, const Target *targets, uint32_t count);
/* False once the window is to close. */
bool begin_frame(void);
void begin_window_pass(const VkClearValue *clears);
void begin_pass(VkRenderPass pass, VkFramebuffer framebuffer, VkExtent2D extent, const VkClearValue *clears,
                uint32_t count);
/* Makes all that follows wait for the writes of `stage`. */
void barrier_after(VkPipelineStageFlags stage);
void end_frame(void);

/* resources.c */

typedef struct {
    VkBuffer buffer;
    void *mapped;
} Buffer;

/* In coherent memory, which stays mapped. */
Buffer make_buffer(VkDeviceSize size, VkBufferUsageFlags usage);
/* In device-local memory, filled through a staging buffer. */
VkBuffer upload_buffer(const void *data, VkDeviceSize size, VkBufferUsageFlags usage);
/* For an example with bufferDeviceAddress, where every buffer has one. */
VkDeviceAddress address_of(VkBuffer buffer);
VkExtent2D level_extent(VkExtent2D extent, uint32_t level);
/* A texture of 32-bit texels with all its levels. `texels` has them one after another, the largest first. */
VkImageView upload_texture(VkFormat format, VkExtent2D extent, const uint32_t *texels);
VkImageView make_target(Target target, VkExtent2D extent);
VkImageView make_view(VkImage image, VkFormat format);
VkFramebuffer make_framebuffer(VkRenderPass pass, const VkImageView *views, uint32_t count, VkExtent2D extent);

/* pipeline.c */

typedef struct {
    const uint32_t *code;
    size_t size;
} Shader;

#define SHADER(array) ((Shader){array, sizeof array})

/* A pipeline layout with one set, and that set. */
typedef struct {
    VkPipelineLayout layout;
    VkDescriptorSet set;
    const VkDescriptorType *types;
} Bindings;

typedef struct {
    Shader vertex, fragment;
    const VkPipelineVertexInputStateCreateInfo *input;
    VkPipelineLayout layout;
    VkRenderPass pass;
    uint32_t subpass, colors;
    bool strip, depth, additive;
    float slope_bias;
    /* With a patch size, the vertices make patches for these two shaders. */
    Shader control, evaluation;
    uint32_t patch_size;
} Graphics;

/* Binding i has `types[i]`. All stages see the set and the push constants. */
Bindings make_bindings(const VkDescriptorType *types, uint32_t count, uint32_t push_size);
/* The same, but a `length` other than 0 makes the last binding an array that may be updated after binding. */
Bindings make_bindless(const VkDescriptorType *types, uint32_t count, uint32_t push_size, uint32_t length);
void bind_buffer(Bindings bindings, uint32_t binding, VkBuffer buffer, VkDeviceSize range);
void bind_image(Bindings bindings, uint32_t binding, VkImageView view, VkSampler sampler);
void bind_element(Bindings bindings, uint32_t binding, uint32_t element, VkImageView view, VkSampler sampler);
/* An attachment that is cleared, and kept only if `final` is a layout to read it in. */
VkAttachmentDescription attachment(VkFormat format, VkImageLayout final);
/* Each subpass waits for all drawing before it, and the pass's results are ready for any shader after it. */
VkRenderPass make_pass(const VkAttachmentDescription *attachments, uint32_t count,
                       const VkSubpassDescription *subpasses, uint32_t subpass_count);
/* One subpass that draws to the window, and perhaps to a depth buffer. */
VkRenderPass make_window_pass(bool depth);
VkPipeline make_graphics(Graphics graphics);
VkPipeline make_compute(Shader shader, VkPipelineLayout layout);

/* mesh.c. A vertex is a position and a normal, at locations 0 and 1. */

typedef struct {
    VkBuffer vertices, indices;
    uint32_t index_count;
} Mesh;

extern const VkPipelineVertexInputStateCreateInfo MESH_INPUT;

/* A cube from -1 to 1, whose edges are rounded by `radius`. With 1 it is a sphere. */
Mesh make_rounded_cube(float radius, uint32_t steps);
void bind_mesh(Mesh mesh);

#endif
