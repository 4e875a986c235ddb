//! The time from SPIR-V to WGSL text: `cargo bench -p vkwgpu-shader -- [FILE.spv ...]`.
//!
//! It prints the median over the given files, and how the time grows with the size of a module.

use std::error::Error;
use std::hint::black_box;
use std::path::Path;
use std::process::Command;
use std::time::Instant;
use std::{env, fs};

use vkwgpu_shader::{Module, translate};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> Result<()> {
    let mut times = Vec::new();
    for path in env::args().skip(1).filter(|argument| argument != "--bench") {
        // Modules that are refused would flatter the figure.
        times.extend(microseconds(&fs::read(path)?).ok());
    }
    times.sort_by(f64::total_cmp);
    if let (Some(median), Some(slowest)) = (times.get(times.len() / 2), times.last()) {
        println!("{} shaders: median {median:.0} µs, slowest {slowest:.0} µs", times.len());
    }
    for steps in [25, 250, 2500] {
        let module = generated(steps)?;
        let (kib, time) = (module.len() as f64 / 1024.0, microseconds(&module)?);
        println!("{kib:5.0} KiB: {time:8.0} µs, {:.1} µs for each KiB", time / kib);
    }
    Ok(())
}

/// The best of several runs, which leaves out what other programs took.
fn microseconds(bytes: &[u8]) -> Result<f64> {
    let mut best = f64::MAX;
    for _ in 0..5 {
        let start = Instant::now();
        let module = Module::from_bytes(bytes)?;
        for (_, options) in module.entry_points() {
            black_box(translate(&module, &options?)?.standalone_wgsl());
        }
        best = best.min(start.elapsed().as_secs_f64() * 1e6);
    }
    Ok(best)
}

/// A compute shader in which each step has a call, a loop, a branch, a barrier and accesses to resources.
fn generated(steps: u32) -> Result<Vec<u8>> {
    let functions = (0..steps).map(|n| {
        format!(
            "void step{n}(inout vec4 sum) {{
                for (int i = 0; i < {n}; i++) if (sum.x > 0.0) sum += textureLod(image, data[i].xy, 0.0);
                barrier();
            }}\n"
        )
    });
    let source = format!(
        "#version 450
        layout(binding = 0) buffer Data {{ vec4 data[]; }};
        layout(binding = 1) uniform sampler2D image;
        {}void main() {{ {} }}",
        functions.collect::<String>(),
        (0..steps).map(|n| format!("step{n}(data[{n}]);")).collect::<String>()
    );
    let input = Path::new(env!("CARGO_TARGET_TMPDIR")).join("generated.comp");
    let output = input.with_extension("spv");
    fs::write(&input, source)?;
    let compiled = Command::new("glslangValidator").args(["-V", "-o"]).args([&output, &input]).output()?;
    if !compiled.status.success() {
        return Err(String::from_utf8_lossy(&compiled.stdout).into());
    }
    Ok(fs::read(output)?)
}
