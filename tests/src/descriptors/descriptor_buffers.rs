//! Descriptor buffers. Both sets of each pipeline are in one: the log, and what the shader reads.

use ash::ext::descriptor_buffer;
use ash::khr::push_descriptor;
use vk::{BufferUsageFlags as BufferUsage, DescriptorSetLayoutCreateFlags as LayoutFlags};
use vkwgpu_harness::*;

use crate::probe::*;

const COMPUTE: vk::PipelineBindPoint = vk::PipelineBindPoint::COMPUTE;
const UNIFORM: Type = Type::UNIFORM_BUFFER;
const USAGE: BufferUsage = BufferUsage::from_raw(
    BufferUsage::RESOURCE_DESCRIPTOR_BUFFER_EXT.as_raw()
        | BufferUsage::SAMPLER_DESCRIPTOR_BUFFER_EXT.as_raw(),
);

pub(super) fn open() -> Gpu {
    let mut buffers = vk::PhysicalDeviceDescriptorBufferFeaturesEXT::default()
        .descriptor_buffer(true)
        .descriptor_buffer_push_descriptors(true);
    let mut addresses = vk::PhysicalDeviceVulkan12Features::default().buffer_device_address(true);
    let builder = Gpu::with().extension(descriptor_buffer::NAME).extension(push_descriptor::NAME);
    builder.features(&mut buffers).features(&mut addresses).open()
}

pub(super) struct Bench<'a> {
    gpu: &'a Gpu,
    pub calls: descriptor_buffer::Device,
    log: Log<'a>,
    /// Mapped, with the log's set at its start.
    pub descriptors: Buffer<'a>,
    pub slots: Buffer<'a>,
}

impl<'a> Bench<'a> {
    pub fn new(gpu: &'a Gpu) -> Self {
        let calls = descriptor_buffer::Device::new(&gpu.instance, gpu);
        let [log_buffer, descriptors, addressed_slots] = [(); 3].map(|()| addressed(gpu, COHERENT));
        log_buffer.write(0, &[0u32]);
        addressed_slots.write(0, &slots(gpu, 8).read::<u32>());
        let mut log = Log::new(gpu);
        log.buffer = log_buffer;
        let bench = Self { gpu, calls, log, descriptors, slots: addressed_slots };
        descriptors.write(0, &bench.range(Type::STORAGE_BUFFER, log_buffer.address(), log_buffer.size));
        bench
    }

    fn get(&self, ty: Type, data: vk::DescriptorDataEXT) -> Vec<u8> {
        let mut sizes = vk::PhysicalDeviceDescriptorBufferPropertiesEXT::default();
        let mut properties = vk::PhysicalDeviceProperties2::default().push_next(&mut sizes);
        valid!(self.gpu.instance.get_physical_device_properties2(self.gpu.physical, &mut properties));
        let size = match ty {
            Type::UNIFORM_BUFFER => sizes.uniform_buffer_descriptor_size,
            Type::STORAGE_BUFFER => sizes.storage_buffer_descriptor_size,
            Type::UNIFORM_TEXEL_BUFFER => sizes.uniform_texel_buffer_descriptor_size,
            Type::SAMPLED_IMAGE => sizes.sampled_image_descriptor_size,
            _ => sizes.combined_image_sampler_descriptor_size,
        };
        let mut bytes = vec![0; size];
        valid!(self.calls.get_descriptor(&vk::DescriptorGetInfoEXT::default().ty(ty).data(data), &mut bytes));
        bytes
    }

    pub fn range(&self, ty: Type, address: u64, size: u64) -> Vec<u8> {
        let info =
            vk::DescriptorAddressInfoEXT::default().address(address).range(size).format(Format::R32_UINT);
        self.get(ty, vk::DescriptorDataEXT { p_uniform_buffer: &info })
    }

    fn slot(&self, ty: Type, index: u32) -> Vec<u8> {
        self.range(ty, self.slots.address() + u64::from(index * SLOT), SLOT.into())
    }

