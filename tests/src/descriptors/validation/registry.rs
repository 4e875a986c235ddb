//! The rules that the driver cites, against Khronos' list of them.

use std::fs;
use std::path::Path;

const REGISTRY: &str = "/usr/share/vulkan/registry/validusage.json";
const SOURCES: [&str; 3] =
    ["wgpu-backend/src/validate", "vk-frontend/src/api/descriptor", "vk-frontend/src/api/command"];

/// Whether a string literal is a VUID without its prefix, or the end of one that is put together.
fn cites_a_rule(literal: &str) -> bool {
    let last = literal.rsplit('-').next().unwrap_or_default();
    let numbered = last.len() == 5 && last.bytes().all(|byte| byte.is_ascii_digit());
    !literal.contains([' ', '{'])
        && (numbered || (literal.contains('-') && literal.to_lowercase().starts_with("vk")))
}

/// The rules are cited as of Vulkan 1.3.239. Later registries have retired or renamed some.
#[test]
fn every_cited_rule_exists() {
    let registry = fs::read_to_string(REGISTRY).expect("libvulkan-dev is installed");
    let exact = registry.contains(r#""api version": "1.3.239""#);
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let files = SOURCES.iter().flat_map(|folder| fs::read_dir(root.join(folder)).unwrap());
    let text: String = files.map(|file| fs::read_to_string(file.unwrap().path()).unwrap()).collect();
    let cited: Vec<_> = text.split('"').filter(|literal| cites_a_rule(literal)).collect();
    let unknown: Vec<_> = cited.iter().filter(|rule| !registry.contains(&format!("-{rule}\""))).collect();
    assert!(cited.len() > 200, "only {} rules were found", cited.len());
    assert!(unknown.len() <= if exact { 0 } else { cited.len() / 4 }, "unknown rules: {unknown:?}");
}
