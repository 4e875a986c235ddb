//! Having a build script gives this crate an `OUT_DIR`, where compiled shaders are cached.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
}
