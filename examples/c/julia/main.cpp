// A Julia set to explore: drag to change it, and scroll to zoom.
//
// This is how C++ programs are commonly written: vulkan.hpp's RAII handles, which open the Vulkan loader at run
// time and report errors by exceptions, and GLFW's callbacks, one of which blocks.

#include <vulkan/vulkan_raii.hpp>

#include <GLFW/glfw3.h>

#include <cmath>
#include <iostream>
#include <optional>
#include <string>

#include "julia.frag.h"
#include "julia.vert.h"

namespace {

struct View {
    float real = -0.79f, imaginary = 0.15f, zoom = 1, aspect = 1, time = 0;
};

vk::raii::Instance makeInstance(const vk::raii::Context &context) {
    vk::InstanceCreateInfo info;
    info.ppEnabledExtensionNames = glfwGetRequiredInstanceExtensions(&info.enabledExtensionCount);
    return {context, info};
}

vk::raii::SurfaceKHR makeSurface(const vk::raii::Instance &instance, GLFWwindow *window) {
    VkSurfaceKHR surface;
    if (glfwCreateWindowSurface(*instance, window, nullptr, &surface) != VK_SUCCESS) {
        throw std::runtime_error("cannot make a surface");
    }
    return {instance, surface};
}

vk::raii::Device makeDevice(const vk::raii::PhysicalDevice &physical, vk::SurfaceKHR surface) {
    if (!physical.getSurfaceSupportKHR(0, surface)) throw std::runtime_error("the first queue family cannot present");
    float priority = 1;
    vk::DeviceQueueCreateInfo queue({}, 0, 1, &priority);
    const char *extension = VK_KHR_SWAPCHAIN_EXTENSION_NAME;
    return {physical, vk::DeviceCreateInfo({}, queue, {}, extension)};
}

vk::SurfaceFormatKHR chooseFormat(const vk::raii::PhysicalDevice &physical, vk::SurfaceKHR surface) {
    for (auto offered : physical.getSurfaceFormatsKHR(surface)) {
        if (offered.format == vk::Format::eB8G8R8A8Unorm || offered.format == vk::Format::eR8G8B8A8Unorm)
            return offered;
    }
    throw std::runtime_error("the window has no 8-bit format");
}

vk::raii::RenderPass makePass(const vk::raii::Device &device, vk::Format format) {
    auto target = vk::AttachmentDescription({}, format)
                      .setLoadOp(vk::AttachmentLoadOp::eDontCare)
                      .setFinalLayout(vk::ImageLayout::ePresentSrcKHR);
    vk::AttachmentReference use(0, vk::ImageLayout::eColorAttachmentOptimal);
    auto subpass = vk::SubpassDescription().setColorAttachments(use);
    auto output = vk::PipelineStageFlagBits::eColorAttachmentOutput;
    vk::SubpassDependency acquired(VK_SUBPASS_EXTERNAL, 0, output, output, {},
                                   vk::AccessFlagBits::eColorAttachmentWrite);
    return {device, vk::RenderPassCreateInfo({}, target, subpass, acquired)};
}

vk::raii::Pipeline makePipeline(const vk::raii::Device &device, vk::PipelineLayout layout, vk::RenderPass pass) {
    vk::raii::ShaderModule vertex(device, vk::ShaderModuleCreateInfo({}, sizeof julia_vert, julia_vert));
    vk::raii::ShaderModule fragment(device, vk::ShaderModuleCreateInfo({}, sizeof julia_frag, julia_frag));
    std::array stages{vk::PipelineShaderStageCreateInfo({}, vk::ShaderStageFlagBits::eVertex, *vertex, "main"),
                      vk::PipelineShaderStageCreateInfo({}, vk::ShaderStageFlagBits::eFragment, *fragment, "main")};
    vk::PipelineVertexInputStateCreateInfo input;
    vk::PipelineInputAssemblyStateCreateInfo assembly({}, vk::PrimitiveTopology::eTriangleStrip);
    vk::PipelineViewportStateCreateInfo viewport({}, 1, nullptr, 1, nullptr);
    auto raster = vk::PipelineRasterizationStateCreateInfo().setLineWidth(1);
    vk::PipelineMultisampleStateCreateInfo samples;
    auto opaque = vk::PipelineColorBlendAttachmentState().setColorWriteMask(vk::ColorComponentFlags(0xf));
    auto blend = vk::PipelineColorBlendStateCreateInfo().setAttachments(opaque);
    std::array states{vk::DynamicState::eViewport, vk::DynamicState::eScissor};
    vk::PipelineDynamicStateCreateInfo dynamic({}, states);
    return {device, nullptr,
            vk::GraphicsPipelineCreateInfo({}, stages, &input, &assembly, nullptr, &viewport, &raster, &samples,
                                           nullptr, &blend, &dynamic, layout, pass)};
}

class Renderer {
  public:
    explicit Renderer(GLFWwindow *window) : window(window) {
        resize();
    }

