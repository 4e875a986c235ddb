//! Translates Vulkan's SPIR-V to WGSL.
//!
//! [`Module`] splits the words into instructions. `front` builds the `ir` of one entry point, and `info` gathers
//! the facts about it. The passes in `lower` replace what WGSL lacks, and `print` writes what is left.
//! [`Translation::wgsl`] then numbers the bindings.

mod atlas;
mod early;
mod error;
mod front;
mod index_expression;
mod info;
mod ir;
mod library;
mod link;
mod lower;
mod merge;
mod module;
mod options;
mod primitives;
mod print;
mod texel;
mod translation;

pub use atlas::*;
pub use early::*;
pub use error::Error;
pub use index_expression::IndexExpression;
pub use info::ShaderInfo;
pub use merge::*;
pub use module::{MAX_MODULE_BYTES, Module};
pub use options::*;
pub use primitives::*;
pub use texel::*;
pub use translation::*;

/// Changes whenever a translation may, and so belongs in the key of any cache of them.
pub const REVISION: u64 = include!(concat!(env!("OUT_DIR"), "/revision"));

/// Translates one entry point of a module for one pipeline.
pub fn translate(module: &Module, options: &Options) -> Result<Translation, Error> {
    with_stack_for(module, &mut || {
        let (shader, mut translation) = lower::run(module, options, &mut |_, _| {})?;
        print::finish(&shader.shader(), &mut translation);
        Ok(translation)
    })
}

/// The facts about an entry point. Of the options, only its name, its stage's kind and its specialization count.
pub fn inspect(module: &Module, options: &Options) -> Result<ShaderInfo, Error> {
    with_stack_for(module, &mut || lower::start(module, options).map(|(_, info, _)| info))
}

/// The names under which [`dump`] knows the IR: `input`, and then each pass in order.
pub fn pass_names() -> impl Iterator<Item = &'static str> {
    std::iter::once(lower::INPUT).chain(lower::PASSES.iter().map(|pass| pass.name))
}

/// Gives `each` the name of each pass, and the IR after it as text.
pub fn dump(
    module: &Module,
    options: &Options,
    each: &mut (dyn FnMut(&str, String) + Send),
) -> Result<(), Error> {
    with_stack_for(module, &mut || {
        lower::run(module, options, &mut |name, shader| each(name, print::dump(shader))).map(drop)
    })
}

/// The walks over statements recurse, and a program's thread may have a small stack. So a module that may be deeply
/// nested gets a thread of its own, where there are threads.
fn with_stack_for<T: Send>(module: &Module, work: &mut (dyn FnMut() -> T + Send)) -> T {
    if cfg!(target_family = "wasm") || module.branch_count() <= 100 {
        return work();
    }
    let builder = std::thread::Builder::new().stack_size(32 << 20);
    match std::thread::scope(|scope| builder.spawn_scoped(scope, &mut *work).map(|thread| thread.join())) {
        Ok(outcome) => outcome.unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        Err(_) => work(),
    }
}
