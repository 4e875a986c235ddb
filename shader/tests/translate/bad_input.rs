//! Each kind of bad module gets an error that names its cause.

use spirv::Op;
use vkwgpu_macros::{glsl, spirv};
use vkwgpu_shader::{MAX_MODULE_BYTES, Module};

use crate::{shaders, translate_with};

#[track_caller]
pub fn assert_refused(words: &[u32], cause: &str) {
    let error = translate_with(words, |_| {}).unwrap_err().to_string();
    assert!(error.contains(cause), "{error}");
}

/// The IDs that [`compute`] defines. Those from `FREE` on are unused.
const MAIN: u32 = 1;
pub const VOID: u32 = 2;
const SIGNATURE: u32 = 3;
pub const BOOL: u32 = 4;
const FLAG: u32 = 5;
pub const FREE: u32 = 10;

pub type Instructions = Vec<(Op, Vec<u32>)>;

/// A compute shader with more globals, the start of `main`, and more functions.
pub fn compute(globals: Instructions, main: Instructions, functions: Instructions) -> Vec<u32> {
    let head = vec![
        (
            Op::EntryPoint,
            vec![spirv::ExecutionModel::GLCompute as u32, MAIN, u32::from_le_bytes(*b"main"), 0],
        ),
        (Op::ExecutionMode, vec![MAIN, spirv::ExecutionMode::LocalSize as u32, 1, 1, 1]),
        (Op::TypeVoid, vec![VOID]),
        (Op::TypeFunction, vec![SIGNATURE, VOID]),
        (Op::TypeBool, vec![BOOL]),
        (Op::ConstantTrue, vec![BOOL, FLAG]),
    ];
    let all = [head, globals, function(MAIN, FREE - 1, main), functions].concat();
    let words = all
        .into_iter()
        .flat_map(|(op, operands)| [vec![(operands.len() as u32 + 1) << 16 | op as u32], operands].concat());
    [spirv::MAGIC_NUMBER, 0x1_0000, 0, 1 << 20, 0].into_iter().chain(words).collect()
}

fn function(id: u32, label: u32, body: Instructions) -> Instructions {
    let head = vec![(Op::Function, vec![VOID, id, 0, SIGNATURE]), (Op::Label, vec![label])];
    [head, body, vec![(Op::Return, vec![]), (Op::FunctionEnd, vec![])]].concat()
}

#[test]
fn text_is_named_for_what_it_is() {
    let texts = [
        ("#version 450\nvoid main() {}\n", "GLSL source"),
        ("float4 main() : SV_Target { return 0; }", "HLSL or Slang"),
        ("OpCapability Shader\n", "assembly"),
        ("@compute fn main() {}", "WGSL"),
        ("Dear reader,", "text"),
        ("", "empty"),
        ("\x7fELF\x02\x01\x01\0", "magic number"),
    ];
    for (text, kind) in texts {
        let error = Module::from_bytes(text.as_bytes()).unwrap_err().to_string();
        assert!(error.contains(kind), "{error}");
    }
}

#[test]
fn either_byte_order_gives_the_same_translation() {
    let swapped = Vec::from_iter(shaders::FRAGMENT.iter().map(|word| word.swap_bytes()));
    assert_eq!(translate_with(&swapped, |_| {}).unwrap(), translate_with(shaders::FRAGMENT, |_| {}).unwrap());
}

#[test]
fn module_cut_short_anywhere_is_refused() {
    for length in 0..shaders::VERTEX.len() {
        assert!(translate_with(&shaders::VERTEX[..length], |_| {}).is_err(), "{length} words");
    }
    let bytes = Vec::from_iter(shaders::VERTEX.iter().flat_map(|word| word.to_le_bytes()));
    assert!(Module::from_bytes(&bytes[..101]).unwrap_err().to_string().contains("truncated"));
}

#[test]
fn oversized_module_is_refused() {
    assert_refused(&vec![spirv::MAGIC_NUMBER; MAX_MODULE_BYTES / 4 + 1], "limit of 64 MiB");
}

