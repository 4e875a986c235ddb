//! The part of vk.xml that the generator uses.

use std::collections::{BTreeMap, HashMap};

use anyhow::{Context, Result};
use roxmltree::{Document, Node};

#[derive(Default)]
pub struct Registry {
    pub version: String,
    /// The chosen extensions, with their revisions.
    pub extensions: BTreeMap<String, i64>,
    /// The types that the core versions and the chosen extensions require, in vk.xml's order.
    pub required: Vec<String>,
    pub structures: HashMap<String, Structure>,
    /// The C type under each type of flags.
    pub flags: HashMap<String, String>,
    /// The enumerants of each enumeration, as it was first defined.
    pub enumerations: HashMap<String, Vec<String>>,
    /// The value of every enumerant and constant.
    pub values: HashMap<String, i64>,
    /// Each old name, with the name that replaced it.
    pub aliases: BTreeMap<String, String>,
}

pub struct Structure {
    pub name: String,
    /// The enumerant of its `sType`.
    pub tag: Option<String>,
    /// The structures in whose chain it may be.
    pub extends: Vec<String>,
    pub members: Vec<Member>,
}

pub struct Member {
    pub name: String,
    pub ty: String,
    pub pointers: usize,
    pub is_const: bool,
    /// An array's length: a number, or a constant's name.
    pub length: Option<String>,
}

impl Structure {
    pub fn extends(&self, base: &str) -> bool {
        self.extends.iter().any(|name| name == base)
    }

    /// The members after `sType` and `pNext`.
    pub fn body(&self) -> &[Member] {
        &self.members[if self.tag.is_some() { 2 } else { 0 }..]
    }
}

impl Registry {
    pub fn parse(text: &str, is_chosen: impl Fn(&str) -> bool) -> Result<Self> {
        let document = Document::parse(text)?;
        let (root, mut registry) = (document.root_element(), Self::default());
        for ty in children(root, "types").flat_map(|types| children(types, "type")) {
            registry.add_type(ty);
        }
        for group in children(root, "enums") {
            children(group, "enum").for_each(|value| registry.add_value(value, None));
            if group.attribute("type") == Some("enum") {
                let names =
                    children(group, "enum").filter(|it| !it.has_attribute("alias")).map(name_of).collect();
                registry.enumerations.insert(name_of(group), names);
            }
        }
        let extensions = children(root, "extensions").flat_map(|list| children(list, "extension"));
        for unit in children(root, "feature").chain(extensions) {
            let (name, is_core) = (name_of(unit), unit.has_tag_name("feature"));
            let is_wanted = is_core || is_chosen(&name);
            for require in children(unit, "require") {
                children(require, "enum").for_each(|value| registry.add_value(value, number(unit, "number")));
                for ty in children(require, "type").filter(|_| is_wanted).map(name_of) {
                    let ty = registry.newest(&ty).to_owned();
                    if !registry.required.contains(&ty) {
                        registry.required.push(ty);
                    }
                }
            }
            if is_core {
                registry.version.replace_range(..3, unit.attribute("number").unwrap_or_default());
            } else if is_wanted {
                let revision = unit.descendants().map(name_of).find(|name| name.ends_with("_SPEC_VERSION"));
                let revision = revision.and_then(|name| registry.values.get(&name));
                registry.extensions.insert(name, *revision.context("an extension has no revision")?);
            }
        }
        Ok(registry)
    }

    /// The name that an alias stands for.
    pub fn newest<'a>(&'a self, name: &'a str) -> &'a str {
        self.aliases.get(name).map_or(name, |newer| self.newest(newer))
    }

    pub fn required_structures(&self) -> impl Iterator<Item = &Structure> {
        self.required.iter().filter_map(|name| self.structures.get(name))
    }

    fn add_type(&mut self, ty: Node<'_, '_>) {
        let name = name_of(ty);
        match (ty.attribute("alias"), ty.attribute("category")) {
            (Some(newer), _) => _ = self.aliases.insert(name, newer.into()),
            (_, Some("bitmask")) => _ = self.flags.insert(name, text_of(ty, "type")),
            (_, Some("struct")) => {
                let structure = Structure {
                    name: name.clone(),
                    tag: children(ty, "member")
                        .next()
                        .and_then(|it| it.attribute("values"))
                        .map(String::from),
                    extends: ty
                        .attribute("structextends")
                        .iter()
                        .flat_map(|it| it.split(','))
                        .map(String::from)
                        .collect(),
                    members: children(ty, "member").map(member).collect(),
                };
                self.structures.insert(name, structure);
            }
            // The core versions come later, and fill in the first two numbers.
            _ if name == "VK_HEADER_VERSION" => {
                self.version = format!("1.0.{}", loose_text(ty).rsplit(' ').next().unwrap_or_default())
            }
            _ => {}
        }
    }

    /// An extension's own enumerants are numbered from a block of a thousand.
    fn add_value(&mut self, value: Node<'_, '_>, extension: Option<i64>) {
        let in_block = || {
            let block = number(value, "extnumber").or(extension)?;
            Some(1_000_000_000 + (block - 1) * 1000 + number(value, "offset")?)
        };
        if let Some(number) = number(value, "value").or_else(in_block) {
            self.values.insert(name_of(value), number);
        }
    }
}

fn member(node: Node<'_, '_>) -> Member {
    let punctuation = loose_text(node);
    let length = punctuation.split_once('[').map(|(_, rest)| match rest.trim_end_matches(']') {
        "" => text_of(node, "enum"),
        number => number.into(),
    });
    Member {
        name: name_of(node),
        ty: text_of(node, "type"),
        pointers: punctuation.matches('*').count(),
        is_const: punctuation.contains("const"),
        length,
    }
}

/// The children of one kind, less those that are only for another API, such as Vulkan SC.
fn children<'a, 'b>(node: Node<'a, 'b>, tag: &'static str) -> impl Iterator<Item = Node<'a, 'b>> {
    let is_vulkan = |child: &Node<'_, '_>| {
        let apis = child.attribute("api").or(child.attribute("supported"));
        apis.is_none_or(|apis| apis.split(',').any(|api| api == "vulkan"))
    };
    node.children().filter(move |child| child.has_tag_name(tag)).filter(is_vulkan)
}

fn name_of(node: Node<'_, '_>) -> String {
    node.attribute("name").map_or_else(|| text_of(node, "name"), String::from)
}

fn text_of(node: Node<'_, '_>, tag: &'static str) -> String {
    children(node, tag).next().and_then(|child| child.text()).unwrap_or_default().into()
}

/// The text between an element's children.
fn loose_text(node: Node<'_, '_>) -> String {
    node.children().filter(Node::is_text).filter_map(|child| child.text()).collect::<String>().trim().into()
}

fn number(node: Node<'_, '_>, attribute: &str) -> Option<i64> {
    node.attribute(attribute)?.parse().ok()
}
