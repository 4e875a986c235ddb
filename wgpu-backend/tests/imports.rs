//! No file or folder of this crate imports one that imports it.
//!
//! An import is a path in a `use`, a type or an expression, outside `#[cfg(test)]`. It is followed through
//! re-exports to the file that defines the item.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use syn::punctuated::Punctuated;
use syn::visit::{self, Visit};
use syn::{Expr, Lit, Meta, Token, UseTree};

/// Memory, images and what they are built on.
const LOWER: [&str; 13] = [
    "addresses",
    "blitter",
    "buffer",
    "encoder",
    "format",
    "gpu",
    "image",
    "kernel",
    "memory",
    "residency",
    "sampler",
    "texture",
    "transfer",
];
const UPPER: [&str; 6] = ["command", "descriptor", "device", "pipeline", "queue", "replay"];

/// Each is a file, and one that it imports.
type Imports = BTreeSet<(PathBuf, PathBuf)>;
type Segments = Vec<String>;

#[test]
fn nothing_imports_what_imports_it() {
    let imports = backend_imports();
    if let Some(cycle) = find_cycle(&imports) {
        panic!("these imports form a cycle:\n{}", cycle.join("\n"));
    }
}

#[test]
fn objects_know_nothing_of_what_uses_them() {
    let imports = backend_imports();
    for name in LOWER {
        assert!(imports.iter().any(|(from, _)| top_module(from) == name), "there is no module {name}");
    }
    let upwards = |(from, to): &&(PathBuf, PathBuf)| {
        LOWER.contains(&top_module(from)) && UPPER.contains(&top_module(to))
    };
    let upwards: Vec<_> = imports.iter().filter(upwards).collect();
    assert!(upwards.is_empty(), "{upwards:#?}");
}

#[test]
fn a_cycle_is_found_through_a_re_export() {
    let cycle = |second: &str| {
        cycle_among(&[
            ("lib.rs", "mod shapes;"),
            (
                "shapes/mod.rs",
                "mod first; mod second; pub use first::First; pub use second::Second as Other;",
            ),
            ("shapes/first.rs", "use super::{Other}; pub struct First(Other);"),
            ("shapes/second.rs", second),
        ])
    };
    assert_eq!(cycle("pub struct Second; #[cfg(test)] mod tests { use crate::shapes::First; }"), None);
    let expected = ["shapes/first.rs imports shapes/second.rs", "shapes/second.rs imports shapes/first.rs"];
    for import in [
        "use crate::shapes::First;",
        "fn f() { assert!(super::First::new()) }",
        "use super::*; fn f(_: First) {}",
    ] {
        assert_eq!(cycle(&format!("pub struct Second; {import}")).unwrap(), expected, "{import}");
    }
}

#[test]
fn a_cycle_is_found_between_folders_and_with_a_parent() {
    let folders = cycle_among(&[
        ("lib.rs", "mod a; mod b;"),
        ("a/mod.rs", "pub mod high; pub mod low;"),
        ("a/high.rs", "use crate::b; fn f() { b::g() }"),
        ("a/low.rs", "pub struct Low;"),
        ("b.rs", "pub fn g(_: crate::a::low::Low) {}"),
    ]);
    assert_eq!(folders.unwrap(), ["a/high.rs imports b.rs", "b.rs imports a/low.rs"]);
    let parent = cycle_among(&[
        ("lib.rs", "mod a;"),
        ("a/mod.rs", "mod child; struct Parent(child::Child);"),
        ("a/child.rs", "pub struct Child(Box<super::Parent>);"),
    ]);
    assert_eq!(parent.unwrap(), ["a/child.rs imports a/mod.rs", "a/mod.rs imports a/child.rs"]);
}

fn backend_imports() -> Imports {
    let sources = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    Crate::read(&|file| fs::read_to_string(sources.join(file)).ok()).imports()
}