    ~Renderer() {
        // The C call, since a destructor must not throw when the device is lost.
        device.getDispatcher()->vkDeviceWaitIdle(*device);
    }

    void resize() {
        device.waitIdle();
        images.clear();
        swapchain.reset();
        auto limits = physical.getSurfaceCapabilitiesKHR(*surface);
        int width, height;
        glfwGetFramebufferSize(window, &width, &height);
        extent = limits.currentExtent.width == UINT32_MAX ? vk::Extent2D(width, height) : limits.currentExtent;
        if (extent.width == 0 || extent.height == 0) return;

        swapchain.emplace(device, vk::SwapchainCreateInfoKHR({}, *surface, limits.minImageCount, format.format,
                                                             format.colorSpace, extent, 1,
                                                             vk::ImageUsageFlagBits::eColorAttachment)
                                      .setPresentMode(vk::PresentModeKHR::eFifo));
        for (auto image : swapchain->getImages()) {
            vk::raii::ImageView view(device, vk::ImageViewCreateInfo({}, vk::Image(image), vk::ImageViewType::e2D,
                                                                     format.format, {},
                                                                     {vk::ImageAspectFlagBits::eColor, 0, 1, 0, 1}));
            vk::raii::Framebuffer framebuffer(
                device, vk::FramebufferCreateInfo({}, *pass, *view, extent.width, extent.height, 1));
            images.push_back({std::move(view), std::move(framebuffer), device.createSemaphore({})});
        }
    }

    void draw(View view) try {
        if (!swapchain) return glfwWaitEvents();
        std::ignore = device.waitForFences(*finished, true, UINT64_MAX);
        [[maybe_unused]] auto [result, index] = swapchain->acquireNextImage(UINT64_MAX, *acquired);
        device.resetFences(*finished);
        view.aspect = float(extent.width) / float(extent.height);

        commands.begin({});
        vk::Rect2D area({}, extent);
        commands.beginRenderPass({*pass, *images[index].framebuffer, area}, vk::SubpassContents::eInline);
        commands.setViewport(0, vk::Viewport(0, 0, float(extent.width), float(extent.height), 0, 1));
        commands.setScissor(0, area);
        commands.bindPipeline(vk::PipelineBindPoint::eGraphics, *pipeline);
        commands.pushConstants<View>(*layout, pushed.stageFlags, 0, view);
        commands.draw(4, 1, 0, 0);
        commands.endRenderPass();
        commands.end();

        vk::PipelineStageFlags stage = vk::PipelineStageFlagBits::eColorAttachmentOutput;
        queue.submit(vk::SubmitInfo(*acquired, stage, *commands, *images[index].drawn), *finished);
        std::ignore = queue.presentKHR(vk::PresentInfoKHR(*images[index].drawn, **swapchain, index));
    } catch (const vk::OutOfDateKHRError &) {
        resize();
    }

