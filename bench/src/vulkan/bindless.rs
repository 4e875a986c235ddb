//! One scene with ordinary bindings, and the same with indexed textures or with device addresses.
//!
//! Both ways make the same draws, so the difference is in the shaders and in what the driver does for them.

use vkwgpu_harness::*;

use super::{each_frame, pixels};
use crate::Contender;

const TILES: u32 = 1000;
const TILE_PIXELS: u32 = 16;
const COLUMNS: u32 = 40;
/// A tile's mesh is a grid of this many squares each way.
const SQUARES: u32 = 4;
const VERTICES: u32 = 6 * SQUARES * SQUARES;
const MESHES: u32 = 100;

macro_rules! tile_vertex {
    ($declarations:literal) => {
        glsl!(
            vert,
            "#extension GL_EXT_buffer_reference : require
            struct Vertex { vec4 position, color; };",
            $declarations,
            "layout(location = 0) out vec4 color;
            layout(location = 1) flat out uint material;
            void main() {
                Vertex vertex = mesh.vertices[gl_VertexIndex];
                vec2 cell = vec2(gl_InstanceIndex % 40, gl_InstanceIndex / 40);
                gl_Position = vec4((cell + vertex.position.xy) / vec2(20, 12.5) - 1.0, 0, 1);
                color = vertex.color;
                material = gl_InstanceIndex;
            }"
        )
    };
}

macro_rules! tile_fragment {
    ($declarations:literal) => {
        glsl!(
            frag,
            "#extension GL_EXT_nonuniform_qualifier : require
            layout(location = 0) in vec4 color;
            layout(location = 1) flat in uint material;
            layout(location = 0) out vec4 result;",
            $declarations,
            "void main() { result = color * albedo(gl_FragCoord.xy / 16.0); }"
        )
    };
}

const BOUND_MESH: &[u32] =
    tile_vertex!("layout(binding = 0) readonly buffer Mesh { Vertex vertices[]; } mesh;");

fn mesh(gpu: &Gpu, number: u32, usage: vk::BufferUsageFlags) -> Buffer<'_> {
    let vertex = |index: u32| {
        let (square, corner) = (index / 6, [0, 1, 2, 2, 1, 3][index as usize % 6]);
        let [x, y] = [square % SQUARES + corner % 2, square / SQUARES + corner / 2]
            .map(|line| line as f32 / SQUARES as f32);
        [x, y, 0.0, 1.0, x, y, number as f32 / MESHES as f32, 1.0]
    };
    let staging = gpu.buffer(&Vec::from_iter((0..VERTICES).map(vertex)));
    let buffer = gpu.buffer_with(staging.size, usage | vk::BufferUsageFlags::TRANSFER_DST, DEVICE_LOCAL);
    gpu.run(|cmd| cmd.copy(&staging, 0, &buffer, 0, staging.size));
    buffer
}

/// Draws every tile in each frame, after `select` has chosen its resources.
fn tiles<'a>(
    gpu: &'a Gpu,
    layout: vk::PipelineLayout,
    [vertex, fragment]: [&[u32]; 2],
    sets: Vec<vk::DescriptorSet>,
    select: impl Fn(&Commands, &Pipeline, usize) + 'a,
) -> Contender<'a> {
    let size = [COLUMNS, TILES / COLUMNS].map(|tiles| tiles * TILE_PIXELS);
    let target = gpu.image(Format::R8G8B8A8_UNORM, size, Usage::COLOR_ATTACHMENT);
    let pass = gpu.pass(&[&target]);
    let pipeline = gpu.graphics(&pass, layout, vertex, fragment);
    let record = move |cmd: &Commands| {
        cmd.bind(&pipeline, &sets);
        cmd.pass(&pass, || {
            for tile in 0..TILES {
                select(cmd, &pipeline, tile as usize);
                valid!(gpu.cmd_draw(cmd.handle, VERTICES, 1, 0, tile));
            }
        });
    };
    each_frame(gpu, record, move || pixels(target))
}

/// Each tile has a texture of its own, in one of two sizes: from one array, or from a set for each.
pub fn textured_tiles(gpu: &Gpu, indexed: bool) -> Contender<'_> {
    let sampler = gpu.sampler_with(|_| {
        vk::SamplerCreateInfo::default().mag_filter(vk::Filter::LINEAR).min_filter(vk::Filter::LINEAR)
    });
    let texture = |tile: u32| {
        let side = 8 << (tile % 2);
        let texels = (0..side * side).map(|texel| (texel * 77 + tile).wrapping_mul(0x9e37_79b9));
        gpu.texture(Format::R8G8B8A8_UNORM, [side; 2], &Vec::from_iter(texels)).combined(sampler)
    };
    let textures = Vec::from_iter((0..TILES).map(texture));
    let (mesh_layout, mesh_set) =
        gpu.set_of(&[mesh(gpu, MESHES, vk::BufferUsageFlags::STORAGE_BUFFER).storage()]);
    if indexed {
        let (layout, set) = gpu.array_set(Type::COMBINED_IMAGE_SAMPLER, TILES);
        gpu.write(set, 0, 0, &textures);
        let fragment = tile_fragment!(
            "layout(set = 1, binding = 0) uniform sampler2D images[];
            vec4 albedo(vec2 uv) { return texture(images[nonuniformEXT(material)], uv); }"
        );
        let layout = gpu.layout(&[mesh_layout, layout], 0);
        return tiles(gpu, layout, [BOUND_MESH, fragment], vec![mesh_set, set], |_, _, _| {});
    }
    let sets = Vec::from_iter(textures.iter().map(|&texture| gpu.set_of(&[texture])));
    let fragment = tile_fragment!(
        "layout(set = 1, binding = 0) uniform sampler2D image;
        vec4 albedo(vec2 uv) { return texture(image, uv); }"
    );
    let layout = gpu.layout(&[mesh_layout, sets[0].0], 0);
    tiles(gpu, layout, [BOUND_MESH, fragment], vec![mesh_set], move |cmd, pipeline, tile| {
        cmd.bind_sets(pipeline, 1, &[sets[tile].1], &[]);
    })
}

/// Each tile pulls its vertices from one of the meshes: by a pushed address, or from a set for each.
pub fn pulled_tiles(gpu: &Gpu, addressed: bool) -> Contender<'_> {
    let fragment = tile_fragment!("vec4 albedo(vec2 uv) { return vec4(1); }");
    let meshes = |usage| (0..MESHES).map(move |number| mesh(gpu, number, usage));
    if addressed {
        let addresses =
            Vec::from_iter(meshes(vk::BufferUsageFlags::SHADER_DEVICE_ADDRESS).map(|mesh| mesh.address()));
        let vertex = tile_vertex!(
            "layout(buffer_reference) readonly buffer Mesh { Vertex vertices[]; };
            layout(push_constant) uniform Push { Mesh mesh; };"
        );
        return tiles(gpu, gpu.layout(&[], 8), [vertex, fragment], Vec::new(), move |cmd, pipeline, tile| {
            cmd.push(pipeline, 0, &[addresses[tile % addresses.len()]]);
        });
    }
    let sets = Vec::from_iter(
        meshes(vk::BufferUsageFlags::STORAGE_BUFFER).map(|mesh| gpu.set_of(&[mesh.storage()])),
    );
    tiles(gpu, gpu.layout(&[sets[0].0], 0), [BOUND_MESH, fragment], Vec::new(), move |cmd, pipeline, tile| {
        cmd.bind_sets(pipeline, 0, &[sets[tile % sets.len()].1], &[]);
    })
}
