//! A device, with the allocation and submission that both examples need.

use std::cell::RefCell;
use std::ffi::CStr;
use std::{ptr, slice};

use ash::prelude::VkResult;
use ash::vk::{self, MemoryPropertyFlags as Memory};

type Destructor = Box<dyn FnOnce(&ash::Device)>;

pub struct Context {
    pub(crate) instance: ash::Instance,
    pub(crate) physical: vk::PhysicalDevice,
    pub(crate) device: ash::Device,
    pub(crate) queue: vk::Queue,
    commands: vk::CommandBuffer,
    fence: vk::Fence,
    destructors: RefCell<Vec<Destructor>>,
}

/// A buffer in coherent memory that stays mapped.
pub(crate) struct Buffer {
    pub handle: vk::Buffer,
    mapped: *mut [u8],
}

impl Buffer {
    /// The bytes. No submitted work may be writing them.
    pub fn read(&self) -> Vec<u8> {
        // SAFETY: the mapping lasts as long as the context, which outlives its buffers.
        unsafe { (*self.mapped).to_vec() }
    }
}

impl Context {
    /// Opens the first queue of the instance's first device.
    ///
    /// # Safety
    /// The instance must outlive the context, and support `extensions`' dependencies.
    pub unsafe fn new(instance: &ash::Instance, extensions: &[&CStr]) -> VkResult<Self> {
        let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
        let names: Vec<_> = extensions.iter().map(|name| name.as_ptr()).collect();
        let info =
            vk::DeviceCreateInfo::default().queue_create_infos(&queues).enabled_extension_names(&names);
        // SAFETY: the caller vouches for the instance, and every device has a queue family 0.
        unsafe {
            let devices = instance.enumerate_physical_devices()?;
            let physical = *devices.first().ok_or(vk::Result::ERROR_INITIALIZATION_FAILED)?;
            let device = instance.create_device(physical, &info, None)?;
            let mut context = Self {
                instance: instance.clone(),
                physical,
                queue: device.get_device_queue(0, 0),
                device,
                commands: vk::CommandBuffer::null(),
                fence: vk::Fence::null(),
                destructors: RefCell::default(),
            };
            context.commands = context.command_buffer()?;
            context.fence = context
                .keep(context.device.create_fence(&Default::default(), None)?, ash::Device::destroy_fence);
            Ok(context)
        }
    }

