//! Seeded random input. `TEST_SEEDS=0..1000000` runs more of it.

use vkwgpu_harness::{Random, seeds};
use vkwgpu_shader::*;

use crate::{shaders, translate_with, valid_wgsl};

/// Where each instruction starts, as far as the lengths make sense.
fn starts(words: &[u32]) -> Vec<usize> {
    let next = |&at: &usize| Some(at + (words[at] >> 16).max(1) as usize).filter(|&next| next < words.len());
    std::iter::successors(Some(5), next).collect()
}

/// Most changes keep the instructions' lengths right, so that the damage gets past the reader.
fn damage(words: &mut Vec<u32>, random: &mut Random) {
    let starts = starts(words);
    let (at, other) = (random.pick(&starts), random.pick(&starts));
    let span = at..words.len().min(at + (words[at] >> 16).max(1) as usize);
    let operand = (at + 1 + random.below(span.len() as u32) as usize).min(span.end - 1);
    match random.below(10) {
        0 if at > 5 => drop(words.drain(span)),
        1 => drop(words.splice(other..other, words[span].to_vec())),
        2 => words[at] = words[at] & !0xffff | words[other] & 0xffff,
        3 => words[at] = words[at] & !0xffff | random.below(400),
        4 => words[operand] = random.pick(&[0, 1, 8, 16, 64, 0xffff, 0x7fff_ffff, 0x8000_0000, u32::MAX]),
        5 => words[operand] = words[operand].wrapping_add(random.pick(&[1, 2, u32::MAX])),
        6 if span.len() > 1 => {
            words.remove(span.end - 1);
            words[at] -= 1 << 16;
        }
        _ => words[operand] = random.below(words[3]),
    }
}

fn format(random: &mut Random, scalar: Scalar) -> TexelFormat {
    let (bits, count) = (random.pick(&[8, 16, 32]), random.pick(&[1, 2, 4]));
    let numeric = match scalar {
        Scalar::Float if bits == 8 => Numeric::Unorm,
        Scalar::Float => Numeric::Sfloat,
        Scalar::Sint => Numeric::Sint,
        Scalar::Uint => Numeric::Uint,
    };
    let channels =
        [0, 1, 2, 3].map(|n| if n < count { Channel { offset: n * bits, bits } } else { Channel::default() });
    TexelFormat { bytes: bits / 8 * count, numeric, channels }
}

fn flip(random: &mut Random) -> bool {
    random.below(2) == 0
}

fn resource(random: &mut Random, declared: Option<TexelFormat>) -> ResourceKey {
    use AddressMode::*;
    let state = SamplerState {
        mag_linear: flip(random),
        min_linear: flip(random),
        mip_linear: flip(random),
        address: [(); 3].map(|()| random.pick(&[Repeat, Repeat, Mirror, Clamp, Clamp, Border, MirrorOnce])),
        has_lod_bias: flip(random),
        clamps_lod: flip(random),
        compare: Some(random.pick(&[CompareOp::Less, CompareOp::Greater, CompareOp::Never])),
        border: random.pick(&[BorderColor::OpaqueWhite, BorderColor::TransparentBlack, BorderColor::Custom]),
        unnormalized: random.below(8) == 0,
    };
    ResourceKey {
        null: random.below(8) == 0,
        class: None,
        image: ImageKey {
            class: random.pick(&[ImageClass::Plain, ImageClass::Unfilterable, ImageClass::Depth]),
            swizzle: flip(random).then_some([Swizzle::B, Swizzle::One, Swizzle::Zero, Swizzle::R]),
            missing_channels: random.pick(&[0, 0b1100]),
        },
        sampler: SamplerKey { state: flip(random).then_some(state) },
        format: declared.map(|declared| format(random, declared.scalar())),
        placement: random.pick(&[
            Placement::Natural,
            Placement::Natural,
            Placement::Storage,
            Placement::Window(1),
        ]),
    }
}

