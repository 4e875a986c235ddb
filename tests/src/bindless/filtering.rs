//! An image that is indexed from a large array gives what it gives in a binding of its own.

use vk::{Filter, ImageViewType as View, SamplerAddressMode as Mode, SamplerMipmapMode as Mip};
use vkwgpu_harness::*;

use super::{COMBINED, open};

const QUERIES: usize = 64;
const MODES: [Mode; 4] = [Mode::REPEAT, Mode::MIRRORED_REPEAT, Mode::CLAMP_TO_EDGE, Mode::CLAMP_TO_BORDER];

/// `READ(t)` is evaluated for both, at a place `p` and a level of detail `lod`.
macro_rules! both_ways {
    ($sampler:literal, $read:literal) => {
        glsl!(
            frag,
            "#extension GL_EXT_nonuniform_qualifier : require
            layout(location = 0) out vec4 unused;
            struct Query { vec4 p; float lod; uint element; vec4 own, indexed; };
            layout(set = 1, binding = 0) buffer Queries { Query queries[]; };",
            $sampler,
            $read,
            "layout(set = 0, binding = 0) uniform SAMPLER textures[];
            layout(set = 1, binding = 1) uniform SAMPLER own;
            void main() {
                uint i = uint(gl_FragCoord.x);
                vec4 p = queries[i].p;
                float lod = queries[i].lod;
                queries[i].own = vec4(READ(own));
                queries[i].indexed = vec4(READ(textures[nonuniformEXT(queries[i].element)]));
            }"
        )
    };
}

/// An image of random texels.
struct Subject {
    format: Format,
    view: View,
    size: [u32; 3],
    levels: u32,
}

impl Subject {
    fn flat(format: Format, [width, height]: [u32; 2], levels: u32) -> Self {
        Self { format, view: View::TYPE_2D, size: [width, height, 1], levels }
    }

    fn make(&self, gpu: &Gpu, random: &mut Random, swizzle: vk::ComponentMapping) -> vk::ImageView {
        let [width, height, depth] = self.size;
        let info = image_info(self.format, [width, height], Usage::SAMPLED).mip_levels(self.levels);
        let image = gpu.image_with(&match self.view {
            View::TYPE_1D => info.image_type(vk::ImageType::TYPE_1D),
            View::TYPE_3D => {
                info.image_type(vk::ImageType::TYPE_3D).extent(vk::Extent3D { width, height, depth })
            }
            View::CUBE | View::CUBE_ARRAY => {
                info.array_layers(depth).flags(vk::ImageCreateFlags::CUBE_COMPATIBLE)
            }
            _ => info.array_layers(depth),
        });
        let mut word = || match self.format {
            Format::R32_SFLOAT | Format::D32_SFLOAT => (random.below(1000) as f32 / 1000.0).to_bits(),
            // Two halves below one.
            Format::R16G16B16A16_SFLOAT => random.word() & 0x3bff_3bff,
            _ => random.word(),
        };
        for level in 0..self.levels {
            let words = Vec::from_iter((0..4 * width * height * depth).map(|_| word()));
            image.write_region(image.region(image.range.aspect_mask, level), &words);
        }
        image.view_with(|view| view.view_type(self.view).components(swizzle))
    }

    /// A coordinate that is clear of the lines where a nearest filter or a gather changes its texel, in any level.
    fn coordinate(&self, random: &mut Random, axis: usize) -> f32 {
        let is_clear = |at: &f32| {
            let halves = |level: u32| (at * 2.0 * (self.size[axis] >> level).max(1) as f32).rem_euclid(1.0);
            (0..self.levels).all(|level| (0.04..0.96).contains(&halves(level)))
        };
        std::iter::repeat_with(|| random.below(40_000) as f32 / 10_000.0 - 1.5).find(is_clear).unwrap()
    }

    /// A direction to a place on a cube that is clear of the corners, where drivers may differ.
    fn direction(&self, random: &mut Random) -> [f32; 3] {
        let across = self.coordinate(random, 0).rem_euclid(1.0) * 2.0 - 1.0;
        let mut direction = [random.pick(&[-1.0, 1.0]), across, random.pick(&[-0.3, 0.1, 0.37])];
        random.shuffle(&mut direction);
        direction
    }
}

