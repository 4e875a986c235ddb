//! Arrays of descriptors that are too large to bind whole.
//!
//! The driver sorts their elements into classes, each of which one set of bindings can serve. An index
//! reads an entry of the array's table, which names the class and the element's place within it.

use spirv::Dim;

use super::Emitter;
use super::memory::words::{Access, Offset};
use super::resources::{Element, ElementAccess};
use crate::error::Result;
use crate::module::Id;
use crate::program::types::{ImageType, Type};
use crate::{Class, ClassKind, DescriptorId, Placement, Source, TABLE_ENTRY_WORDS, Traits};

/// Stands for any element of a table, to find what the shader does with them.
pub(super) const ANY_ELEMENT: u32 = DescriptorId::FIRST_CLASS - 1;

pub(super) fn suits(class: &Class, variable: &Type) -> bool {
    let (Type::Image(image) | Type::SampledImage(image)) = variable else {
        return match variable {
            Type::Sampler => class.has_sampler,
            _ => class.kind == ClassKind::Buffer,
        };
    };
    let attachment = image.dim == Dim::DimSubpassData;
    let kind = match image.dim {
        Dim::DimBuffer => ClassKind::Texels,
        _ if image.storage && !attachment => ClassKind::StorageImage,
        _ => ClassKind::Image,
    };
    class.kind == kind
        && (class.has_sampler || kind != ClassKind::Image || matches!(variable, Type::Image(_)))
        && class.view.is_none_or(|(dimension, scalar, multisampled)| {
            (scalar, multisampled) == (image.scalar, image.multisampled)
                && (attachment || multisampled || dimension == image.sampled_dimension())
        })
}

impl Emitter<'_> {
    /// Writes the cases of an access to entry `index` of the table of `table`'s binding.
    pub(super) fn switch_on_class(
        &mut self,
        table: DescriptorId,
        variable: Id,
        index: &str,
        access: &mut ElementAccess<Self>,
    ) -> Result<()> {
        self.survey(
            Element::new(DescriptorId { element: ANY_ELEMENT, ..table }, variable, Traits::default()),
            access,
        )?;
        let words = self.storage_words(Source::Table(table.set, table.binding), "table", Access::Read, 4)?;
        let index = self.body.temporary(index);
        let start = Offset::default().plus_multiple(&index, 4 * TABLE_ENTRY_WORDS);
        let entry = Vec::from_iter((0..TABLE_ENTRY_WORDS).map(|word| words.read_word(&start.plus(4 * word))));
        let exists = format!("({index} < {} / {}u)", words.byte_count(), 4 * TABLE_ENTRY_WORDS);
        self.body.open(format_args!("switch select(0u, {}, {exists})", entry[0]));
        let ty = self.globals.variables[&variable].ty.innermost();
        let classes = (0..).zip(&self.options.tables[&(table.set, table.binding)]);
        for (number, class) in classes.filter(|(_, class)| suits(class, ty)) {
            let id = DescriptorId { element: DescriptorId::FIRST_CLASS + number, ..table };
            let Some(element) = self.element(id, variable) else { continue };
            if class.pooled || element.traits.placement == Placement::Window(u8::MAX) {
                self.resources.entries.insert(id, entry.clone());
            }
            self.body.open(format_args!("case {}u:", number + 1));
            access(self, Element { pooled: class.pooled, ..element })?;
            self.body.close();
        }
        Ok(())
    }

    /// Notes how an access uses descriptors, but keeps neither its WGSL nor its bindings.
    fn survey(&mut self, element: Element, access: &mut ElementAccess<Self>) -> Result<()> {
        self.resources.usage(element.id);
        let (body, library) = (std::mem::take(&mut self.body), std::mem::take(&mut self.library));
        let bindings = std::mem::take(&mut self.resources.bound);
        access(self, element)?;
        self.spend(0)?;
        (self.body, self.library, self.resources.bound) = (body, library, bindings);
        Ok(())
    }

    /// A pooled image is one layer of an array texture. Gives that texture's type, and the layer.
    pub(super) fn pool_of(&self, element: Element, ty: &ImageType) -> Option<(ImageType, String)> {
        let entry = self.resources.entries.get(&element.id).filter(|_| element.pooled)?;
        Some((ImageType { arrayed: true, ..*ty }, entry[1].clone()))
    }
}
