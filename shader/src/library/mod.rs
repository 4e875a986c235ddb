//! WGSL that stands in for what the language lacks. A shader gets only the parts that it names.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use rustc_hash::FxHashMap;

/// Each declaration is a paragraph.
const SOURCES: [&str; 4] = [
    include_str!("numbers.wgsl"),
    include_str!("wide.wgsl"),
    include_str!("sampling.wgsl"),
    include_str!("stages.wgsl"),
];

struct Declaration {
    name: &'static str,
    text: &'static str,
}

static DECLARATIONS: LazyLock<Vec<Declaration>> = LazyLock::new(|| {
    let declaration = |paragraph: &'static str| {
        let start =
            paragraph.lines().take_while(|line| line.starts_with("//")).map(|line| line.len() + 1).sum();
        let text = paragraph.get(start..)?.trim_end();
        Some(Declaration { name: identifiers(text.split_once(' ')?.1).next()?, text })
    };
    SOURCES.iter().flat_map(|source| source.split("\n\n")).filter_map(declaration).collect()
});

static NUMBERS: LazyLock<FxHashMap<&str, usize>> = LazyLock::new(|| {
    DECLARATIONS.iter().enumerate().map(|(number, declaration)| (declaration.name, number)).collect()
});

#[derive(Default)]
pub(crate) struct Library {
    used: BTreeSet<usize>,
    /// Functions that were written for this shader, each with a number for its name.
    generated: FxHashMap<String, usize>,
    generated_text: String,
}

fn identifiers(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_ascii_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

impl Library {
    /// Includes a declaration, and all that it names.
    pub fn name<'n>(&mut self, name: &'n str) -> &'n str {
        if let Some(&number) = NUMBERS.get(name)
            && self.used.insert(number)
        {
            self.include_names(DECLARATIONS[number].text);
        }
        name
    }

    pub fn call(&mut self, name: &str, arguments: &[&str]) -> String {
        format!("{}({})", self.name(name), arguments.join(", "))
    }

    /// Includes functions whose names end in `#`, unless equal ones are there. Gives what replaces the `#`.
    pub fn generate(&mut self, text: String) -> usize {
        if let Some(&number) = self.generated.get(&text) {
            return number;
        }
        let number = self.generated.len();
        self.include_names(&text);
        self.generated_text += &format!("\n{}", text.replace('#', &number.to_string()));
        self.generated.insert(text, number);
        number
    }

    pub fn text(&self) -> String {
        let declarations = self.used.iter().map(|&number| format!("\n{}\n", DECLARATIONS[number].text));
        declarations.collect::<String>() + &self.generated_text
    }

    fn include_names(&mut self, text: &str) {
        for word in identifiers(text) {
            self.name(word);
        }
    }
}

#[cfg(test)]
mod tests {
    use naga::valid::{Capabilities, ValidationFlags, Validator};

    use super::*;

    #[test]
    fn each_declaration_is_valid_with_what_it_brings() {
        assert_eq!(NUMBERS.len(), DECLARATIONS.len());
        for declaration in DECLARATIONS.iter() {
            let mut library = Library::default();
            library.name(declaration.name);
            let text = library.text();
            let module = naga::front::wgsl::parse_str(&text)
                .unwrap_or_else(|error| panic!("{}", error.emit_to_string(&text)));
            Validator::new(ValidationFlags::all(), Capabilities::default())
                .validate(&module)
                .expect(declaration.name);
        }
    }
}