/// What is compared, and how closely.
struct Case<'a> {
    shader: &'static [u32],
    subjects: &'a [Subject],
    filters: &'a [Filter],
    compares: bool,
}

impl<'a> Case<'a> {
    fn new(shader: &'static [u32], subjects: &'a [Subject]) -> Self {
        Self {
            shader,
            subjects,
            filters: &[Filter::LINEAR, Filter::LINEAR, Filter::NEAREST],
            compares: false,
        }
    }

    fn sampler(&self, random: &mut Random, round: usize, format: Format) -> vk::SamplerCreateInfo<'static> {
        let is_integer = matches!(format, Format::R8G8B8A8_UINT | Format::R16G16_SINT | Format::R32_UINT);
        vk::SamplerCreateInfo {
            mag_filter: random.pick(self.filters),
            min_filter: random.pick(self.filters),
            mipmap_mode: if random.pick(self.filters) == Filter::LINEAR { Mip::LINEAR } else { Mip::NEAREST },
            address_mode_u: MODES[round % 4],
            address_mode_v: random.pick(&MODES),
            address_mode_w: random.pick(&MODES),
            mip_lod_bias: random.pick(&[0.0, 0.0, 1.0, -1.0]),
            compare_enable: self.compares.into(),
            compare_op: random.pick(&[vk::CompareOp::LESS, vk::CompareOp::GREATER_OR_EQUAL]),
            min_lod: random.pick(&[0.0, 0.0, 0.75]),
            max_lod: random.pick(&[1.25, vk::LOD_CLAMP_NONE]),
            border_color: if is_integer {
                vk::BorderColor::INT_OPAQUE_WHITE
            } else {
                vk::BorderColor::FLOAT_OPAQUE_WHITE
            },
            ..Default::default()
        }
    }

    fn check(&self) {
        let (gpu, mut random) = (open(), Random(7));
        let (array_layout, array) = gpu.array_set(COMBINED, 100);
        let layout = gpu.set_layout(&[binding(0, Type::STORAGE_BUFFER, 1), binding(1, COMBINED, 1)]);
        let (set, queries) = (gpu.set(layout), gpu.buffer(&[[0f32; 16]; QUERIES]));
        gpu.write(set, 0, 0, &[queries.storage()]);
        let pass = gpu.pass(&[&gpu.image(Format::R8_UNORM, [QUERIES as u32, 1], Usage::COLOR_ATTACHMENT)]);
        let pipeline = gpu.graphics(&pass, gpu.layout(&[array_layout, layout], 0), FULLSCREEN, self.shader);
        for (element, subject) in (0..).zip(self.subjects) {
            use vk::ComponentSwizzle as Swizzle;
            let swapped =
                vk::ComponentMapping { r: Swizzle::B, g: Swizzle::ONE, b: Swizzle::R, a: Swizzle::G };
            let swizzle = if element == 2 { swapped } else { Default::default() };
            let view = subject.make(&gpu, &mut random, swizzle);
            for round in 0..4 {
                let info = self.sampler(&mut random, round, subject.format);
                let descriptor = Descriptor::image(COMBINED, view, gpu.sampler_with(|_| info));
                gpu.write(array, 0, element, &[descriptor]);
                gpu.write(set, 1, 0, &[descriptor]);
                queries.write(0, &[(); QUERIES].map(|()| query(subject, &mut random, element)));
                gpu.run(|cmd| {
                    cmd.bind(&pipeline, &[array, set]);
                    cmd.pass(&pass, || cmd.draw(3));
                });
                let results = queries.read::<[[f32; 4]; 4]>();
                assert!(results.iter().any(|result| result[2][0] != 0.0), "{:?} is blank", subject.format);
                for [place, [lod, ..], own, indexed] in results {
                    assert!(
                        own.iter().zip(indexed).all(|(own, indexed)| (own - indexed).abs() <= 0.02),
                        "{:?} at {place:?} and level {lod} gives {indexed:?} and not {own:?}: {info:?}",
                        subject.format
                    );
                }
            }
        }
    }
}

