//! Buffer device addresses, and the pointers that shaders make of them.

use vkwgpu_harness::*;

fn open() -> Gpu {
    let mut features = vk::PhysicalDeviceVulkan12Features::default().buffer_device_address(true);
    Gpu::with().features(&mut features).open()
}

/// A compute shader whose push constants are two pointers, `a` and `b`, to arrays of words.
macro_rules! pointers {
    ($code:literal) => {
        glsl!(
            comp,
            "#extension GL_EXT_buffer_reference : require
            #extension GL_EXT_buffer_reference_uvec2 : require
            layout(buffer_reference, buffer_reference_align = 4) buffer Words { uint words[]; };
            layout(push_constant) uniform Push { Words a, b; };",
            $code
        )
    };
}

fn record<'a>(gpu: &'a Gpu, code: &[u32], addresses: [u64; 2], groups: u32) -> Commands<'a> {
    let pipeline = gpu.compute(gpu.layout(&[], 16), code);
    gpu.record(|cmd| {
        cmd.bind(&pipeline, &[]);
        cmd.push(&pipeline, 0, &addresses);
        cmd.dispatch([groups, 1, 1]);
    })
}

const DOUBLE: &[u32] =
    pointers!("void main() { b.words[gl_WorkGroupID.x] = 2 * a.words[gl_WorkGroupID.x]; }");

#[vulkan_test]
fn mapped_memory_stays_coherent_behind_an_address() {
    let gpu = open();
    let (from, to) = (gpu.addressed_buffer(&[1u32, 2, 3]), gpu.addressed_buffer(&[0u32; 4]));
    let commands = record(&gpu, DOUBLE, [from.address() + 4, to.address() + 8], 2);
    commands.run();
    assert_eq!(to.read::<u32>(), [0, 0, 4, 6]);
    from.write(4, &[50u32]);
    to.write(0, &[9u32]);
    commands.run();
    assert_eq!(to.read::<u32>(), [9, 0, 100, 6]);
}

#[vulkan_test]
fn list_is_followed_into_buffers_made_after_recording() {
    let gpu = open();
    let shader = pointers!(
        "layout(buffer_reference) buffer Node;
        layout(buffer_reference, buffer_reference_align = 8) buffer Node { Node next; uint value; };
        void main() {
            uint digits = 0;
            Node node = Node(a);
            do {
                digits = digits * 10 + node.value;
                node = node.next;
            } while (uvec2(node) != uvec2(0));
            b.words[0] = digits;
        }"
    );
    let (head, digits) = (gpu.addressed_buffer(&[0u64, 1]), gpu.addressed_buffer(&[0u32]));
    let commands = record(&gpu, shader, [head.address(), digits.address()], 1);
    commands.run();
    assert_eq!(digits.read::<u32>(), [1]);
    // Large enough that the driver must find more room for them.
    let nodes = [(); 2].map(|()| gpu.addressed_buffer(&vec![0u64; 1 << 17]));
    nodes[0].write(4096, &[nodes[1].address(), 2]);
    nodes[1].write(0, &[0u64, 3]);
    head.write(0, &[nodes[0].address() + 4096]);
    commands.run();
    assert_eq!(digits.read::<u32>(), [123]);
}

#[vulkan_test]
fn vectors_are_read_whole_or_across_16_bytes() {
    let gpu = open();
    let shader = pointers!(
        "layout(buffer_reference, buffer_reference_align = 16) readonly buffer Wide { uvec4 wide[]; };
        layout(buffer_reference, buffer_reference_align = 8) readonly buffer Pairs { uvec2 pairs[2]; uint last; };
        layout(binding = 0) buffer Results { uvec4 whole, across; };
        void main() {
            whole = Wide(a).wide[gl_NumWorkGroups.x];
            across = uvec4(Pairs(b).pairs[0], Pairs(b).pairs[gl_NumWorkGroups.x].y, Pairs(b).last);
        }"
    );
    let (numbers, results) = (gpu.addressed_buffer(&Vec::from_iter(0..16u32)), gpu.buffer(&[0u32; 8]));
    let (layout, set) = gpu.set_of(&[results.storage()]);
    let pipeline = gpu.compute(gpu.layout(&[layout], 16), shader);
    gpu.run(|cmd| {
        cmd.bind(&pipeline, &[set]);
        cmd.push(&pipeline, 0, &[numbers.address() + 16, numbers.address() + 24]);
        cmd.dispatch([1, 1, 1]);
    });
    assert_eq!(results.read::<u32>(), [8, 9, 10, 11, 6, 7, 9, 10]);
}