/// Options for some pipeline that the shader of `plain` could be in.
fn vary(options: &mut Options, plain: &Translation, random: &mut Random) {
    options.robust_images = flip(random);
    options.exact_bounds = flip(random);
    options.specialization = [0, 1].map(|id| (id, u64::from(2 + random.below(12)))).into();
    options.resources =
        plain.descriptors.iter().map(|used| (used.id, resource(random, used.format))).collect();
    // Binding 0 is an array in some of the shaders.
    if flip(random) {
        let kinds = [ClassKind::Image, ClassKind::Buffer, ClassKind::Image];
        let classes = kinds.map(|kind| Class { kind, view: None, has_sampler: true });
        options.tables.insert((0, 0), classes[..random.below(4) as usize].to_vec());
        for element in (DescriptorId::FIRST_CLASS..).take(classes.len()) {
            let resource = ResourceKey { placement: Placement::Arena, ..resource(random, None) };
            options.resources.insert(DescriptorId { set: 0, binding: 0, element }, resource);
        }
    }
    options.arena_segments = flip(random).then_some(vkwgpu_shader::Segments { count: 3, log2_size: 27 });
    match &mut options.stage {
        StageOptions::Vertex(vertex) => {
            use CornerTopology::*;
            let corners = Corners {
                topology: random.pick(&[List, LineStrip, Strip, Fan]),
                indices: random.pick(&[
                    None,
                    Some(IndexType::U8),
                    Some(IndexType::U16),
                    Some(IndexType::U32),
                ]),
                provoking_last: flip(random),
            };
            let polygons = Polygons {
                front_is_clockwise: flip(random),
                cull_front: flip(random),
                cull_back: flip(random),
                bias: flip(random).then_some(DepthBias { coarse: flip(random) }),
            };
            let style = line_style(random);
            vertex.expansion = random.pick(&[
                Expansion::None,
                Expansion::Triangles { corners },
                Expansion::Lines { corners, style },
                Expansion::Points { corners, polygons: None },
                Expansion::Points { corners, polygons: Some(polygons) },
                Expansion::Wireframe { corners, polygons, style },
            ]);
            [vertex.upside_down, vertex.reversed_depth, vertex.discard] = [(); 3].map(|()| flip(random));
            [vertex.negative_depth, vertex.maps_depth] = [(); 2].map(|()| flip(random));
            [vertex.pulls_from_arena, vertex.checks_attributes] = [(); 2].map(|()| flip(random));
            let pulled = Attribute::Pulled {
                buffer: 1,
                offset: 3,
                format: format(random, Scalar::Float),
                per_instance: flip(random),
                divisor: random.pick(&[0, 1, 3]),
            };
            vertex.attributes = [(0, pulled), (1, Attribute::Missing)].into();
            let early = &mut options.early;
            early.role = random.pick(match early.stage {
                EarlyStage::Vertex | EarlyStage::Evaluation => {
                    &[Role::Drawn, Role::Drawn, Role::Job, Role::Reader]
                }
                EarlyStage::Control => &[Role::Job],
                EarlyStage::Geometry => &[Role::Job, Role::Reader],
            });
            early.index_bytes = random.pick(&[None, Some(0), Some(1), Some(2), Some(4)]);
            early.tessellation = Tessellation {
                domain: random.pick(&[Domain::Triangles, Domain::Quads, Domain::Isolines]),
                spacing: random.pick(&[Spacing::Equal, Spacing::FractionalEven, Spacing::FractionalOdd]),
                clockwise: flip(random),
                points: flip(random),
                vertices: 3,
            };
        }
        StageOptions::Fragment(fragment) => {
            let narrow_to = flip(random).then(|| format(random, Scalar::Float));
            *fragment = FragmentOptions {
                targets: Some(vec![
                    Some(Target { scalar: Scalar::Float, narrow_to, packed: false }),
                    None,
                    Some(Target { scalar: Scalar::Uint, narrow_to: None, packed: false }),
                ]),
                clip_distances: random.pick(&[0, 5]),
                cull_distances: random.pick(&[0, 1]),
                expanded_points: flip(random),
                samples: random.pick(&[1, 4]),
                sample_shading: flip(random),
                alpha_to_coverage: flip(random),
                alpha_to_one: flip(random),
                has_depth: flip(random),
                early_depth: flip(random).then_some(EarlyDepth { compare: CompareOp::Less, coarse: false }),
                outlines: flip(random),
                line_style: line_style(random),
                depth_bias: flip(random).then_some(DepthBias { coarse: flip(random) }),
                clamps_depth: flip(random),
                dual_source: false,
                native_primitive_id: false,
                counter: flip(random).then_some(7),
                merges: [(0, Scalar::Float), (2, Scalar::Uint)]
                    .into_iter()
                    .filter_map(|(location, scalar)| {
                        Some((location, flip(random).then(|| merge(random, scalar))?))
                    })
                    .collect(),
            }
        }
        StageOptions::Compute(compute) => compute.dispatch_base = flip(random),
    }
}