fn query(subject: &Subject, random: &mut Random, element: u32) -> [f32; 16] {
    let mut query = [0.0; 16];
    query[..3].copy_from_slice(&match subject.view {
        View::CUBE | View::CUBE_ARRAY => subject.direction(random),
        _ => [0, 1, 2].map(|axis| subject.coordinate(random, axis)),
    });
    query[3] = random.below(1000) as f32 / 1000.0 + 0.0005;
    query[4..6].copy_from_slice(&[random.below(20) as f32 / 4.0 - 0.875, f32::from_bits(element)]);
    query
}

fn colors() -> [Subject; 10] {
    [
        Subject::flat(Format::R8G8B8A8_UNORM, [16, 16], 5),
        Subject::flat(Format::R8G8B8A8_SRGB, [13, 6], 4),
        Subject::flat(Format::R8G8B8A8_UNORM, [5, 1], 1),
        Subject::flat(Format::BC1_RGBA_UNORM_BLOCK, [20, 12], 5),
        Subject::flat(Format::BC4_UNORM_BLOCK, [16, 16], 5),
        Subject::flat(Format::R8G8_SNORM, [8, 32], 3),
        Subject::flat(Format::R8_UNORM, [7, 7], 2),
        Subject::flat(Format::A2B10G10R10_UNORM_PACK32, [4, 4], 3),
        Subject::flat(Format::R16G16B16A16_SFLOAT, [6, 9], 2),
        Subject::flat(Format::B8G8R8A8_UNORM, [9, 6], 2),
    ]
}

fn layered(format: Format, view: View, size: [u32; 3]) -> [Subject; 1] {
    [Subject { format, view, size, levels: 3 }]
}

#[vulkan_test]
fn filters_levels_and_address_modes() {
    Case::new(both_ways!("#define SAMPLER sampler2D", "#define READ(t) textureLod(t, p.xy, lod)"), &colors())
        .check();
}

#[vulkan_test]
fn offsets_gathers_fetches_and_sizes() {
    let shader = both_ways!(
        "#define SAMPLER sampler2D",
        "#define SIZE(t) textureSize(t, textureQueryLevels(t) - 1)
        #define READ(t) (i < 16 ? textureLodOffset(t, p.xy, lod, ivec2(-3, 2)) : \\
            i < 40 ? textureGather(t, p.xy, 2) : \\
            i < 60 ? texelFetch(t, ivec2(fract(p.xy) * SIZE(t)), textureQueryLevels(t) - 1) : \\
            vec4(textureSize(t, 0), SIZE(t)))"
    );
    // SwiftShader's own offsets are wrong between levels.
    Case { filters: &[Filter::NEAREST], ..Case::new(shader, &colors()[..4]) }.check();
}

#[vulkan_test]
fn lines_layers_and_volumes() {
    let format = Format::R8G8B8A8_UNORM;
    let shader = both_ways!("#define SAMPLER sampler1D", "#define READ(t) textureLod(t, p.x, lod)");
    Case::new(shader, &layered(format, View::TYPE_1D, [11, 1, 1])).check();
    let shader = both_ways!(
        "#define SAMPLER sampler2DArray",
        "#define READ(t) textureLod(t, vec3(p.xy, 5 * p.w - 1), lod)"
    );
    Case::new(shader, &layered(format, View::TYPE_2D_ARRAY, [6, 8, 3])).check();
    let shader = both_ways!("#define SAMPLER sampler3D", "#define READ(t) textureLod(t, p.xyz, lod)");
    Case::new(shader, &layered(format, View::TYPE_3D, [6, 8, 5])).check();
}