#[vulkan_test]
fn pointer_made_by_arithmetic_takes_atomics() {
    let gpu = open();
    let shader = pointers!(
        "void main() {
            uint carry, low = uaddCarry(uvec2(a).x, 4 * (gl_WorkGroupID.x % 3), carry);
            atomicAdd(Words(uvec2(low, uvec2(a).y + carry)).words[0], gl_WorkGroupID.x);
        }"
    );
    let sums = gpu.addressed_buffer(&[0u32; 3]);
    record(&gpu, shader, [sums.address(), 0], 9).run();
    assert_eq!(sums.read::<u32>(), [9, 12, 15]);
}

#[vulkan_test]
fn copies_and_descriptors_see_what_pointers_wrote() {
    let gpu = open();
    let shader = pointers!(
        "layout(binding = 0) buffer Bound { uint bound[]; };
        void main() { bound[1] = a.words[0] + 1; a.words[2] = bound[0] + 2; }"
    );
    let (buffer, copy) = (gpu.addressed_buffer(&[0u32; 3]), gpu.buffer(&[0u32; 3]));
    let (layout, set) = gpu.set_of(&[buffer.storage()]);
    let pipeline = gpu.compute(gpu.layout(&[layout], 16), shader);
    gpu.run(|cmd| {
        cmd.fill(&buffer, 0, 4, 10);
        cmd.barrier();
        cmd.bind(&pipeline, &[set]);
        cmd.push(&pipeline, 0, &[buffer.address(), 0]);
        cmd.dispatch([1, 1, 1]);
        cmd.barrier();
        cmd.copy(&buffer, 0, &copy, 0, 12);
    });
    assert_eq!(copy.read::<u32>(), [10, 11, 12]);
}

#[vulkan_test]
fn vertex_shader_reads_by_address_what_the_fragment_shader_stores_beside() {
    let gpu = open();
    let vertex = glsl!(
        vert,
        "#extension GL_EXT_buffer_reference : require
        layout(buffer_reference) readonly buffer Corners { vec2 corners[]; };
        layout(push_constant) uniform Push { Corners mesh; };
        void main() { gl_Position = vec4(mesh.corners[gl_VertexIndex], 0, 1); }"
    );
    let fragment = glsl!(
        frag,
        "#extension GL_EXT_buffer_reference : require
        layout(buffer_reference) buffer Count { uint pixels; };
        layout(push_constant) uniform Push { layout(offset = 8) Count count; };
        layout(location = 0) out uint color;
        void main() { atomicAdd(count.pixels, 1); color = 7; }"
    );
    let corners = gpu.addressed_buffer(&[[0.0f32, -1.0], [4.0, -1.0], [0.0, 3.0]]);
    let count = gpu.addressed_buffer(&[0u32]);
    let row = gpu.image(Format::R32_UINT, [4, 1], Usage::COLOR_ATTACHMENT);
    let pass = gpu.pass(&[&row]);
    let pipeline = gpu.graphics(&pass, gpu.layout(&[], 16), vertex, fragment);
    gpu.run(|cmd| {
        cmd.bind(&pipeline, &[]);
        cmd.push(&pipeline, 0, &[corners.address(), count.address()]);
        cmd.pass(&pass, || cmd.draw(3));
    });
    assert_eq!((row.read::<u32>(), count.read::<u32>()), (vec![0, 0, 7, 7], vec![2]));
}