    fn image(&self, descriptor: Descriptor) -> Vec<u8> {
        self.get(descriptor.ty, vk::DescriptorDataEXT { p_sampled_image: &descriptor.image })
    }

    pub fn layout(
        &self,
        flags: LayoutFlags,
        bindings: &[vk::DescriptorSetLayoutBinding],
    ) -> vk::DescriptorSetLayout {
        let flags = flags | LayoutFlags::DESCRIPTOR_BUFFER_EXT;
        self.gpu
            .set_layout_with(&vk::DescriptorSetLayoutCreateInfo::default().flags(flags).bindings(bindings))
    }

    pub fn pipeline(&self, code: &[u32], sets: &[vk::DescriptorSetLayout]) -> Pipeline {
        let log = self.layout(LayoutFlags::empty(), &[binding(0, Type::STORAGE_BUFFER, 1)]);
        let layout = self.gpu.layout(&[&[log], sets].concat(), 0);
        let info = vk::ComputePipelineCreateInfo::default()
            .flags(vk::PipelineCreateFlags::DESCRIPTOR_BUFFER_EXT)
            .stage(self.gpu.stage(vk::ShaderStageFlags::COMPUTE, code))
            .layout(layout);
        let created = valid!(self.gpu.create_compute_pipelines(vk::PipelineCache::null(), &[info], None));
        let handle = self.gpu.own(created.map(|pipelines| pipelines[0]).map_err(|(_, code)| code));
        Pipeline { handle, layout, bind_point: COMPUTE }
    }

    pub fn uniform_pipeline(&self) -> Pipeline {
        self.pipeline(EMIT_UNIFORM, &[self.layout(LayoutFlags::empty(), &[binding(0, UNIFORM, 1)])])
    }

    /// Binds the pipeline and the log. [`Self::descriptors`] is buffer 0, and `other` is buffer 1.
    pub fn bind(&self, cmd: &Commands, pipeline: &Pipeline, other: &Buffer) {
        let info = |buffer: &Buffer| {
            vk::DescriptorBufferBindingInfoEXT::default().address(buffer.address()).usage(USAGE)
        };
        valid!(self.gpu.cmd_bind_pipeline(cmd.handle, COMPUTE, pipeline.handle));
        valid!(self.calls.cmd_bind_descriptor_buffers(cmd.handle, &[info(&self.descriptors), info(other)]));
        self.set_offset(cmd, pipeline, 0, (0, 0));
    }

    pub fn set_offset(&self, cmd: &Commands, pipeline: &Pipeline, set: u32, (buffer, offset): (u32, u64)) {
        let (calls, layout) = (&self.calls, pipeline.layout);
        valid!(calls.cmd_set_descriptor_buffer_offsets(
            cmd.handle,
            COMPUTE,
            layout,
            set,
            &[buffer],
            &[offset]
        ));
    }

    /// Runs the pipeline once with set 1 at each of these offsets in [`Self::descriptors`].
    fn record(&self, cmd: &Commands, pipeline: &Pipeline, offsets: &[u64]) {
        self.bind(cmd, pipeline, &self.descriptors);
        for &offset in offsets {
            self.set_offset(cmd, pipeline, 1, (0, offset));
            step(cmd);
        }
    }
}

/// A buffer of 4096 bytes with a device address, for descriptors or for what they name.
fn addressed(gpu: &Gpu, properties: vk::MemoryPropertyFlags) -> Buffer<'_> {
    gpu.buffer_with(
        4096,
        BufferUsage::from_raw(0x1ff) | BufferUsage::SHADER_DEVICE_ADDRESS | USAGE,
        properties,
    )
}