fn cycle_among(files: &[(&str, &str)]) -> Option<Vec<String>> {
    let read = |wanted: &Path| {
        files.iter().find(|(file, _)| Path::new(file) == wanted).map(|(_, text)| text.to_string())
    };
    find_cycle(&Crate::read(&read).imports())
}

fn top_module(file: &Path) -> &str {
    file.iter().next().unwrap().to_str().unwrap().trim_end_matches(".rs")
}

/// An import counts between the two files or folders that lie side by side where its ends' paths part. Any
/// cycle of files is then a cycle of those.
fn find_cycle(imports: &Imports) -> Option<Vec<String>> {
    let mut graph: BTreeMap<PathBuf, BTreeMap<PathBuf, String>> = BTreeMap::new();
    for (from, to) in imports {
        let shared = from.iter().zip(to).take_while(|(a, b)| a == b).count();
        let [tail, head] = [from, to].map(|file| file.iter().take(shared + 1).collect());
        let text = format!("{} imports {}", from.display(), to.display()).replace('\\', "/");
        graph.entry(tail).or_default().entry(head).or_insert(text);
    }
    // A breadth-first search from each node gives the shortest way back to it.
    let way_back = |start: &PathBuf| {
        let (mut ways, mut seen) = (vec![(start, Vec::new())], BTreeSet::new());
        while !ways.is_empty() {
            let (node, way) = ways.remove(0);
            for (next, text) in graph.get(node).into_iter().flatten() {
                let way = [&way[..], std::slice::from_ref(text)].concat();
                if next == start {
                    return Some(way);
                } else if seen.insert(next) {
                    ways.push((next, way));
                }
            }
        }
        None
    };
    graph.keys().filter_map(way_back).min_by_key(Vec::len)
}

/// Its first module is the root.
struct Crate(Vec<Module>);

#[derive(Default)]
struct Module {
    file: PathBuf,
    parent: usize,
    /// One name may stand for a file for each platform.
    children: Vec<(String, usize)>,
    /// The names that `use` brings in, and what they stand for.
    aliases: Vec<(String, Segments)>,
    globs: Vec<Segments>,
    paths: Vec<Segments>,
    defined: BTreeSet<String>,
    /// Each `mod name;`, with the files that its attributes name.
    declared: Vec<(String, Vec<String>)>,
}

impl Crate {
    fn read(source: &dyn Fn(&Path) -> Option<String>) -> Self {
        let mut modules = vec![Module { file: "lib.rs".into(), ..Module::default() }];
        let mut next = 0;
        while let Some(module) = modules.get_mut(next) {
            module.visit_file(&syn::parse_file(&source(&module.file).unwrap()).unwrap());
            let folder = match module.file.ends_with("mod.rs") || next == 0 {
                true => module.file.with_file_name(""),
                false => module.file.with_extension(""),
            };
            for (name, mut files) in module.declared.clone() {
                files.extend([format!("{name}.rs"), format!("{name}/mod.rs")]);
                for file in files.iter().map(|file| folder.join(file)).filter(|file| source(file).is_some()) {
                    let child = modules.len();
                    modules[next].children.push((name.clone(), child));
                    modules.push(Module { file, parent: next, ..Module::default() });
                }
            }
            next += 1;
        }
        Self(modules)
    }

    fn imports(&self) -> Imports {
        let mut imports = Imports::new();
        for (index, module) in self.0.iter().enumerate() {
            let targets = module.paths.iter().flat_map(|path| self.follow(index, path, 0));
            for target in targets.filter(|&target| target != index) {
                imports.insert((module.file.clone(), self.0[target].file.clone()));
            }
        }
        imports
    }

