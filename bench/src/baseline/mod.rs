//! The workloads as a careful programmer would write them for wgpu.

mod draws;
mod game;
mod memory;
mod shaders;

use vkwgpu_bench::{Contender, Stopwatch};
use wgpu::util::{BufferInitDescriptor, DeviceExt};
use wgpu::{BufferUsages, TextureUsages};

const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8Unorm;

pub struct Baseline {
    device: wgpu::Device,
    queue: wgpu::Queue,
}

impl Baseline {
    /// Opens the adapter whose name is part of `device_name`. Outside the web profile it may use immediates.
    pub fn open(device_name: &str, web: bool, noop: bool) -> Self {
        let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle();
        descriptor.backends = if noop { wgpu::Backends::NOOP } else { wgpu::Backends::PRIMARY };
        descriptor.flags = wgpu::InstanceFlags::empty();
        descriptor.backend_options.noop = wgpu::NoopBackendOptions::enabled();
        let adapters =
            pollster::block_on(wgpu::Instance::new(descriptor).enumerate_adapters(wgpu::Backends::all()));
        let adapter = adapters.into_iter().find(|adapter| device_name.contains(&adapter.get_info().name));
        let adapter = adapter.unwrap_or_else(|| panic!("wgpu has not the adapter of {device_name}"));
        let mut wanted = wgpu::DeviceDescriptor::default();
        if !web && adapter.features().contains(wgpu::Features::IMMEDIATES) {
            (wanted.required_features, wanted.required_limits.max_immediate_size) =
                (wgpu::Features::IMMEDIATES, 32);
        }
        let (device, queue) = pollster::block_on(adapter.request_device(&wanted)).unwrap();
        Self { device, queue }
    }

    fn buffer<T: bytemuck::Pod>(&self, usage: BufferUsages, data: &[T]) -> wgpu::Buffer {
        self.device.create_buffer_init(&BufferInitDescriptor {
            label: None,
            contents: bytemuck::cast_slice(data),
            usage,
        })
    }