#[vulkan_test(settings = "validate=1")]
fn shader_reads_each_binding_at_its_reported_offset() {
    let gpu = open();
    let (bench, image) = (Bench::new(&gpu), texel(&gpu, 40));
    let bindings = [
        binding(7, Type::COMBINED_IMAGE_SAMPLER, 1),
        binding(0, UNIFORM, 2),
        binding(3, Type::UNIFORM_TEXEL_BUFFER, 1),
    ];
    let layout = bench.layout(LayoutFlags::empty(), &bindings);
    let contents = [
        bench.image(image.combined(gpu.sampler(vk::Filter::NEAREST))),
        [bench.slot(UNIFORM, 1), bench.slot(UNIFORM, 2)].concat(),
        bench.slot(Type::UNIFORM_TEXEL_BUFFER, 3),
    ];
    for (binding, bytes) in bindings.iter().zip(contents) {
        let offset = valid!(bench.calls.get_descriptor_set_layout_binding_offset(layout, binding.binding));
        assert!(offset + bytes.len() as u64 <= valid!(bench.calls.get_descriptor_set_layout_size(layout)));
        bench.descriptors.write(256 + offset, &bytes);
    }
    let code = probe!(
        "UNIFORM(1, 0, a)[2];
        layout(set = 1, binding = 3) uniform utextureBuffer b;
        layout(set = 1, binding = 7) uniform usampler2D c;
        void main() {
            emit(a[0].value); emit(a[1].value); emit(texelFetch(b, 0).x); emit(textureLod(c, vec2(0.5), 0).x);
        }"
    );
    let pipeline = bench.pipeline(code, &[layout]);
    assert_eq!(bench.log.run(|cmd| bench.record(cmd, &pipeline, &[256])), [1, 2, 3, 40]);
}

#[vulkan_test(settings = "validate=1")]
fn each_submit_sees_what_the_host_last_wrote() {
    let gpu = open();
    let bench = Bench::new(&gpu);
    let pipeline = bench.uniform_pipeline();
    let commands = gpu.record(|cmd| bench.record(cmd, &pipeline, &[256, 512, 256]));
    bench.descriptors.write(256, &bench.slot(UNIFORM, 1));
    bench.descriptors.write(512, &bench.slot(UNIFORM, 2));
    commands.run();
    bench.descriptors.write(256, &bench.slot(UNIFORM, 7));
    commands.run();
    assert_eq!(bench.log.take(), [1, 2, 1, 7, 2, 7]);
}

#[vulkan_test(settings = "validate=1")]
fn descriptor_that_the_gpu_copies_shows_after_a_barrier_without_a_new_bind() {
    let gpu = open();
    let (bench, local) = (Bench::new(&gpu), addressed(&gpu, DEVICE_LOCAL));
    let pipeline = bench.uniform_pipeline();
    bench.descriptors.write(256, &bench.slot(UNIFORM, 4));
    bench.descriptors.write(512, &bench.slot(UNIFORM, 6));
    let emitted = bench.log.run(|cmd| {
        bench.bind(cmd, &pipeline, &local);
        bench.set_offset(cmd, &pipeline, 1, (1, 1024));
        for offset in [256, 512] {
            cmd.copy(&bench.descriptors, offset, &local, 1024, 256);
            cmd.barrier();
            step(cmd);
        }
    });
    assert_eq!(emitted, [4, 6]);
}

#[vulkan_test(settings = "validate=1")]
fn shader_writes_the_descriptor_that_the_next_dispatch_uses() {
    let gpu = open();
    let bench = Bench::new(&gpu);
    let whole = bench.range(Type::STORAGE_BUFFER, bench.descriptors.address(), 4096);
    bench.descriptors.write(256, &whole);
    bench.descriptors.write(512, &bench.slot(UNIFORM, 5));
    let code = probe!(
        "layout(set = 1, binding = 0) buffer Descriptors { uint words[]; };
        void main() { for (int i = 0; i < 64; i++) words[256 + i] = words[128 + i]; }"
    );
    let mover =
        bench.pipeline(code, &[bench.layout(LayoutFlags::empty(), &[binding(0, Type::STORAGE_BUFFER, 1)])]);
    let reader = bench.uniform_pipeline();
    let emitted = bench.log.run(|cmd| {
        bench.record(cmd, &mover, &[256]);
        bench.record(cmd, &reader, &[1024]);
    });
    assert_eq!(emitted, [5]);
}

