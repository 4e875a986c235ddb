/* SDL3's main callbacks and its GPU API. It fills its window with (1, 0.2, 0) until a click. */

#define SDL_MAIN_USE_CALLBACKS
#include <SDL3/SDL.h>
#include <SDL3/SDL_main.h>
#include <stdio.h>

static SDL_Window *window;
static SDL_GPUDevice *device;

static SDL_AppResult fail(void) {
    fprintf(stderr, "%s\n", SDL_GetError());
    return SDL_APP_FAILURE;
}

SDL_AppResult SDL_AppInit(void **state, int argc, char **argv) {
    if (!SDL_Init(SDL_INIT_VIDEO) || !(window = SDL_CreateWindow("GPU", 320, 200, SDL_WINDOW_HIGH_PIXEL_DENSITY)) ||
        !(device = SDL_CreateGPUDevice(SDL_GPU_SHADERFORMAT_SPIRV, false, NULL)) ||
        !SDL_ClaimWindowForGPUDevice(device, window)) {
        return fail();
    }
    printf("driver: %s\n", SDL_GetGPUDeviceDriver(device));
    return SDL_APP_CONTINUE;
}

SDL_AppResult SDL_AppIterate(void *state) {
    SDL_GPUCommandBuffer *commands = SDL_AcquireGPUCommandBuffer(device);
    SDL_GPUColorTargetInfo target = {.clear_color = {1, 0.2f, 0, 1}, .load_op = SDL_GPU_LOADOP_CLEAR};
    if (!commands || !SDL_WaitAndAcquireGPUSwapchainTexture(commands, window, &target.texture, NULL, NULL)) {
        return fail();
    }
    if (target.texture) SDL_EndGPURenderPass(SDL_BeginGPURenderPass(commands, &target, 1, NULL));
    return SDL_SubmitGPUCommandBuffer(commands) ? SDL_APP_CONTINUE : fail();
}

SDL_AppResult SDL_AppEvent(void *state, SDL_Event *event) {
    return event->type == SDL_EVENT_MOUSE_BUTTON_DOWN ? SDL_APP_SUCCESS : SDL_APP_CONTINUE;
}

void SDL_AppQuit(void *state, SDL_AppResult result) {
    SDL_DestroyGPUDevice(device);
    printf("quit: %s\n", result == SDL_APP_SUCCESS ? "success" : "failure");
}
