//! Inline shaders, compiled when the program is built, and the attribute that registers a Vulkan test.

mod precompiled;
mod register;
mod shader;

use proc_macro::{Delimiter, TokenStream, TokenTree};

/// Compiles GLSL to a `&'static [u32]`: `glsl!(comp, "void main() {}")`.
///
/// The stage is glslang's name for it. Several strings are joined. `#version 450` is added where there is
/// no version. `vulkan1_1` (or a later one) before the strings selects that version's SPIR-V.
#[proc_macro]
pub fn glsl(input: TokenStream) -> TokenStream {
    expand(shader::glsl(arguments(input)))
}

/// Assembles and validates SPIR-V to a `&'static [u32]`. It takes the arguments of [`glsl!`], less the stage.
#[proc_macro]
pub fn spirv(input: TokenStream) -> TokenStream {
    expand(shader::spirv(arguments(input)))
}

/// Runs a function on vkwgpu in both profiles, on a reference driver, and in the browser.
/// `docs/testing.md` lists the options.
#[proc_macro_attribute]
pub fn vulkan_test(options: TokenStream, mut function: TokenStream) -> TokenStream {
    function.extend(expand(register::test(arguments(options), &function)));
    function
}

enum Argument {
    Word(String),
    Text(String),
}

/// The identifiers and strings of a macro's input, in order.
fn arguments(input: TokenStream) -> Vec<Argument> {
    let argument = |token| match token {
        // What another macro passes on is wrapped in an invisible group.
        TokenTree::Group(group) if group.delimiter() == Delimiter::None => arguments(group.stream()),
        TokenTree::Punct(_) => Vec::new(),
        other => vec![match litrs::StringLit::parse(other.to_string()) {
            Ok(text) => Argument::Text(text.value().to_owned()),
            Err(_) => Argument::Word(other.to_string()),
        }],
    };
    input.into_iter().flat_map(argument).collect()
}

fn expand(code: Result<String, String>) -> TokenStream {
    let code = code.unwrap_or_else(|message| format!("compile_error! {{ {message:?} }}"));
    code.parse().expect("the macros write valid tokens")
}
