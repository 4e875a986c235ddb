//! One scene with ordinary bindings, and the same with indexed textures or with device addresses.
//!
//! Both ways make the same draws, so the difference is in the shaders and in what the driver does for them.

use vkwgpu_harness::*;

use super::{each_frame, pixels};
use crate::Contender;

const TILES: u32 = 2000;
const TILE_PIXELS: u32 = 16;
const COLUMNS: u32 = 50;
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
                vec2 cell = vec2(gl_InstanceIndex % 50, gl_InstanceIndex / 50);
                gl_Position = vec4((cell + vertex.position.xy) / vec2(25, 20) - 1.0, 0, 1);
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
            "void main() { result = color * albedo(gl_FragCoord.xy / 20.0); }"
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

/// How a tile finds its texture.
#[derive(Clone, Copy, PartialEq)]
pub enum Material {
    OwnSet,
    PushedIndex,
    NonUniformIndex,
}

/// A texture of one of 60 kinds, with all its levels. Its channels are waves, so that any filter gives nearly the same.
fn texture(gpu: &Gpu, number: u32) -> Image<'_> {
    let formats = [
        (Format::R8G8B8A8_UNORM, 4),
        (Format::R8G8B8A8_SRGB, 4),
        (Format::R8G8_UNORM, 2),
        (Format::R8_UNORM, 1),
    ];
    let (format, channels) = formats[number as usize % 4];
    let size = [[16, 32, 64, 48, 128][number as usize / 4 % 5], [16, 40, 64][number as usize / 20 % 3]];
    let levels = u32::max(size[0], size[1]).ilog2() + 1;
    let image = gpu.image_with(&image_info(format, size, Usage::SAMPLED).mip_levels(levels));
    for level in 0..levels {
        let [width, height] = size.map(|side| (side >> level).max(1));
        let wave = |at: u32, side: u32| ((at as f32 + 0.5) / side as f32 * std::f32::consts::TAU).sin();
        let byte = |index: u32| {
            let (texel, base) = (index / channels, 60 + (number * 7 + index % channels * 31) % 130);
            (base as f32 + 25.0 * (wave(texel % width, width) + wave(texel / width, height))) as u8
        };
        let bytes = Vec::from_iter((0..width * height * channels).map(byte));
        image.write_region(image.region(image.range.aspect_mask, level), &bytes);
    }
    image
}

/// Each tile has a texture of its own, which repeats, and is filtered between levels.
pub fn textured_tiles(gpu: &Gpu, material: Material) -> Contender<'_> {
    let sampler = gpu.sampler_with(|_| {
        let info =
            vk::SamplerCreateInfo::default().mag_filter(vk::Filter::LINEAR).min_filter(vk::Filter::LINEAR);
        info.mipmap_mode(vk::SamplerMipmapMode::LINEAR).max_lod(vk::LOD_CLAMP_NONE)
    });
    let textures = Vec::from_iter((0..TILES).map(|tile| texture(gpu, tile).combined(sampler)));
    let (mesh_layout, mesh_set) =
        gpu.set_of(&[mesh(gpu, MESHES, vk::BufferUsageFlags::STORAGE_BUFFER).storage()]);
    if material != Material::OwnSet {
        let (layout, set) = gpu.array_set(Type::COMBINED_IMAGE_SAMPLER, TILES);
        gpu.write(set, 0, 0, &textures);
        let (layout, sets) = (gpu.layout(&[mesh_layout, layout], 4), vec![mesh_set, set]);
        if material == Material::NonUniformIndex {
            let fragment = tile_fragment!(
                "layout(set = 1, binding = 0) uniform sampler2D images[];
                vec4 albedo(vec2 uv) { return texture(images[nonuniformEXT(material)], uv); }"
            );
            return tiles(gpu, layout, [BOUND_MESH, fragment], sets, |_, _, _| {});
        }
        let fragment = tile_fragment!(
            "layout(set = 1, binding = 0) uniform sampler2D images[];
            layout(push_constant) uniform Push { uint pushed; };
            vec4 albedo(vec2 uv) { return texture(images[pushed], uv); }"
        );
        return tiles(gpu, layout, [BOUND_MESH, fragment], sets, |cmd, pipeline, tile| {
            cmd.push(pipeline, 0, &[tile as u32]);
        });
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
