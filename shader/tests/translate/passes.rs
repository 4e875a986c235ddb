//! What each pass does to a small shader: the IR before it, and after. `UPDATE_SNAPSHOTS=1` rewrites them.

use vkwgpu_macros::{glsl, spirv};
use vkwgpu_shader::{Module, Options, StageOptions, Subgroups, dump, pass_names};

use crate::snapshots::compare;
use crate::{limits, translate_with, valid_wgsl};

macro_rules! with_numbers {
    ($code:literal) => {
        glsl!(comp, "#extension GL_EXT_shader_explicit_arithmetic_types : require\n", $code)
    };
}

const ENDLESS_LOOP: &[u32] =
    glsl!(comp, "int first(int x) { for (;;) { if (x > 0) return x; } } void main() { first(1); }");

/// A branch from a switch to the end of the loop around it.
const FAR_BREAK: &[u32] = spirv!(
    "OpCapability Shader
    OpMemoryModel Logical GLSL450
    OpEntryPoint GLCompute %main \"main\"
    OpExecutionMode %main LocalSize 1 1 1
    %void = OpTypeVoid
    %signature = OpTypeFunction %void
    %uint = OpTypeInt 32 0
    %pointer = OpTypePointer Private %uint
    %choice = OpVariable %pointer Private
    %main = OpFunction %void None %signature
    %start = OpLabel
    OpBranch %header
    %header = OpLabel
    OpLoopMerge %end %next None
    OpBranch %body
    %body = OpLabel
    %selector = OpLoad %uint %choice
    OpSelectionMerge %after None
    OpSwitch %selector %after 1 %leave
    %leave = OpLabel
    OpBranch %end
    %after = OpLabel
    OpBranch %next
    %next = OpLabel
    OpBranch %header
    %end = OpLabel
    OpStore %choice %selector
    OpReturn
    OpFunctionEnd"
);

const CHOSEN_POINTER: &[u32] = spirv!(
    vulkan1_1,
    "OpCapability VariablePointers
    OpMemoryModel Logical GLSL450
    OpEntryPoint GLCompute %main \"main\"
    OpExecutionMode %main LocalSize 1 1 1
    %void = OpTypeVoid
    %signature = OpTypeFunction %void
    %bool = OpTypeBool
    %pointer = OpTypePointer Workgroup %bool
    %first = OpVariable %pointer Workgroup
    %second = OpVariable %pointer Workgroup
    %main = OpFunction %void None %signature
    %start = OpLabel
    %choice = OpLoad %bool %first
    %chosen = OpSelect %pointer %choice %first %second
    OpStore %chosen %choice
    OpReturn
    OpFunctionEnd"
);

const ARRAY_OF_IMAGES: &[u32] = glsl!(
    frag,
    "layout(location = 0) flat in uint which;
    layout(location = 0) out vec4 color;
    layout(binding = 0) uniform sampler1D ramps[2];
    void main() { color = texture(ramps[which], 0.25); }"
);

const STRUCTURE_IN_A_BUFFER: &[u32] = glsl!(
    comp,
    "struct Item { vec2 place; int weight, spare; };
    layout(binding = 0) buffer Items { Item items[]; };
    void main() { items[gl_LocalInvocationIndex].place = items[1].place * items[2].weight; }"
);

