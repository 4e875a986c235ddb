//! Passes every `*.wgsl` in a folder through naga's MSL and HLSL writers, as wgpu does on macOS and Windows.

use std::error::Error;
use std::path::Path;
use std::{env, fs};

use naga::back::{hlsl, msl, pipeline_constants};
use naga::valid::{Capabilities, ValidationFlags, Validator};

fn main() -> Result<(), Box<dyn Error>> {
    let folder = env::args_os().nth(1).ok_or("the argument is a folder of WGSL")?;
    let (mut total, mut failed) = (0, 0);
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.extension().is_some_and(|extension| extension == "wgsl") {
            total += 1;
            if let Err(error) = write(&path) {
                failed += 1;
                eprintln!("{}: {error}", path.display());
            }
        }
    }
    println!("{} of {total} shaders became MSL and HLSL", total - failed);
    if failed > 0 || total == 0 { Err("not every shader was written".into()) } else { Ok(()) }
}

fn write(path: &Path) -> Result<(), Box<dyn Error>> {
    let module = naga::front::wgsl::parse_str(&fs::read_to_string(path)?)?;
    let validator = |capabilities| Validator::new(ValidationFlags::all(), capabilities);
    let both = msl::supported_capabilities() & hlsl::supported_capabilities();
    // wgpu has these on Metal alone, so Direct3D is never given a shader that uses them.
    let metal_only = Capabilities::SUBGROUP_BARRIER | Capabilities::CLIP_DISTANCES;
    let info = validator(both | metal_only).validate(&module)?;
    let is_for_direct3d = validator(both).validate(&module).is_ok();
    let (module, info) = pipeline_constants::process_overrides(&module, &info, None, &Default::default())?;

    // Metal 2.3 is that of macOS 11, the first for Apple's own processors.
    let options = msl::Options { lang_version: (2, 3), ..Default::default() };
    let (_, written) = msl::write_string(&module, &info, &options, &Default::default())?;
    written.entry_point_names.into_iter().try_for_each(|name| name.map(drop))?;
    if !is_for_direct3d {
        return Ok(());
    }

    // The default shader model is FXC's, which every Windows has.
    let options = hlsl::Options { immediates_target: Some(Default::default()), ..Default::default() };
    let pipeline = hlsl::PipelineOptions::default();
    let written = hlsl::Writer::new(String::new(), &options, &pipeline).write(&module, &info, None)?;
    Ok(written.entry_point_names.into_iter().try_for_each(|name| name.map(drop))?)
}
