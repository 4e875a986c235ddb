//! The Vulkan objects that a [`Gpu`](crate::Gpu) can destroy.

use ash::vk;

use crate::valid;

pub trait Object: vk::Handle + Copy + Send + 'static {
    fn destroy(self, device: &ash::Device);
}

macro_rules! objects {
    ($($handle:ident $destroy:ident,)*) => {$(
        impl Object for vk::$handle {
            fn destroy(self, device: &ash::Device) {
                valid!(device.$destroy(self, None))
            }
        }
    )*};
}

objects! {
    Buffer destroy_buffer,
    BufferView destroy_buffer_view,
    CommandPool destroy_command_pool,
    DescriptorPool destroy_descriptor_pool,
    DescriptorSetLayout destroy_descriptor_set_layout,
    DescriptorUpdateTemplate destroy_descriptor_update_template,
    DeviceMemory free_memory,
    Event destroy_event,
    Fence destroy_fence,
    Framebuffer destroy_framebuffer,
    Image destroy_image,
    ImageView destroy_image_view,
    Pipeline destroy_pipeline,
    PipelineCache destroy_pipeline_cache,
    PipelineLayout destroy_pipeline_layout,
    QueryPool destroy_query_pool,
    RenderPass destroy_render_pass,
    Sampler destroy_sampler,
    Semaphore destroy_semaphore,
    ShaderModule destroy_shader_module,
}