#[vulkan_test(no_reference = "wild addresses are invalid")]
fn wild_address_touches_no_buffer_that_lacks_one() {
    let gpu = open();
    let (source, other) = (gpu.addressed_buffer(&[21u32; 4]), gpu.buffer(&[5u32; 4]));
    for wild in [0, source.address() + 4096, 1 << 31, u64::MAX - 15] {
        record(&gpu, DOUBLE, [source.address(), wild], 4).run();
    }
    record(&gpu, DOUBLE, [source.address(), source.address() + 4], 1).run();
    assert_eq!((source.read::<u32>(), other.read::<u32>()), (vec![21, 42, 21, 21], vec![5; 4]));
}

const MIB: u64 = 1 << 20;
const ADDRESSED: vk::BufferUsageFlags = vk::BufferUsageFlags::from_raw(
    vk::BufferUsageFlags::SHADER_DEVICE_ADDRESS.as_raw()
        | vk::BufferUsageFlags::TRANSFER_SRC.as_raw()
        | vk::BufferUsageFlags::TRANSFER_DST.as_raw(),
);
const COPY_WORD: &[u32] = pointers!("void main() { b.words[0] = a.words[0]; }");

/// Moves single words by pointer, between a mapped word and anywhere.
struct Courier<'a> {
    gpu: &'a Gpu,
    pipeline: Pipeline,
    word: Buffer<'a>,
}

impl<'a> Courier<'a> {
    fn new(gpu: &'a Gpu) -> Self {
        Self {
            gpu,
            pipeline: gpu.compute(gpu.layout(&[], 16), COPY_WORD),
            word: gpu.addressed_buffer(&[0u32]),
        }
    }

    fn copy(&self, cmd: &Commands, from: u64, to: u64) {
        cmd.bind(&self.pipeline, &[]);
        cmd.push(&self.pipeline, 0, &[from, to]);
        cmd.dispatch([1, 1, 1]);
    }

    fn store(&self, address: u64, value: u32) {
        self.word.write(0, &[value]);
        self.gpu.run(|cmd| self.copy(cmd, self.word.address(), address));
    }

    fn load(&self, address: u64) -> u32 {
        self.gpu.run(|cmd| self.copy(cmd, address, self.word.address()));
        self.word.read()[0]
    }

    /// A word of a buffer, by a transfer.
    fn fetch(&self, buffer: &Buffer, offset: u64) -> u32 {
        self.gpu.run(|cmd| cmd.copy(buffer, offset, &self.word, 0, 4));
        self.word.read()[0]
    }
}

fn destroy(gpu: &Gpu, buffer: &Buffer) {
    gpu.destroy(buffer.handle);
    gpu.destroy(buffer.memory.handle);
}

/// Memory for several buffers with addresses.
fn shared_memory(gpu: &Gpu, size: u64) -> Memory<'_> {
    let mut flags = vk::MemoryAllocateFlagsInfo::default().flags(vk::MemoryAllocateFlags::DEVICE_ADDRESS);
    let needs = vk::MemoryRequirements { size, alignment: 1, memory_type_bits: !0 };
    gpu.allocate(vk::MemoryAllocateInfo::default().push_next(&mut flags), needs, DEVICE_LOCAL)
}

fn bind<'a>(gpu: &Gpu, memory: Memory<'a>, offset: u64, size: u64) -> Result<Buffer<'a>, vk::Result> {
    let handle = gpu.unbound_buffer(size, ADDRESSED);
    valid!(gpu.bind_buffer_memory(handle, memory.handle, offset)).map(|()| Buffer {
        handle,
        size,
        memory,
        offset,
    })
}