    /// Has a new object of this device destroyed with the context.
    pub(crate) fn keep<T: Copy + 'static>(
        &self,
        object: T,
        destroy: unsafe fn(&ash::Device, T, Option<&vk::AllocationCallbacks>),
    ) -> T {
        // SAFETY: destructors run once, when the device is idle.
        self.destructors.borrow_mut().push(Box::new(move |device| unsafe { destroy(device, object, None) }));
        object
    }

    pub(crate) fn command_buffer(&self) -> VkResult<vk::CommandBuffer> {
        let info =
            vk::CommandPoolCreateInfo::default().flags(vk::CommandPoolCreateFlags::RESET_COMMAND_BUFFER);
        // SAFETY: the pool is for family 0, which the device has a queue of.
        unsafe {
            let pool =
                self.keep(self.device.create_command_pool(&info, None)?, ash::Device::destroy_command_pool);
            let info = vk::CommandBufferAllocateInfo::default().command_pool(pool).command_buffer_count(1);
            Ok(self.device.allocate_command_buffers(&info)?[0])
        }
    }

    fn allocate(&self, needs: vk::MemoryRequirements, wanted: Memory) -> VkResult<vk::DeviceMemory> {
        // SAFETY: the type is one of this device's, and the size is what the device asked for.
        unsafe {
            let memory = self.instance.get_physical_device_memory_properties(self.physical);
            let mut types = (0..).zip(memory.memory_types_as_slice());
            let (index, _) = types
                .find(|(i, ty)| needs.memory_type_bits >> i & 1 == 1 && ty.property_flags.contains(wanted))
                .ok_or(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY)?;
            let info = vk::MemoryAllocateInfo::default().allocation_size(needs.size).memory_type_index(index);
            Ok(self.keep(self.device.allocate_memory(&info, None)?, ash::Device::free_memory))
        }
    }

    pub(crate) fn buffer(&self, usage: vk::BufferUsageFlags, bytes: &[u8]) -> VkResult<Buffer> {
        let device = &self.device;
        let info = vk::BufferCreateInfo::default().size(bytes.len() as u64).usage(usage);
        // SAFETY: the memory meets the buffer's requirements, so its mapping has room for the bytes.
        unsafe {
            let handle = self.keep(device.create_buffer(&info, None)?, ash::Device::destroy_buffer);
            let needs = device.get_buffer_memory_requirements(handle);
            let memory = self.allocate(needs, Memory::HOST_VISIBLE | Memory::HOST_COHERENT)?;
            device.bind_buffer_memory(handle, memory, 0)?;
            let start = device.map_memory(memory, 0, vk::WHOLE_SIZE, Default::default())?.cast::<u8>();
            start.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
            Ok(Buffer { handle, mapped: ptr::slice_from_raw_parts_mut(start, bytes.len()) })
        }
    }

    /// A 2D image in device-local memory, and a view of all of it.
    pub(crate) fn image(&self, info: vk::ImageCreateInfo) -> VkResult<(vk::Image, vk::ImageView)> {
        let device = &self.device;
        let info = info.image_type(vk::ImageType::TYPE_2D).array_layers(1);
        let mut range = levels(0, info.mip_levels);
        if info.usage.contains(vk::ImageUsageFlags::DEPTH_STENCIL_ATTACHMENT) {
            range.aspect_mask = vk::ImageAspectFlags::DEPTH;
        }
        // SAFETY: the examples ask only for formats and uses that every Vulkan device supports.
        unsafe {
            let image = self.keep(device.create_image(&info, None)?, ash::Device::destroy_image);
            let memory = self.allocate(device.get_image_memory_requirements(image), Memory::DEVICE_LOCAL)?;
            device.bind_image_memory(image, memory, 0)?;
            let view = vk::ImageViewCreateInfo::default().image(image).format(info.format);
            let view = view.view_type(vk::ImageViewType::TYPE_2D).subresource_range(range);
            Ok((image, self.keep(device.create_image_view(&view, None)?, ash::Device::destroy_image_view)))
        }
    }

    pub(crate) fn stage(
        &self,
        stage: vk::ShaderStageFlags,
        code: &[u32],
    ) -> VkResult<vk::PipelineShaderStageCreateInfo<'static>> {
        // SAFETY: the code comes from glslang.
        let module = unsafe {
            self.device.create_shader_module(&vk::ShaderModuleCreateInfo::default().code(code), None)?
        };
        let module = self.keep(module, ash::Device::destroy_shader_module);
        Ok(vk::PipelineShaderStageCreateInfo::default().stage(stage).module(module).name(c"main"))
    }

    /// A pipeline layout with push constants and one set, and that set. `writes[i]` fills binding `i`.
    pub(crate) fn layout_and_set(
        &self,
        stages: vk::ShaderStageFlags,
        push_bytes: u32,
        writes: &mut [vk::WriteDescriptorSet],
    ) -> VkResult<(vk::PipelineLayout, vk::DescriptorSet)> {
        let device = &self.device;
        let (mut bindings, mut sizes) = (Vec::new(), Vec::new());
        for (write, number) in writes.iter_mut().zip(0..) {
            write.dst_binding = number;
            let binding = vk::DescriptorSetLayoutBinding::default().binding(number).stage_flags(stages);
            bindings.push(binding.descriptor_type(write.descriptor_type).descriptor_count(1));
            sizes.push(vk::DescriptorPoolSize { ty: write.descriptor_type, descriptor_count: 1 });
        }
        // SAFETY: the layout and the pool are both made to fit the writes.
        unsafe {
            let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings);
            let layouts = [self.keep(
                device.create_descriptor_set_layout(&info, None)?,
                ash::Device::destroy_descriptor_set_layout,
            )];
            let info = vk::DescriptorPoolCreateInfo::default().max_sets(1).pool_sizes(&sizes);
            let pool =
                self.keep(device.create_descriptor_pool(&info, None)?, ash::Device::destroy_descriptor_pool);
            let info = vk::DescriptorSetAllocateInfo::default().descriptor_pool(pool).set_layouts(&layouts);
            let set = device.allocate_descriptor_sets(&info)?[0];
            writes.iter_mut().for_each(|write| write.dst_set = set);
            device.update_descriptor_sets(writes, &[]);

            let push = [vk::PushConstantRange { stage_flags: stages, offset: 0, size: push_bytes }];
            let info =
                vk::PipelineLayoutCreateInfo::default().set_layouts(&layouts).push_constant_ranges(&push);
            Ok((
                self.keep(device.create_pipeline_layout(&info, None)?, ash::Device::destroy_pipeline_layout),
                set,
            ))
        }
    }

    /// Records commands, submits them and waits, after which the host can read what they wrote.
    pub(crate) fn run(&self, record: impl FnOnce(vk::CommandBuffer)) -> VkResult<()> {
        use vk::{AccessFlags as Access, PipelineStageFlags as Stage};
        let (device, cmd) = (&self.device, self.commands);
        let to_host = [vk::MemoryBarrier::default()
            .src_access_mask(Access::MEMORY_WRITE)
            .dst_access_mask(Access::HOST_READ)];
        // SAFETY: the last call waited, so the command buffer and the fence are free.
        unsafe {
            device.begin_command_buffer(cmd, &Default::default())?;
            record(cmd);
            device.cmd_pipeline_barrier(
                cmd,
                Stage::ALL_COMMANDS,
                Stage::HOST,
                Default::default(),
                &to_host,
                &[],
                &[],
            );
            device.end_command_buffer(cmd)?;
            let submit = vk::SubmitInfo::default().command_buffers(slice::from_ref(&cmd));
            device.queue_submit(self.queue, &[submit], self.fence)?;
            device.wait_for_fences(&[self.fence], true, u64::MAX)?;
            device.reset_fences(&[self.fence])
        }
    }

    /// Changes the layout of colour levels, after all earlier work and before all later work.
    pub(crate) fn transition(
        &self,
        cmd: vk::CommandBuffer,
        image: vk::Image,
        range: vk::ImageSubresourceRange,
        [from, to]: [vk::ImageLayout; 2],
    ) {
        let barrier = vk::ImageMemoryBarrier::default()
            .src_access_mask(vk::AccessFlags::MEMORY_WRITE)
            .dst_access_mask(vk::AccessFlags::MEMORY_READ | vk::AccessFlags::MEMORY_WRITE)
            .old_layout(from)
            .new_layout(to)
            .image(image)
            .subresource_range(range);
        let all = vk::PipelineStageFlags::ALL_COMMANDS;
        // SAFETY: `cmd` is recording, outside a render pass.
        unsafe { self.device.cmd_pipeline_barrier(cmd, all, all, Default::default(), &[], &[], &[barrier]) }
    }

    /// Scales one whole colour level, given as (image, level, size), into another.
    pub(crate) fn blit(&self, cmd: vk::CommandBuffer, from: Level, to: Level) {
        let corners = |size: vk::Extent2D| {
            [vk::Offset3D::default(), vk::Offset3D { x: size.width as i32, y: size.height as i32, z: 1 }]
        };
        let region = vk::ImageBlit::default()
            .src_subresource(level(from.1))
            .src_offsets(corners(from.2))
            .dst_subresource(level(to.1))
            .dst_offsets(corners(to.2));
        let (source, target) = (vk::ImageLayout::TRANSFER_SRC_OPTIMAL, vk::ImageLayout::TRANSFER_DST_OPTIMAL);
        // SAFETY: `cmd` is recording, and callers have put both levels in their transfer layouts.
        unsafe {
            self.device.cmd_blit_image(cmd, from.0, source, to.0, target, &[region], vk::Filter::LINEAR)
        }
    }
}

type Level = (vk::Image, u32, vk::Extent2D);

pub(crate) fn levels(first: u32, count: u32) -> vk::ImageSubresourceRange {
    let range = vk::ImageSubresourceRange::default().aspect_mask(vk::ImageAspectFlags::COLOR);
    range.base_mip_level(first).level_count(count).layer_count(1)
}

pub(crate) fn level(index: u32) -> vk::ImageSubresourceLayers {
    vk::ImageSubresourceLayers::default()
        .aspect_mask(vk::ImageAspectFlags::COLOR)
        .mip_level(index)
        .layer_count(1)
}

impl Drop for Context {
    fn drop(&mut self) {
        // SAFETY: the device is idle, or lost, before its objects go; and they go before it does.
        unsafe {
            self.device.device_wait_idle().ok();
            self.destructors.take().into_iter().rev().for_each(|destroy| destroy(&self.device));
            self.device.destroy_device(None);
        }
    }
}