#[vulkan_test]
fn cubes_and_their_arrays() {
    let format = Format::R8G8B8A8_UNORM;
    let shader = both_ways!("#define SAMPLER samplerCube", "#define READ(t) textureLod(t, p.xyz, lod)");
    Case::new(shader, &layered(format, View::CUBE, [16, 16, 6])).check();
    let shader = both_ways!(
        "#define SAMPLER samplerCubeArray",
        "#define READ(t) textureLod(t, vec4(p.xyz, 3 * p.w), lod)"
    );
    Case::new(shader, &layered(format, View::CUBE_ARRAY, [16, 16, 18])).check();
}

#[vulkan_test]
fn integers() {
    let nearest =
        |shader, subjects| Case { filters: &[Filter::NEAREST], ..Case::new(shader, subjects) }.check();
    let unsigned = [Format::R8G8B8A8_UINT, Format::R32_UINT].map(|format| Subject::flat(format, [9, 6], 3));
    nearest(both_ways!("#define SAMPLER usampler2D", "#define READ(t) textureLod(t, p.xy, lod)"), &unsigned);
    let signed = [Subject::flat(Format::R16G16_SINT, [5, 8], 2)];
    nearest(both_ways!("#define SAMPLER isampler2D", "#define READ(t) textureLod(t, p.xy, lod)"), &signed);
}

#[vulkan_test]
fn depth_is_read_and_compared() {
    let subjects =
        [Subject::flat(Format::D16_UNORM, [8, 8], 2), Subject::flat(Format::D32_SFLOAT, [11, 5], 1)];
    let shader = both_ways!("#define SAMPLER sampler2D", "#define READ(t) textureLod(t, p.xy, lod).r");
    Case { filters: &[Filter::NEAREST], ..Case::new(shader, &subjects) }.check();
    let shader = both_ways!(
        "#define SAMPLER sampler2DShadow",
        "#define READ(t) (i < 48 ? vec4(textureLod(t, p.xyw, 0.0)) : textureGather(t, p.xy, p.w))"
    );
    Case { compares: true, ..Case::new(shader, &subjects) }.check();
}

#[vulkan_test]
fn derivatives_choose_the_level_in_each_pixel() {
    let gpu = open();
    // Level `n` of each holds `40 * n`, so the result shows the level of detail.
    let images = [[64, 64], [32, 128]].map(|size| {
        let image = gpu.image_with(&image_info(Format::R8_UNORM, size, Usage::SAMPLED).mip_levels(6));
        (0..6).for_each(|level| {
            image.write_region(image.region(image.range.aspect_mask, level), &[40 * level as u8; 4096])
        });
        image
    });
    let sampler = gpu.sampler_with(|info| info.min_filter(Filter::LINEAR).mipmap_mode(Mip::LINEAR));
    let (layout, set) = gpu.array_set(COMBINED, 100);
    gpu.write(set, 0, 0, &images.each_ref().map(|image| image.combined(sampler)));
    let shader = glsl!(
        frag,
        "#extension GL_EXT_nonuniform_qualifier : require
        layout(binding = 0) uniform sampler2D textures[];
        layout(location = 0) out uvec4 color;
        void main() {
            #define T textures[nonuniformEXT(int(gl_FragCoord.x) / 2)]
            vec2 uv = gl_FragCoord.xy / 16.0;
            float given = textureGrad(T, uv, vec2(0.25, 0), vec2(0, 0.01)).r;
            color = uvec4(round(vec4(255.0 * vec3(texture(T, uv).r, texture(T, uv, -1.5).r, given), textureQueryLod(T, uv).y) / vec4(10, 10, 10, 1)));
        }"
    );
    let target = gpu.image(Format::R32G32B32A32_UINT, [4, 1], Usage::COLOR_ATTACHMENT);
    let pass = gpu.pass(&[&target]);
    let pipeline = gpu.graphics(&pass, gpu.layout(&[layout], 0), FULLSCREEN, shader);
    gpu.run(|cmd| {
        cmd.bind(&pipeline, &[set]);
        cmd.pass(&pass, || cmd.draw(3));
    });
    assert_eq!(target.read::<[u32; 4]>(), [[8, 2, 16, 2], [8, 2, 16, 2], [12, 6, 12, 3], [12, 6, 12, 3]]);
}
