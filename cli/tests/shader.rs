//! `vkwgpu shader`.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use vkwgpu_harness::{FULLSCREEN, glsl};

/// A new folder with the given modules in it.
fn folder(name: &str, modules: &[(&str, &[u32])]) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    _ = fs::remove_dir_all(&folder);
    fs::create_dir_all(folder.join("inner")).unwrap();
    for (name, words) in modules {
        fs::write(folder.join(name), Vec::from_iter(words.iter().flat_map(|word| word.to_le_bytes())))
            .unwrap();
    }
    folder
}

/// The exit code, the output and the errors.
fn shader(path: &Path, flags: &[&str]) -> (Option<i32>, String, String) {
    let output =
        Command::new(env!("CARGO_BIN_EXE_vkwgpu")).arg("shader").arg(path).args(flags).output().unwrap();
    let [out, errors] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    (output.status.code(), out, errors)
}

#[test]
fn file_is_printed_as_wgsl() {
    let (code, out, errors) = shader(&folder("one shader", &[("a.spv", FULLSCREEN)]).join("a.spv"), &[]);
    assert!(code == Some(0) && out.contains("@vertex\nfn main(") && errors.is_empty(), "{out}{errors}");
}

#[test]
fn ir_is_printed_between_passes() {
    let shader = glsl!(comp, "layout(binding = 0) buffer Data { uint value; }; void main() { value = 7; }");
    let file = folder("shader in passes", &[("a.spv", shader)]).join("a.spv");
    let [input, all] = ["input", "all"].map(|pass| shader_ir(&file, pass));
    assert!(input.contains("var<descriptor, 0, 0>") && !input.contains("@compute"), "{input}");
    assert!(all.starts_with(&input) && all.contains(": buffers\nvar<storage, read_write>"), "{all}");
    assert!(!all.contains(": int64"), "{all}");
}

fn shader_ir(file: &Path, pass: &str) -> String {
    let (code, out, errors) = shader(file, &["--ir", pass]);
    assert_eq!(code, Some(0), "{errors}");
    out
}

#[test]
fn mistakes_exit_with_their_cause() {
    let folder = folder("mistaken shaders", &[("a.spv", FULLSCREEN)]);
    fs::write(folder.join("a.vert"), "#version 450\nvoid main() {}\n").unwrap();
    let mistakes: [(_, &[_], _); 5] = [
        ("a.vert", &[], "GLSL source"),
        ("absent.spv", &[], "absent.spv"),
        ("a.spv", &["--ir", "magic"], "no pass is named \"magic\"; there are input, "),
        ("inner", &[], "no .spv files"),
        ("a.spv", &["--entry", "other"], "no entry point named \"other\""),
    ];
    for (name, flags, cause) in mistakes {
        let (code, out, errors) = shader(&folder.join(name), flags);
        assert!(code == Some(1) && out.is_empty() && errors.contains(cause), "{name}: {out}{errors}");
    }
}

#[test]
fn folder_report_names_the_feature_or_limit_that_each_shader_lacks() {
    let wide = glsl!(
        comp,
        "#extension GL_EXT_shader_atomic_int64 : require\n#extension GL_ARB_gpu_shader_int64 : require\nshared int64_t sum; void main() { atomicAdd(sum, 1l); }"
    );
    let large = glsl!(comp, "layout(local_size_x = 1024, local_size_y = 2) in; void main() {}");
    let modules = [("a.spv", FULLSCREEN), ("b.spv", wide), ("inner/c.spv", large)];
    let (code, out, _) = shader(&folder("several shaders", &modules), &[]);
    let expected = [
        "ok       a.spv",
        "shaderBufferInt64Atomics",
        "maxComputeWorkGroupInvocations of 2048",
        "1 of 3 shaders",
    ];
    assert_eq!((code, out.lines().count()), (Some(1), 4));
    assert!(out.lines().zip(expected).all(|(line, part)| line.contains(part)), "{out}");
}