#[vulkan_test]
fn half_a_gibibyte_of_the_longest_buffers_is_reached_to_its_ends() {
    let gpu = open();
    let courier = Courier::new(&gpu);
    let buffers = [(); 4].map(|()| gpu.buffer_with(128 * MIB, ADDRESSED, DEVICE_LOCAL));
    let places = Vec::from_iter(
        buffers.iter().flat_map(|buffer| [0, 64 * MIB, buffer.size - 4].map(|offset| (buffer, offset))),
    );
    // Each buffer gets its address after the earlier ones are written, so those must survive the growth.
    for (&(buffer, offset), value) in places.iter().zip(1..) {
        courier.store(buffer.address() + offset, value);
    }
    for (&(buffer, offset), value) in places.iter().zip(1..) {
        assert_eq!([courier.load(buffer.address() + offset), courier.fetch(buffer, offset)], [value; 2]);
    }
    // A transfer's bytes reach all of a buffer too.
    gpu.run(|cmd| cmd.fill(&buffers[1], 127 * MIB, MIB, 99));
    assert_eq!([127 * MIB, 128 * MIB - 4].map(|offset| courier.load(buffers[1].address() + offset)), [99; 2]);
}

#[vulkan_test(no_reference = "each driver has its own room for addresses", settings = "profile=web")]
fn buffer_that_cannot_be_reached_is_refused_at_binding_and_gaps_are_reused() {
    let gpu = open();
    let courier = Courier::new(&gpu);
    let mut buffers = Vec::new();
    let refusal = loop {
        match bind(&gpu, shared_memory(&gpu, 48 * MIB), 0, 48 * MIB) {
            Ok(buffer) => buffers.push((buffer, buffer.address())),
            Err(code) => break code,
        }
    };
    assert_eq!((refusal, take_errors().len()), (vk::Result::ERROR_OUT_OF_DEVICE_MEMORY, 1));
    assert!(buffers.len() as u64 * 48 >= 512, "{} buffers", buffers.len());
    buffers.iter().zip(1..).for_each(|((_, address), value)| courier.store(address + 4, value));

    // No two gaps are side by side. The memories stay, and one's bytes are wanted later.
    buffers.iter().step_by(2).for_each(|(buffer, _)| gpu.destroy(buffer.handle));
    let large = gpu.buffer_with(128 * MIB, ADDRESSED, DEVICE_LOCAL);
    courier.store(large.address() + 100 * MIB, 77);
    assert_eq!(courier.fetch(&large, 100 * MIB), 77);
    for ((_, address), value) in buffers.iter().zip(1..).skip(1).step_by(2) {
        assert_eq!(courier.load(address + 4), value);
    }
    assert_eq!(courier.fetch(&buffers[2].0.memory.buffer(0, 8), 4), 3);
}

#[vulkan_test]
fn buffers_whose_addresses_are_never_asked_for_take_no_room() {
    let gpu = open();
    let (courier, memory) = (Courier::new(&gpu), shared_memory(&gpu, 64 * MIB));
    for _ in 0..12 {
        bind(&gpu, memory, 0, 64 * MIB).unwrap();
    }
    let asked = gpu.addressed_buffer(&[8u32]);
    assert_eq!(courier.load(asked.address()), 8);
}

#[vulkan_test(no_reference = "null and stale pointers are invalid")]
fn null_stale_and_overrunning_pointers_harm_no_buffer() {
    let gpu = open();
    let courier = Courier::new(&gpu);
    let gone = gpu.addressed_buffer(&[0u32; 1024]);
    let stale = gone.address();
    courier.store(stale, 1);
    destroy(&gpu, &gone);
    let buffers = [(); 3].map(|()| gpu.addressed_buffer(&[5u32; 1024]));
    let addresses = buffers.map(|buffer| buffer.address());
    for offset in [0, 256, 512, 4096, 8192] {
        for wild in [0, stale, addresses[0] + 4096] {
            courier.store(wild + offset, 9);
        }
    }
    for (buffer, address) in buffers.iter().zip(addresses) {
        assert_eq!((buffer.read::<u32>(), courier.load(address)), (vec![5; 1024], 5));
    }
}

