//! Runs Khronos' tools on a shader, and caches the result by its source.

use std::fs;
use std::path::Path;
use std::process::{self, Command};

use xxhash_rust::xxh3::xxh3_64;

use crate::Argument;
use crate::precompiled::{self, RECORD};

struct Source {
    /// glslang's name for the stage, or nothing for SPIR-V assembly.
    stage: Option<String>,
    environment: String,
    text: String,
}

pub fn glsl(arguments: Vec<Argument>) -> Result<String, String> {
    let mut source = Source::new(arguments);
    if source.stage.is_none() {
        return Err("name the stage first: vert, tesc, tese, geom, frag or comp".into());
    }
    source.text = match source.text.contains("#version") {
        true => source.text.trim_start().to_owned(),
        false => format!("#version 450\n{}", source.text),
    };
    source.expand()
}

pub fn spirv(arguments: Vec<Argument>) -> Result<String, String> {
    Source::new(arguments).expand()
}

impl Source {
    fn new(arguments: Vec<Argument>) -> Self {
        let mut source = Self { stage: None, environment: "vulkan1.0".into(), text: String::new() };
        for argument in arguments {
            match argument {
                Argument::Word(word) if word.starts_with("vulkan") => {
                    source.environment = word.replace('_', ".")
                }
                Argument::Word(word) => source.stage = Some(word),
                Argument::Text(text) => source.text += &(text + "\n"),
            }
        }
        source
    }

    fn expand(&self) -> Result<String, String> {
        let stage = self.stage.as_deref().unwrap_or_default();
        let key = xxh3_64([stage, &self.environment, &self.text].join("\n").as_bytes());
        let bytes = match precompiled::find(key) {
            Some(bytes) => bytes.to_vec(),
            None => self.compiled(key)?,
        };
        precompiled::record(key, &bytes).map_err(|error| error.to_string())?;
        let words: Vec<_> = bytes.as_chunks().0.iter().map(|&word| u32::from_le_bytes(word)).collect();
        // Reading the variable makes cargo expand this again when it changes.
        Ok(format!(
            "{{ const _: Option<&str> = option_env!({RECORD:?}); <[u32; {}]>::as_slice(&{words:?}) }}",
            words.len()
        ))
    }

    fn compiled(&self, key: u64) -> Result<Vec<u8>, String> {
        let cached = Path::new(env!("OUT_DIR")).join(format!("{key:016x}.spv"));
        if !cached.exists() {
            self.compile(&cached)?;
        }
        fs::read(&cached).map_err(|error| error.to_string())
    }

    fn compile(&self, result: &Path) -> Result<(), String> {
        // Two compilers may expand the same shader at once, so each works under names of its own.
        let input = result.with_extension(format!("{}.in", process::id()));
        let output = input.with_extension("out");
        fs::write(&input, &self.text).map_err(|error| error.to_string())?;
        let target = ["--target-env", &self.environment];
        match &self.stage {
            Some(stage) => self.run(
                Command::new("glslangValidator")
                    .args(target)
                    .args(["-S", stage, "-o"])
                    .args([&output, &input]),
            )?,
            None => {
                self.run(Command::new("spirv-as").args(target).arg("-o").args([&output, &input]))?;
                self.run(Command::new("spirv-val").args(target).arg("--scalar-block-layout").arg(&output))?;
            }
        }
        fs::rename(output, result).and_then(|()| fs::remove_file(input)).map_err(|error| error.to_string())
    }

    fn run(&self, tool: &mut Command) -> Result<(), String> {
        let name = tool.get_program().display().to_string();
        let output = tool
            .output()
            .map_err(|error| format!("cannot run {name} ({error}); `cargo xtask setup` installs it"))?;
        if output.status.success() {
            return Ok(());
        }
        let listing: Vec<_> = self.text.lines().zip(1..).map(|(line, n)| format!("{n:3} {line}")).collect();
        let report = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        Err(format!("{name} refuses this shader:\n{report}{}", listing.join("\n")))
    }
}
