/* Rain on a pool, and a stone wherever you click. This example's window is SDL2's. */

#include <SDL.h>
#include <SDL_vulkan.h>

#include "demo.h"

#include "ripples.frag.h"
#include "ripples.vert.h"

#define RAIN_PERIOD 1.3f

typedef struct {
    struct {
        float x, y, age, unused;
    } drops[7];
    float width, height;
} Pool;

static SDL_Window *window;
static Pool pool;

static void drop(float x, float y, float age) {
    static unsigned count;
    unsigned oldest = count++ % COUNT(pool.drops);
    pool.drops[oldest].x = x;
    pool.drops[oldest].y = y;
    pool.drops[oldest].age = age;
}

static void rain(float age) {
    static unsigned count;
    count++;
    drop((count * 37 % 80 + 10) / 100.0f, (count * 59 % 80 + 10) / 100.0f, age);
}

static void check_sdl(bool succeeded) {
    require(succeeded, SDL_GetError());
}

void open_window(const char *title, int width, int height) {
    check_sdl(SDL_Init(SDL_INIT_VIDEO) == 0);
    window = SDL_CreateWindow(title, 0, 0, width, height,
                              SDL_WINDOW_VULKAN | SDL_WINDOW_RESIZABLE | SDL_WINDOW_ALLOW_HIGHDPI);
    check_sdl(window);
}

void close_window(void) {
    SDL_DestroyWindow(window);
    SDL_Quit();
}

const char **window_extensions(uint32_t *count) {
    static const char *names[8];
    *count = COUNT(names);
    check_sdl(SDL_Vulkan_GetInstanceExtensions(window, count, names));
    return names;
}

VkSurfaceKHR make_window_surface(VkInstance instance) {
    VkSurfaceKHR surface;
    check_sdl(SDL_Vulkan_CreateSurface(window, instance, &surface));
    return surface;
}

VkExtent2D window_pixels(void) {
    int width, height;
    SDL_Vulkan_GetDrawableSize(window, &width, &height);
    return (VkExtent2D){width, height};
}

bool poll_window(void) {
    for (SDL_Event event; SDL_PollEvent(&event);) {
        if (event.type == SDL_QUIT) return false;
        if (event.type == SDL_MOUSEBUTTONDOWN) {
            int width, height;
            SDL_GetWindowSize(window, &width, &height);
            drop((float)event.button.x / width, (float)event.button.y / height, 0.5f);
        }
    }
    return true;
}

void wait_for_event(void) {
    SDL_WaitEvent(NULL);
}

float window_seconds(void) {
    return SDL_GetTicks() / 1000.0f;
}

int main(int argc, char **argv) {
    open_demo("Ripples", argc, argv);
    VkRenderPass pass = make_window_pass(false);
    VkPipelineLayout layout = make_bindings(NULL, 0, sizeof pool).layout;
    VkPipeline pipeline = make_graphics(
        (Graphics){SHADER(ripples_vert), SHADER(ripples_frag), .layout = layout, .pass = pass, .colors = 1});
    open_swapchain(pass, NULL, 0);

    for (int earlier = COUNT(pool.drops); earlier > 0; earlier--) {
        rain(earlier * 0.7f);
    }
    float since_rain = 0;
    while (begin_frame()) {
        if ((since_rain += demo.step) > RAIN_PERIOD) {
            since_rain = 0;
            rain(0);
        }
        for (size_t i = 0; i < COUNT(pool.drops); i++) {
            pool.drops[i].age += demo.step;
        }
        pool.width = demo.extent.width;
        pool.height = demo.extent.height;
        begin_window_pass(&(VkClearValue){0});
        vkCmdBindPipeline(demo.commands, VK_PIPELINE_BIND_POINT_GRAPHICS, pipeline);
        vkCmdPushConstants(demo.commands, layout, VK_SHADER_STAGE_ALL, 0, sizeof pool, &pool);
        vkCmdDraw(demo.commands, 3, 1, 0, 0);
        vkCmdEndRenderPass(demo.commands);
        end_frame();
    }
    close_demo();
    return 0;
}