  private:
    struct Image {
        vk::raii::ImageView view;
        vk::raii::Framebuffer framebuffer;
        vk::raii::Semaphore drawn;
    };

    GLFWwindow *window;
    vk::raii::Context context;
    vk::raii::Instance instance = makeInstance(context);
    vk::raii::SurfaceKHR surface = makeSurface(instance, window);
    vk::raii::PhysicalDevice physical = std::move(instance.enumeratePhysicalDevices().at(0));
    vk::raii::Device device = makeDevice(physical, *surface);
    vk::raii::Queue queue = device.getQueue(0, 0);
    vk::SurfaceFormatKHR format = chooseFormat(physical, *surface);
    vk::raii::RenderPass pass = makePass(device, format.format);
    vk::PushConstantRange pushed{vk::ShaderStageFlagBits::eFragment, 0, sizeof(View)};
    vk::raii::PipelineLayout layout = device.createPipelineLayout({{}, 0, nullptr, 1, &pushed});
    vk::raii::Pipeline pipeline = makePipeline(device, *layout, *pass);
    vk::raii::CommandPool pool = device.createCommandPool({vk::CommandPoolCreateFlagBits::eResetCommandBuffer, 0});
    vk::raii::CommandBuffer commands =
        std::move(device.allocateCommandBuffers({*pool, vk::CommandBufferLevel::ePrimary, 1})[0]);
    vk::raii::Semaphore acquired = device.createSemaphore({});
    vk::raii::Fence finished = device.createFence({vk::FenceCreateFlagBits::eSignaled});
    std::optional<vk::raii::SwapchainKHR> swapchain;
    vk::Extent2D extent;
    std::vector<Image> images;
};

struct Explorer {
    Renderer renderer;
    View view;

    static Explorer &of(GLFWwindow *window) {
        return *static_cast<Explorer *>(glfwGetWindowUserPointer(window));
    }
};

void drag(GLFWwindow *window, double x, double y) {
    if (glfwGetMouseButton(window, GLFW_MOUSE_BUTTON_LEFT) != GLFW_PRESS) return;
    int width, height;
    glfwGetWindowSize(window, &width, &height);
    View &view = Explorer::of(window).view;
    view.real = float(x / width * 1.6 - 1.2);
    view.imaginary = float(0.9 - y / height * 1.8);
}

// With a limit, the clock advances by a fixed step and stops after that many frames.
void explore(GLFWwindow *window, long limit) {
    Explorer explorer{Renderer(window), {}};
    glfwSetWindowUserPointer(window, &explorer);
    glfwSetCursorPosCallback(window, drag);
    glfwSetScrollCallback(window, [](GLFWwindow *window, double, double notches) {
        Explorer::of(window).view.zoom *= float(std::pow(1.2, notches));
    });
    glfwSetFramebufferSizeCallback(window,
                                   [](GLFWwindow *window, int, int) { Explorer::of(window).renderer.resize(); });

    for (long frame = 0; !glfwWindowShouldClose(window); frame++) {
        glfwPollEvents();
        explorer.view.time = limit ? float(std::min(frame, limit)) / 30 : float(glfwGetTime());
        explorer.renderer.draw(explorer.view);
        if (limit && frame == limit + 2) std::cout << "The clock has stopped." << std::endl;
    }
}

} // namespace

int main(int argc, char **argv) try {
    if (!glfwInit()) throw std::runtime_error("GLFW finds no display");
    glfwWindowHint(GLFW_CLIENT_API, GLFW_NO_API);
    GLFWwindow *window = glfwCreateWindow(800, 450, "Julia set", nullptr, nullptr);
    if (!window) throw std::runtime_error("cannot open a window");
    explore(window, argc == 3 && std::string(argv[1]) == "--frames" ? std::stol(argv[2]) : 0);
    glfwTerminate();
} catch (const std::exception &error) {
    std::cerr << error.what() << '\n';
    return 1;
}