#[vulkan_test(settings = "validate=1")]
fn new_buffer_at_the_address_of_a_destroyed_one_is_not_mistaken_for_it() {
    let gpu = open();
    let bench = Bench::new(&gpu);
    let pipeline = bench.uniform_pipeline();
    for value in [11u32, 12, 13] {
        let buffer = addressed(&gpu, COHERENT);
        buffer.write(0, &[value]);
        bench.descriptors.write(256, &bench.range(UNIFORM, buffer.address(), 16));
        assert_eq!(bench.log.run(|cmd| bench.record(cmd, &pipeline, &[256])), [value]);
        gpu.destroy(buffer.handle);
    }
}

#[vulkan_test(settings = "validate=1", no_reference = "the reference run crashes")]
fn embedded_samplers_and_push_descriptors_work_beside_a_buffer() {
    let gpu = open();
    let (bench, image) = (Bench::new(&gpu), gpu.texture(Format::R8_UNORM, [2, 1], &[0u8, 200]));
    let samplers = [gpu.sampler(vk::Filter::LINEAR)];
    let layouts = [
        bench.layout(LayoutFlags::empty(), &[binding(0, Type::SAMPLED_IMAGE, 1)]),
        bench.layout(
            LayoutFlags::EMBEDDED_IMMUTABLE_SAMPLERS_EXT,
            &[binding(0, Type::SAMPLER, 1).immutable_samplers(&samplers)],
        ),
        bench.layout(LayoutFlags::PUSH_DESCRIPTOR_KHR, &[binding(0, UNIFORM, 1)]),
    ];
    let code = probe!(
        "layout(set = 1, binding = 0) uniform texture2D a;
        layout(set = 2, binding = 0) uniform sampler b;
        UNIFORM(3, 0, c);
        void main() { emit(uint(textureLod(sampler2D(a, b), vec2(0.5), 0).x * 25.5 + 0.5)); emit(c.value); }"
    );
    let pipeline = bench.pipeline(code, &layouts);
    bench.descriptors.write(256, &bench.image(image.sampled()));
    let emitted = bench.log.run(|cmd| {
        bench.bind(cmd, &pipeline, &bench.descriptors);
        bench.set_offset(cmd, &pipeline, 1, (0, 256));
        valid!(bench.calls.cmd_bind_descriptor_buffer_embedded_samplers(
            cmd.handle,
            COMPUTE,
            pipeline.layout,
            2
        ));
        let (push, pushed) =
            (push_descriptor::Device::new(&gpu.instance, &gpu), slot(&bench.slots, UNIFORM, 3));
        valid!(push.cmd_push_descriptor_set(cmd.handle, COMPUTE, pipeline.layout, 3, &[pushed.write(0)]));
        step(cmd);
    });
    assert_eq!(emitted, [10, 3]);
}

#[vulkan_test(settings = "validate=1")]
fn descriptor_that_is_not_reached_may_name_a_destroyed_buffer() {
    let gpu = open();
    let (bench, doomed) = (Bench::new(&gpu), addressed(&gpu, COHERENT));
    doomed.write(0, &[9u32]);
    let shader = probe!("UNIFORM(1, 0, a); void main() { emit(count == 0 ? a.value : 7); }");
    let pipeline = bench.pipeline(shader, &[bench.layout(LayoutFlags::empty(), &[binding(0, UNIFORM, 1)])]);
    bench.descriptors.write(256, &bench.range(UNIFORM, doomed.address(), 4));
    gpu.run(|cmd| bench.record(cmd, &pipeline, &[256]));
    gpu.destroy(doomed.handle);
    assert_eq!(bench.log.run(|cmd| bench.record(cmd, &pipeline, &[256])), [9, 7]);
}
