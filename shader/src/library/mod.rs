//! WGSL functions that stand in for what the language lacks. A shader gets only those that it calls.
//!
//! The build script makes a variant of [`Library`] from each declaration in this folder's files.

include!(concat!(env!("OUT_DIR"), "/library.rs"));

pub(crate) struct Declaration {
    pub name: &'static str,
    pub text: &'static str,
    pub uses: &'static [Library],
}

impl Library {
    pub fn declaration(self) -> &'static Declaration {
        &DECLARATIONS[self as usize]
    }

    /// Adds it to a list, after all that it uses.
    pub fn include(self, list: &mut Vec<Library>) {
        if !list.contains(&self) {
            self.declaration().uses.iter().for_each(|used| used.include(list));
            list.push(self);
        }
    }
}

#[cfg(test)]
mod tests {
    use naga::valid::{Capabilities, ValidationFlags, Validator};

    use super::*;

    #[test]
    fn each_declaration_is_valid_with_what_it_uses() {
        for declaration in &DECLARATIONS {
            let mut used = Vec::new();
            declaration.uses.iter().for_each(|other| other.include(&mut used));
            let texts = used.iter().map(|it| it.declaration().text).chain([declaration.text]).enumerate();
            let text = String::from_iter(texts.map(|(number, text)| match text.starts_with("var ") {
                true => format!("@group(0) @binding({number}) {text}"),
                false => text.into(),
            }));
            let module = naga::front::wgsl::parse_str(&text)
                .unwrap_or_else(|error| panic!("{}", error.emit_to_string(&text)));
            Validator::new(ValidationFlags::all(), Capabilities::default())
                .validate(&module)
                .expect(declaration.name);
        }
    }
}