fn line_style(random: &mut Random) -> LineStyle {
    let bresenham = LineStyle::Bresenham { multisampled: flip(random) };
    random.pick(&[
        LineStyle::Thin,
        LineStyle::Parallelogram,
        LineStyle::Rectangle,
        bresenham,
        LineStyle::Smooth,
    ])
}

fn merge(random: &mut Random, scalar: Scalar) -> Merge {
    use BlendOperand::*;
    let [color, alpha] = [(); 2].map(|()| {
        let [source, destination] = [(); 2].map(|()| BlendFactor {
            operand: random.pick(&[Zero, Source, SecondSource, Destination, Constant, SaturatedAlpha]),
            alpha: flip(random),
            one_minus: flip(random),
        });
        let operation = random.pick(&[BlendOp::Add, BlendOp::ReverseSubtract, BlendOp::Min]);
        BlendEquation { operation, source, destination }
    });
    let operation = match scalar == Scalar::Float && flip(random) {
        true => MergeOperation::Blend { color, alpha },
        false => MergeOperation::Logic(LogicOp(random.pick(&[0, 1, 6, 12, 15]))),
    };
    Merge { format: format(random, scalar), operation }
}

/// Each shader, with its translation under the default options.
fn subjects() -> Vec<(&'static [u32], Translation)> {
    let all = shaders::ALL.into_iter().chain(shaders::EARLY);
    all.map(|shader| (shader, translate_with(shader, |_| {}).unwrap())).collect()
}

#[test]
fn any_options_give_valid_wgsl() {
    let subjects = subjects();
    for seed in seeds(200) {
        println!("seed {seed}");
        let (shader, plain) = &subjects[seed as usize % subjects.len()];
        valid_wgsl(&translate_with(shader, |options| vary(options, plain, &mut Random(seed))).unwrap());
    }
}

#[test]
fn damaged_modules_are_translated_or_refused_without_a_panic() {
    let subjects = subjects();
    let (mut translated, mut refused) = (0, 0);
    for seed in seeds(4000) {
        let ((shader, plain), mut random) = (&subjects[seed as usize % subjects.len()], Random(seed));
        let mut words = shader.to_vec();
        (0..=random.below(3)).for_each(|_| damage(&mut words, &mut random));
        let outcome = std::panic::catch_unwind(|| {
            translate_with(&words, |options| vary(options, plain, &mut Random(seed)))
        });
        match outcome.unwrap_or_else(|_| panic!("seed {seed} panics")) {
            Ok(_) => translated += 1,
            Err(_) => refused += 1,
        }
    }
    assert!(
        translated > refused / 10 && refused > translated / 10,
        "{translated} translated, {refused} refused"
    );
}
