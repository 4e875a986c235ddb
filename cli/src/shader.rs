//! `vkwgpu shader`: the WGSL for a SPIR-V file, or which files in a folder will work on the web.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use vkwgpu_shader::{
    BindingType, MAX_INVOCATIONS, MAX_MODULE_BYTES, MAX_WORKGROUP_BYTES, Module, Options, Translation, dump,
    pass_names, translate,
};

use crate::flags;

pub fn run(flags: flags::Shader, out: &mut impl Write) -> Result<()> {
    let entry = flags.entry.as_deref();
    if flags.path.is_dir() {
        ensure!(flags.ir.is_none(), "--ir takes one file, not a folder");
        return report(&flags.path, entry, out);
    }
    if let Some(pass) = &flags.ir {
        return print_ir(&flags.path, entry, pass, out).with_context(|| flags.path.display().to_string());
    }
    let translations =
        translate_file(&flags.path, entry).with_context(|| flags.path.display().to_string())?;
    for (name, translation) in &translations {
        if translations.len() > 1 {
            writeln!(out, "// Entry point {name:?}")?;
        }
        out.write_all(translation.standalone_wgsl().as_bytes())?;
        if let Err(excess) = check_web_limits(translation) {
            eprintln!("vkwgpu: warning: {excess}");
        }
    }
    Ok(())
}

fn print_ir(path: &Path, entry: Option<&str>, wanted: &str, out: &mut impl Write) -> Result<()> {
    let passes = Vec::from_iter(pass_names());
    ensure!(
        wanted == "all" || passes.contains(&wanted),
        "no pass is named {wanted:?}; there are {}",
        passes.join(", ")
    );
    let module = read_module(path)?;
    for (name, options) in entry_points(&module, entry)? {
        let (mut text, mut last) = (String::new(), String::new());
        let outcome = dump(&module, &options, &mut |pass, ir| {
            if pass == wanted || wanted == "all" && ir != last {
                text += &format!("// Entry point {name:?}: {pass}\n{ir}\n");
            }
            last = ir;
        });
        // What came before a pass that fails helps to find out why.
        out.write_all(text.as_bytes())?;
        outcome?;
    }
    Ok(())
}

fn report(folder: &Path, entry: Option<&str>, out: &mut impl Write) -> Result<()> {
    let mut files = Vec::new();
    find_modules(folder, &mut files)?;
    ensure!(!files.is_empty(), "{} has no .spv files", folder.display());
    files.sort();
    let mut refused = 0;
    for file in &files {
        let checked = translate_file(file, entry)
            .and_then(|all| all.iter().try_for_each(|(_, translation)| check_web_limits(translation)));
        let name = file.strip_prefix(folder).unwrap_or(file).display();
        match &checked {
            Ok(()) => writeln!(out, "ok       {name}")?,
            Err(error) => writeln!(out, "refused  {name}: {error:#}")?,
        }
        refused += usize::from(checked.is_err());
    }
    writeln!(out, "{} of {} shaders will work on the web", files.len() - refused, files.len())?;
    ensure!(refused == 0, "{refused} refused");
    Ok(())
}

/// Links to folders are not followed, since they may form a loop.
fn find_modules(folder: &Path, files: &mut Vec<PathBuf>) -> Result<()> {
    for entry in fs::read_dir(folder).with_context(|| folder.display().to_string())? {
        let entry = entry?;
        let path = entry.path();
        if entry.file_type()?.is_dir() {
            find_modules(&path, files)?;
        } else if path.extension().is_some_and(|extension| extension == "spv") && path.is_file() {
            files.push(path);
        }
    }
    Ok(())
}

fn translate_file(path: &Path, entry: Option<&str>) -> Result<Vec<(String, Translation)>> {
    let module = read_module(path)?;
    let translate = |(name, options)| Ok((name, translate(&module, &options)?));
    entry_points(&module, entry)?.into_iter().map(translate).collect()
}

fn read_module(path: &Path) -> Result<Module> {
    // One byte past the limit is enough to be refused for it.
    let mut bytes = Vec::new();
    File::open(path)?.take(MAX_MODULE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    Ok(Module::from_bytes(&bytes)?)
}

fn entry_points(module: &Module, entry: Option<&str>) -> Result<Vec<(String, Options)>> {
    let mut found = Vec::new();
    for (name, options) in module.entry_points().filter(|(name, _)| entry.is_none_or(|entry| entry == name)) {
        found.push((name, options?));
    }
    match (found.is_empty(), entry) {
        (true, Some(entry)) => bail!("the module has no entry point named {entry:?}"),
        (true, None) => bail!("the module has no entry point"),
        _ => Ok(found),
    }
}

/// The limits that every browser has, among those that the driver cannot work around.
fn check_web_limits(translation: &Translation) -> Result<()> {
    let count =
        |is: fn(&BindingType) -> bool| translation.bindings.iter().filter(|b| is(&b.ty)).count() as u64;
    let size = translation.info.workgroup_size.map(u64::from);
    let varyings = translation.varyings.iter().map(|varying| u64::from(varying.location) + 1).max();
    let needs = [
        ("maxSampledTexturesPerShaderStage", count(|ty| matches!(ty, BindingType::Texture { .. })), 16),
        ("maxSamplersPerShaderStage", count(|ty| matches!(ty, BindingType::Sampler(_))), 16),
        ("maxInterStageShaderVariables", varyings.unwrap_or(0), 16),
        (
            "maxComputeWorkGroupInvocations",
            size.into_iter().fold(1, u64::saturating_mul),
            MAX_INVOCATIONS.into(),
        ),
        ("maxComputeWorkGroupSize[2]", size[2], 64),
        ("maxComputeSharedMemorySize", translation.info.workgroup_bytes.into(), MAX_WORKGROUP_BYTES.into()),
    ];
    for (limit, needed, allowed) in needs {
        ensure!(needed <= allowed, "needs a {limit} of {needed}, and a browser may have only {allowed}");
    }
    Ok(())
}
