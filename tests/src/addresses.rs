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