#[vulkan_test]
fn buffers_that_alias_share_what_pointers_write() {
    let gpu = open();
    let (courier, memory) = (Courier::new(&gpu), shared_memory(&gpu, 1024));
    let first = bind(&gpu, memory, 0, 768).unwrap();
    courier.store(first.address() + 256, 1);
    // One lies inside the first, and one reaches past it.
    let [inside, past] =
        [(256, 256), (512, 512)].map(|(offset, size)| bind(&gpu, memory, offset, size).unwrap());
    assert_eq!(courier.load(inside.address()), 1);
    courier.store(past.address(), 2);
    courier.store(inside.address() + 4, 3);
    courier.store(first.address() + 516, 4);
    assert_eq!([256, 260, 512, 516].map(|offset| courier.fetch(&first, offset)), [1, 3, 2, 4]);
    assert_eq!([courier.load(first.address() + 512), courier.load(past.address() + 4)], [2, 4]);
}

#[vulkan_test]
fn random_uses_of_addressed_buffers_give_the_models_words() {
    const WORDS: usize = 8;
    let gpu = open();
    let courier = Courier::new(&gpu);
    let shader = pointers!(
        "layout(binding = 0) buffer Bound { uint bound[]; }; void main() { bound[0] = a.words[0]; }"
    );
    let set_layout = gpu.set_layout(&[binding(0, Type::STORAGE_BUFFER, 1)]);
    let by_descriptor = gpu.compute(gpu.layout(&[set_layout], 16), shader);
    for seed in seeds(6) {
        let mut random = Random(seed);
        let create = |random: &mut Random| {
            let (properties, value) = (random.pick(&[COHERENT, DEVICE_LOCAL]), random.word());
            let buffer = gpu.buffer_with(
                4 * WORDS as u64,
                ADDRESSED | vk::BufferUsageFlags::STORAGE_BUFFER,
                properties,
            );
            gpu.run(|cmd| cmd.fill(&buffer, 0, buffer.size, value));
            (buffer, [value; WORDS], properties == COHERENT)
        };
        let mut all = [(); 5].map(|()| create(&mut random));
        for round in 0..30 {
            gpu.run(|cmd| {
                for _ in 0..random.below(6) {
                    let [(from, i), (to, j)] =
                        [(); 2].map(|()| (random.below(5) as usize, random.below(WORDS as u32) as usize));
                    let (source, target, mut value) = (all[from].0, all[to].0, all[from].1[i]);
                    let (at, mut j) = (4 * i as u64, j);
                    match random.below(5) {
                        0 if from != to => cmd.copy(&source, at, &target, 4 * j as u64, 4),
                        1 => {
                            value = random.word();
                            cmd.fill(&target, 4 * j as u64, 4, value);
                        }
                        2 => {
                            let set = gpu.set(set_layout);
                            gpu.write(set, 0, 0, &[target.storage()]);
                            cmd.bind(&by_descriptor, &[set]);
                            cmd.push(&by_descriptor, 0, &[source.address() + at, 0]);
                            cmd.dispatch([1, 1, 1]);
                            j = 0;
                        }
                        _ => courier.copy(cmd, source.address() + at, target.address() + 4 * j as u64),
                    }
                    all[to].1[j] = value;
                    cmd.barrier();
                }
            });
            let (buffer, words, mapped) = &mut all[random.below(5) as usize];
            assert_eq!(buffer.read::<u32>(), *words, "seed {seed}, round {round}");
            if random.below(6) == 0 {
                destroy(&gpu, buffer);
                (*buffer, *words, *mapped) = create(&mut random);
            } else if *mapped {
                words[round % WORDS] = random.word();
                buffer.write(0, words);
            }
        }
        for (buffer, words, _) in all {
            assert_eq!(buffer.read::<u32>(), words, "seed {seed}");
            destroy(&gpu, &buffer);
        }
    }
}