    /// The modules that define the item at a path, as seen from module `from`. A module is no item.
    fn follow(&self, from: usize, path: &[String], depth: u32) -> Vec<usize> {
        let module = &self.0[from];
        // Globs can lead round in a circle.
        let Some((first, rest)) = path.split_first().filter(|_| depth < 16) else { return Vec::new() };
        let after = |start: &[String]| self.follow(from, &[start, rest].concat(), depth + 1);
        match first.as_str() {
            "crate" => return self.follow(0, rest, depth),
            "super" => return self.follow(module.parent, rest, depth),
            "self" => return self.follow(from, rest, depth),
            _ => {}
        }
        let children = module.children.iter().filter(|(name, _)| name == first);
        let mut found: Vec<_> = children.flat_map(|&(_, child)| self.follow(child, rest, depth)).collect();
        if found.is_empty() {
            found.extend(module.defined.contains(first).then_some(from));
            let aliases = module.aliases.iter().filter(|(name, target)| name == first && target[0] != *first);
            found.extend(aliases.flat_map(|(_, target)| after(target)));
            // A function that is re-exported under the name of its module.
            let namesakes =
                module.aliases.iter().filter(|(name, target)| name == first && target[0] == *first);
            found.extend(
                namesakes.filter(|_| rest.is_empty()).flat_map(|(_, target)| self.follow(from, target, 15)),
            );
        }
        if found.is_empty() {
            let globs = module.globs.iter().filter(|glob| glob[0] != *first);
            found.extend(globs.flat_map(|glob| self.follow(from, &[glob, path].concat(), depth + 4)));
        }
        found
    }
}

impl Module {
    fn add_use(&mut self, mut path: Segments, tree: &UseTree) {
        let (item, name) = match tree {
            UseTree::Path(step) => {
                path.push(step.ident.to_string());
                return self.add_use(path, &step.tree);
            }
            UseTree::Group(group) => {
                return group.items.iter().for_each(|tree| self.add_use(path.clone(), tree));
            }
            UseTree::Glob(_) => return self.globs.push(path),
            UseTree::Name(name) => (&name.ident, None),
            UseTree::Rename(rename) => (&rename.ident, Some(rename.rename.to_string())),
        };
        if item != "self" {
            path.push(item.to_string());
        }
        self.aliases.push((name.unwrap_or_else(|| path[path.len() - 1].clone()), path.clone()));
        self.paths.push(path);
    }
}

impl Visit<'_> for Module {
    fn visit_item(&mut self, item: &syn::Item) {
        let name = match item {
            syn::Item::Const(it) => Some(&it.ident),
            syn::Item::Enum(it) => Some(&it.ident),
            syn::Item::Fn(it) => Some(&it.sig.ident),
            syn::Item::Static(it) => Some(&it.ident),
            syn::Item::Struct(it) => Some(&it.ident),
            syn::Item::Trait(it) => Some(&it.ident),
            syn::Item::Type(it) => Some(&it.ident),
            syn::Item::Union(it) => Some(&it.ident),
            _ => None,
        };
        self.defined.extend(name.map(ToString::to_string));
        visit::visit_item(self, item);
    }

    fn visit_item_mod(&mut self, item: &syn::ItemMod) {
        let mut files = Vec::new();
        for attribute in &item.attrs {
            let inner = attribute.parse_args_with(Punctuated::<Meta, Token![,]>::parse_terminated);
            for meta in inner.into_iter().flatten().chain([attribute.meta.clone()]) {
                match meta {
                    Meta::Path(path) if path.is_ident("test") => return,
                    Meta::NameValue(pair) if pair.path.is_ident("path") => {
                        if let Expr::Lit(syn::ExprLit { lit: Lit::Str(file), .. }) = pair.value {
                            files.push(file.value());
                        }
                    }
                    _ => {}
                }
            }
        }
        match item.content {
            None => self.declared.push((item.ident.to_string(), files)),
            Some(_) => visit::visit_item_mod(self, item),
        }
    }

    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        self.add_use(Vec::new(), &item.tree);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        self.paths.push(path.segments.iter().map(|segment| segment.ident.to_string()).collect());
        visit::visit_path(self, path);
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        let arguments = call.parse_body_with(Punctuated::<Expr, Token![,]>::parse_terminated);
        arguments.iter().flatten().for_each(|argument| self.visit_expr(argument));
    }

    fn visit_visibility(&mut self, _: &syn::Visibility) {}
}