fn shader_for(pass: &str) -> &'static [u32] {
    match pass {
        "terminate" => glsl!(
            frag,
            "void drop() { if (gl_FrontFacing) discard; } void main() { drop(); gl_FragDepth = 1; }"
        ),
        "interpolation" => glsl!(
            frag,
            "layout(location = 0) in float depth; void main() { gl_FragDepth = interpolateAtOffset(depth, vec2(0.25)); }"
        ),
        "descriptors" | "image" | "interface" => ARRAY_OF_IMAGES,
        "demote" => glsl!(
            frag,
            "#extension GL_EXT_demote_to_helper_invocation : require
            layout(binding = 0) buffer Data { uint value; };
            void main() { if (gl_FrontFacing) demote; value = 1; }"
        ),
        "layout" | "buffers" => STRUCTURE_IN_A_BUFFER,
        "driver_values" => {
            glsl!(vert, "#version 460\nvoid main() { gl_Position.x = gl_DrawID + gl_BaseVertex; }")
        }
        "early" => glsl!(
            geom,
            "layout(points) in;
            layout(points, max_vertices = 1) out;
            layout(location = 0) in float given[];
            layout(location = 0) out float passed;
            void main() { passed = given[0]; EmitVertex(); }"
        ),
        "bitcasts" => {
            with_numbers!("shared u16vec2 halves; shared uint word; void main() { word = pack32(halves); }")
        }
        "int64" | "types" => {
            with_numbers!("shared int64_t sum; shared int more; void main() { sum = sum * 3 + more; }")
        }
        "narrow" => {
            with_numbers!("shared int8_t byte; shared float16_t part; void main() { byte++; part *= part; }")
        }
        "math" => glsl!(comp, "shared vec2 x; void main() { x = mod(x, 3.0) + vec2(isnan(x)); }"),
        "constants" => glsl!(comp, "shared float ends[2]; void main() { ends = float[](1.0, 1.0 / 0.0); }"),
        "early_evaluation" => glsl!(comp, "shared float x; void main() { x = clamp(x, 2.0, 1.0); }"),
        "switches" => {
            glsl!(comp, "shared int x; void main() { switch (x) { case 1: x = 5; case 2: x = 6; } }")
        }
        "lockstep" => glsl!(comp, "shared int x; void main() { if (x > 0) { x = 1; barrier(); } }"),
        "workgroup_memory" => {
            glsl!(comp, "shared vec4 kept[1000], spilled[900]; void main() { spilled[7] = kept[8]; }")
        }
        "invocations" => glsl!(
            comp,
            "layout(local_size_x = 512) in;
            shared uint x;
            void main() { uint own = gl_LocalInvocationIndex; barrier(); x = own; }"
        ),
        "float64" => glsl!(comp, "shared dvec2 x; shared float y; void main() { y = float(dot(x, x) / 3); }"),
        "pointers" => CHOSEN_POINTER,
        "exchange" | "subgroups" => glsl!(
            comp,
            vulkan1_1,
            "#extension GL_KHR_shader_subgroup_arithmetic : require
            shared uint x;
            void main() { x = subgroupAdd(x) + subgroupExclusiveMax(x); }"
        ),
        "halves" => with_numbers!("shared float16_t x; void main() { x = sin(x * x); }"),
        "loop_variables" => glsl!(
            comp,
            "layout(binding = 0) buffer Data { uint words[2][9]; }; void main() { uint copy[2][9] = words; }"
        ),
        "barriers" => glsl!(comp, "void main() { memoryBarrierBuffer(); barrier(); }"),
        "breaks" | "scopes" => FAR_BREAK,
        "reachability" => ENDLESS_LOOP,
        _ => panic!("the pass {pass} has no snapshot"),
    }
}

/// The passes for WGSL's limits need large shaders. Their snapshots keep the ends of long lines and of long texts.
fn abridged(text: &str) -> String {
    let line = |line: &str| match line.trim_start() {
        code if line.len() > 240 => {
            format!("{} … {}", &code[..code.len().min(100)], &line[line.len() - 100..])
        }
        _ => line.to_owned(),
    };
    let mut lines = Vec::from_iter(text.lines().map(line));
    if lines.len() > 80 {
        lines.splice(40..lines.len() - 20, ["…".to_owned()]);
    }
    lines.join("\n") + "\n"
}

/// The adapter's features that a pass is there for.
fn give_features(pass: &str, options: &mut Options) {
    options.native_halves = pass == "halves";
    if let ("subgroups", StageOptions::Compute(compute)) = (pass, &mut options.stage) {
        compute.subgroups = Some(Subgroups { size: 32, have_barrier: true, need_enabling: false });
    }
}

#[test]
fn each_pass_matches_its_snapshot() {
    for pass in pass_names().skip(1) {
        let shader = &limits::shader_for(pass).unwrap_or_else(|| shader_for(pass).to_vec());
        let module = Module::parse(shader).unwrap();
        let mut options = module.entry_points().next().unwrap().1.unwrap();
        give_features(pass, &mut options);
        let mut stages = Vec::new();
        dump(&module, &options, &mut |name, ir| stages.push((name.to_owned(), ir))).unwrap();
        let at = stages.iter().position(|(name, _)| name == pass).unwrap();
        let (before, after) = (&stages[at - 1].1, &stages[at].1);
        assert_ne!(before, after, "the pass {pass} changes nothing");
        compare(
            &format!("{pass}.ir"),
            &format!("// Before\n{}\n// After\n{}", abridged(before), abridged(after)),
        );
        valid_wgsl(&translate_with(shader, |options| give_features(pass, options)).unwrap());
    }
}
