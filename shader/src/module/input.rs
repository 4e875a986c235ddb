//! What comes before the instructions: byte order, the header, and files that are not SPIR-V at all.

use crate::error::{Result, invalid, unsupported};

pub(super) const HEADER_WORDS: usize = 5;
/// The size of the largest module that is read.
pub const MAX_MODULE_BYTES: usize = 64 << 20;
/// The specification's universal limit.
const MAX_ID: u32 = 0x3f_ffff;

pub(super) fn check_size(bytes: usize) -> Result<()> {
    if bytes > MAX_MODULE_BYTES {
        unsupported!("the module is larger than the limit of {} MiB", MAX_MODULE_BYTES >> 20);
    }
    Ok(())
}

pub(super) fn words_from_bytes(bytes: &[u8]) -> Result<Vec<u32>> {
    check_size(bytes.len())?;
    let (words, rest) = bytes.as_chunks();
    let words: Vec<_> = words.iter().map(|&word| u32::from_le_bytes(word)).collect();
    if !rest.is_empty() {
        check_magic(&words, bytes)?;
        invalid!("the module is truncated: its {} bytes are not a whole number of words", bytes.len());
    }
    Ok(words)
}

/// Checks the header, and gives the words in the host's order.
pub(super) fn native_words(words: &[u32]) -> Result<Vec<u32>> {
    check_size(size_of_val(words))?;
    let start: Vec<_> = words.iter().take(1024).flat_map(|word| word.to_le_bytes()).collect();
    check_magic(words, &start)?;
    let swapped = words[0] != spirv::MAGIC_NUMBER;
    let words: Vec<_> = words.iter().map(|&word| if swapped { word.swap_bytes() } else { word }).collect();
    let Some(&[_, version, _, bound, _]) = words.first_chunk::<HEADER_WORDS>() else {
        invalid!("the module is truncated within its header");
    };
    let [_, major, minor, _] = version.to_be_bytes();
    if major != 1 || minor > 6 {
        unsupported!("SPIR-V {major}.{minor}; versions 1.0 to 1.6 are read");
    }
    if bound > MAX_ID + 1 {
        invalid!("the ID bound {bound} is over the limit of {MAX_ID}");
    }
    Ok(words)
}

fn check_magic(words: &[u32], bytes: &[u8]) -> Result<()> {
    if words.first().is_some_and(|&word| [word, word.swap_bytes()].contains(&spirv::MAGIC_NUMBER)) {
        return Ok(());
    }
    let text = String::from_utf8_lossy(&bytes[..bytes.len().min(4096)]);
    let has = |marks: &[&str]| marks.iter().any(|mark| text.contains(mark));
    if bytes.is_empty() {
        invalid!("the module is empty");
    } else if text.chars().any(|c| c.is_control() && !c.is_whitespace()) {
        invalid!("the module does not start with SPIR-V's magic number");
    } else if has(&["OpCapability"]) {
        invalid!("this is SPIR-V assembly text; assemble it with spirv-as");
    } else if has(&["#version", "gl_"]) {
        invalid!("this is GLSL source text; compile it with glslang -V");
    } else if has(&["@vertex", "@fragment", "@compute"]) {
        invalid!("this is WGSL source text");
    } else if has(&["SV_", "float4", "numthreads"]) {
        invalid!("this is HLSL or Slang source text; compile it with dxc -spirv or slangc");
    }
    invalid!("this is text, not a binary module")
}
