//! Whole translations, to read. `UPDATE_SNAPSHOTS=1` rewrites them.

use std::path::Path;

use vkwgpu_macros::glsl;

use crate::{translate_with, valid_wgsl};

#[track_caller]
fn check(name: &str, shader: &[u32]) {
    compare(&format!("{name}.wgsl"), &valid_wgsl(&translate_with(shader, |_| {}).unwrap()));
}

#[track_caller]
pub fn compare(file: &str, text: &str) {
    let (path, text) =
        (Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/translate/snapshots").join(file), renumber(text));
    if std::env::var_os("UPDATE_SNAPSHOTS").is_some() {
        std::fs::write(&path, &text).unwrap();
    }
    assert_eq!(text, std::fs::read_to_string(path).unwrap(), "{file}");
}

/// Numbers values in order of appearance, so that a change to one line does not show in all later ones.
fn renumber(text: &str) -> String {
    let mut seen = Vec::new();
    let is_separator = |c: char| !c.is_ascii_alphanumeric() && c != '_';
    let word = |piece: &str| {
        let word = piece.trim_end_matches(is_separator);
        let stem = word.trim_end_matches(char::is_numeric);
        if stem == word || stem != "v" && !stem.ends_with('_') {
            return piece.to_owned();
        }
        if !seen.iter().any(|known| known == word) {
            seen.push(word.to_owned());
        }
        format!("{stem}{}{}", seen.iter().position(|known| known == word).unwrap(), &piece[word.len()..])
    };
    text.split_inclusive(is_separator).map(word).collect()
}

#[test]
fn vertex_shader_with_a_row_major_matrix() {
    let shader = glsl!(
        vert,
        "layout(location = 0) in vec4 position;
        layout(binding = 0, row_major) uniform Scene { float scales[2]; mat4 view; } scene;
        layout(push_constant) uniform Push { layout(offset = 20) int which; };
        void main() { gl_Position = scene.view * position * scene.scales[which]; }"
    );
    check("vertex", shader);
}

#[test]
fn fragment_shader_with_an_array_of_samplers() {
    let shader = glsl!(
        frag,
        "layout(location = 0) in vec2 uv;
        layout(location = 1) flat in uint material;
        layout(location = 0) out vec4 color;
        layout(binding = 0) uniform sampler2D maps[2];
        void main() { color = texture(maps[material], uv); }"
    );
    check("fragment", shader);
}

#[test]
fn compute_shader_with_vectors_and_an_atomic() {
    let shader = glsl!(
        comp,
        "layout(local_size_x = 64) in;
        struct Particle { vec4 position, velocity; };
        layout(binding = 0) buffer Particles { Particle particles[]; };
        layout(binding = 1) buffer Count { uint moved; };
        void main() {
            uint index = atomicAdd(moved, 1);
            particles[index].position += particles[index].velocity;
        }"
    );
    check("compute", shader);
}