#[test]
fn missing_feature_is_named() {
    let shader = glsl!(
        comp,
        "#extension GL_EXT_shader_atomic_int64 : require
        #extension GL_ARB_gpu_shader_int64 : require
        shared int64_t sum;
        void main() { atomicAdd(sum, 1l); }"
    );
    assert_refused(shader, "shaderBufferInt64Atomics");
}

#[test]
fn only_a_job_can_store_before_the_rasterizer() {
    let stores = glsl!(vert, "layout(binding = 0) buffer Data { uint value; }; void main() { value = 1; }");
    assert_refused(stores, "other than as a job");
}

#[test]
fn error_has_the_instruction_and_the_source_line() {
    let shader = spirv!(
        "OpCapability Shader
        OpMemoryModel Logical GLSL450
        OpEntryPoint Vertex %main \"main\"
        %file = OpString \"count.vert\"
        OpDecorate %Data BufferBlock
        OpMemberDecorate %Data 0 Offset 0
        OpDecorate %data DescriptorSet 0
        OpDecorate %data Binding 0
        OpLine %file 1 0
        %void = OpTypeVoid
        %signature = OpTypeFunction %void
        %uint = OpTypeInt 32 0
        %Data = OpTypeStruct %uint
        %block = OpTypePointer Uniform %Data
        %data = OpVariable %block Uniform
        %nothing = OpConstantNull %Data
        %main = OpFunction %void None %signature
        %start = OpLabel
        OpLine %file 12 0
        OpStore %data %nothing
        OpReturn
        OpFunctionEnd"
    );
    assert_refused(shader, "(OpStore at word 74, count.vert:12)");
}

#[test]
fn deep_nesting_is_refused_before_the_stack_runs_out() {
    let types =
        (FREE..FREE + 50_000).map(|id| (Op::TypeStruct, vec![id, if id == FREE { BOOL } else { id - 1 }]));
    assert_refused(&compute(types.collect(), vec![], vec![]), "types nested more than");

    let branches = (FREE..FREE + 50_000).step_by(2).flat_map(|id| {
        [
            (Op::SelectionMerge, vec![id + 1, 0]),
            (Op::BranchConditional, vec![FLAG, id, id + 1]),
            (Op::Label, vec![id]),
        ]
    });
    assert_refused(&compute(vec![], branches.collect(), vec![]), "control flow nested more than");
}

#[test]
fn long_chain_of_calls_needs_no_stack() {
    let call = |id: u32| vec![(Op::FunctionCall, vec![VOID, id + 2, id])];
    let last = FREE + 3 * 20_000;
    let chain = (FREE..=last)
        .step_by(3)
        .flat_map(|id| function(id, id + 1, if id < last { call(id + 3) } else { vec![] }));
    let text =
        translate_with(&compute(vec![], call(FREE), chain.collect()), |_| {}).unwrap().standalone_wgsl();
    assert_eq!(text.matches("fn ").count(), 20_003);
}

#[test]
fn recursion_and_endless_branches_are_refused() {
    assert_refused(&compute(vec![], vec![(Op::FunctionCall, vec![VOID, FREE, MAIN])], vec![]), "recursive");
    let circle = vec![(Op::Branch, vec![FREE - 1]), (Op::Label, vec![FREE])];
    assert_refused(&compute(vec![], circle, vec![]), "not structured");
}

#[test]
fn small_module_that_expands_enormously_is_refused() {
    let types = (FREE..FREE + 40)
        .map(|id| (Op::TypeStruct, [vec![id], vec![if id == FREE { BOOL } else { id - 1 }; 2]].concat()));
    assert_refused(&compute(types.collect(), vec![], vec![]), "members in all");
    let descriptors = glsl!(
        comp,
        "layout(binding = 0) buffer Data { uint value; } data[100000000];
        void main() { data[gl_GlobalInvocationID.x].value = 1; }"
    );
    assert_refused(descriptors, "too large");
}