    fn readable(&self, size: u64) -> wgpu::Buffer {
        let usage = BufferUsages::MAP_READ | BufferUsages::COPY_DST;
        self.device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size,
            usage,
            mapped_at_creation: false,
        })
    }

    fn texture(&self, side: u32, usage: TextureUsages) -> wgpu::TextureView {
        self.texture_of(FORMAT, side, 1, usage)
    }

    fn texture_of(
        &self,
        format: wgpu::TextureFormat,
        side: u32,
        sample_count: u32,
        usage: TextureUsages,
    ) -> wgpu::TextureView {
        let texture = self.device.create_texture(&wgpu::TextureDescriptor {
            label: None,
            size: wgpu::Extent3d { width: side, height: side, depth_or_array_layers: 1 },
            mip_level_count: 1,
            sample_count,
            dimension: wgpu::TextureDimension::D2,
            format,
            usage,
            view_formats: &[],
            texture_binding_view_dimension: None,
        });
        texture.create_view(&Default::default())
    }

    fn target(&self, side: u32) -> wgpu::TextureView {
        self.texture(side, TextureUsages::RENDER_ATTACHMENT | TextureUsages::COPY_SRC)
    }

    fn group_layout(
        &self,
        visibility: wgpu::ShaderStages,
        types: &[wgpu::BindingType],
    ) -> wgpu::BindGroupLayout {
        let entries: Vec<_> = types
            .iter()
            .zip(0..)
            .map(|(&ty, binding)| wgpu::BindGroupLayoutEntry { binding, visibility, ty, count: None })
            .collect();
        self.device
            .create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries: &entries })
    }

    fn group<const N: usize>(
        &self,
        layout: &wgpu::BindGroupLayout,
        resources: [wgpu::BindingResource; N],
    ) -> wgpu::BindGroup {
        let mut numbers = 0..;
        let entries =
            resources.map(|resource| wgpu::BindGroupEntry { binding: numbers.next().unwrap(), resource });
        self.device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries: &entries })
    }

    fn layout(
        &self,
        bind_group_layouts: &[Option<&wgpu::BindGroupLayout>],
        immediate_size: u32,
    ) -> wgpu::PipelineLayout {
        self.device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            label: None,
            bind_group_layouts,
            immediate_size,
        })
    }

    fn module(&self, wgsl: &str) -> wgpu::ShaderModule {
        self.device.create_shader_module(wgpu::ShaderModuleDescriptor {
            label: None,
            source: wgpu::ShaderSource::Wgsl(wgsl.into()),
        })
    }

    fn render_pipeline(
        &self,
        layout: &wgpu::PipelineLayout,
        wgsl: &str,
        buffers: &[Option<wgpu::VertexBufferLayout>],
    ) -> wgpu::RenderPipeline {
        let module = &self.module(wgsl);
        self.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: None,
            layout: Some(layout),
            vertex: wgpu::VertexState {
                module,
                entry_point: None,
                compilation_options: Default::default(),
                buffers,
            },
            fragment: Some(wgpu::FragmentState {
                module,
                entry_point: None,
                compilation_options: Default::default(),
                targets: &[Some(FORMAT.into())],
            }),
            primitive: Default::default(),
            depth_stencil: None,
            multisample: Default::default(),
            multiview_mask: None,
            cache: None,
        })
    }

    fn submit(&self, encode: impl FnOnce(&mut wgpu::CommandEncoder)) {
        let mut encoder = self.device.create_command_encoder(&Default::default());
        encode(&mut encoder);
        self.queue.submit([encoder.finish()]);
    }

    fn wait(&self) {
        self.device.poll(wgpu::PollType::wait_indefinitely()).unwrap();
    }

    /// Encodes, submits and waits in each frame.
    fn each_frame<'a>(
        &'a self,
        mut encode: impl FnMut(&mut wgpu::CommandEncoder) + 'a,
        output: impl Fn() -> Vec<u8> + 'a,
    ) -> Contender<'a> {
        let frame = move |stopwatch: &mut Stopwatch| {
            stopwatch.time(|| self.submit(&mut encode));
            stopwatch.wait(|| self.wait());
        };
        Contender::new(frame, output)
    }

    /// Has `copy` fill a readable buffer, and passes its bytes to `read`.
    fn read_back<T>(
        &self,
        readable: &wgpu::Buffer,
        copy: impl FnOnce(&mut wgpu::CommandEncoder),
        read: impl FnOnce(&[u8]) -> T,
    ) -> T {
        self.submit(copy);
        readable.map_async(wgpu::MapMode::Read, .., Result::unwrap);
        self.wait();
        let result = read(&readable.get_mapped_range(..).unwrap());
        readable.unmap();
        result
    }

    fn bytes(&self, buffer: &wgpu::Buffer) -> Vec<u8> {
        let readable = self.readable(buffer.size());
        self.read_back(
            &readable,
            |encoder| encoder.copy_buffer_to_buffer(buffer, 0, &readable, 0, None),
            <[u8]>::to_vec,
        )
    }

    fn pixels(&self, view: &wgpu::TextureView) -> Vec<u8> {
        let (texture, row) = (view.texture(), view.texture().width() * 4);
        let pitch = row.next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
        let buffer = &self.readable((pitch * texture.height()).into());
        let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(pitch), ..Default::default() };
        self.read_back(
            buffer,
            |encoder| {
                encoder.copy_texture_to_buffer(
                    texture.as_image_copy(),
                    wgpu::TexelCopyBufferInfo { buffer, layout },
                    texture.size(),
                )
            },
            |bytes| {
                bytes.chunks(pitch as usize).flat_map(|padded| &padded[..row as usize]).copied().collect()
            },
        )
    }
}

fn buffer_type(ty: wgpu::BufferBindingType, has_dynamic_offset: bool, size: u64) -> wgpu::BindingType {
    // With a size in the layout, wgpu need not check it at each draw.
    wgpu::BindingType::Buffer { ty, has_dynamic_offset, min_binding_size: wgpu::BufferSize::new(size) }
}

fn range(buffer: &wgpu::Buffer, offset: u32, size: u64) -> wgpu::BindingResource<'_> {
    wgpu::BindingResource::Buffer(wgpu::BufferBinding {
        buffer,
        offset: offset.into(),
        size: wgpu::BufferSize::new(size),
    })
}

fn begin_pass<'a>(encoder: &'a mut wgpu::CommandEncoder, view: &wgpu::TextureView) -> wgpu::RenderPass<'a> {
    let attachment = wgpu::RenderPassColorAttachment {
        view,
        depth_slice: None,
        resolve_target: None,
        ops: Default::default(),
    };
    encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
        color_attachments: &[Some(attachment)],
        ..Default::default()
    })
}