#[vulkan_test]
fn every_kind_of_access_works_past_the_first_128_mebibytes() {
    let mut features = vk::PhysicalDeviceVulkan12Features::default()
        .buffer_device_address(true)
        .scalar_block_layout(true)
        .storage_buffer8_bit_access(true);
    let gpu = Gpu::with().features(&mut features).open();
    let read = pointers!(
        "layout(buffer_reference, buffer_reference_align = 16) readonly buffer Wide { uvec4 wide[]; };
        layout(binding = 0) buffer Results { uvec4 results[]; };
        void main() { results[gl_WorkGroupID.x] = Wide(a).wide[gl_WorkGroupID.x]; }"
    );
    let change = pointers!(
        "#extension GL_EXT_scalar_block_layout : require
        #extension GL_EXT_shader_8bit_storage : require
        struct Item { uvec3 vector; uint count; uint8_t bytes[4]; };
        layout(buffer_reference, buffer_reference_align = 4, scalar) buffer Items { Item items[]; };
        void main() {
            uint i = gl_WorkGroupID.x;
            Items(a).items[i].vector = Items(a).items[i].vector.zxy;
            Items(a).items[i].bytes[1] = uint8_t(atomicAdd(Items(a).items[i].count, 1000));
        }"
    );
    // The driver lays these end to end, so the second lies across its first binding's end.
    gpu.buffer_with(128 * MIB - 512, ADDRESSED, DEVICE_LOCAL).address();
    let numbers = Vec::from_iter(0..200u32);
    let (items, results) = (gpu.addressed_buffer(&numbers), gpu.buffer(&[0u32; 200]));
    let (layout, set) = gpu.set_of(&[results.storage()]);
    let pipeline = gpu.compute(gpu.layout(&[layout], 16), read);
    gpu.run(|cmd| {
        cmd.bind(&pipeline, &[set]);
        cmd.push(&pipeline, 0, &[items.address(), 0]);
        cmd.dispatch([50, 1, 1]);
    });
    assert_eq!(results.read::<u32>(), numbers);
    record(&gpu, change, [items.address(), 0], 40).run();
    let changed = numbers
        .as_chunks()
        .0
        .iter()
        .flat_map(|&[x, y, z, count, bytes]| [z, x, y, count + 1000, bytes | count << 8]);
    assert_eq!(items.read::<u32>(), Vec::from_iter(changed));
}

#[vulkan_test]
fn five_thousand_buffers_are_reached_by_index() {
    const COUNT: u32 = 5000;
    const WORDS: u64 = 16 << 10;
    let mut features = vk::PhysicalDeviceVulkan12Features::default()
        .runtime_descriptor_array(true)
        .descriptor_binding_partially_bound(true)
        .descriptor_binding_storage_buffer_update_after_bind(true)
        .shader_storage_buffer_array_non_uniform_indexing(true);
    let gpu = Gpu::with().features(&mut features).open();
    let shader = glsl!(
        comp,
        "#extension GL_EXT_nonuniform_qualifier : require
        layout(binding = 0) buffer Each { uint words[]; } each[];
        void main() {
            uint i = gl_WorkGroupID.x, last = each[nonuniformEXT(i)].words.length() - 1;
            each[nonuniformEXT(i)].words[last] = each[nonuniformEXT(i)].words[0] + i;
        }"
    );
    let memory = gpu.memory(u64::from(COUNT) * 4 * WORDS, DEVICE_LOCAL);
    let buffers =
        Vec::from_iter((0..COUNT).map(|index| memory.buffer(u64::from(index) * 4 * WORDS, 4 * WORDS)));
    let (layout, set) = gpu.array_set(Type::STORAGE_BUFFER, COUNT);
    gpu.write(set, 0, 0, &Vec::from_iter(buffers.iter().map(Buffer::storage)));
    let (pipeline, results) = (gpu.compute(gpu.layout(&[layout], 0), shader), gpu.buffer(&[0u32; 11]));
    let sample = || (0..COUNT).step_by(499);
    for first in [7, 8] {
        gpu.run(|cmd| {
            sample().for_each(|index| cmd.fill(&buffers[index as usize], 0, 4, first));
            cmd.barrier();
            cmd.bind(&pipeline, &[set]);
            cmd.dispatch([COUNT, 1, 1]);
            cmd.barrier();
            for (index, at) in sample().zip(0..) {
                cmd.copy(&buffers[index as usize], 4 * WORDS - 4, &results, 4 * at, 4);
            }
        });
        assert_eq!(results.read::<u32>(), Vec::from_iter(sample().map(|index| first + index)));
    }
}
