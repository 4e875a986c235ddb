//! Reads and writes of single texels: fetches, input attachments, storage images and texel buffers.

use spirv::Dim;

use super::{Operands, resize, texture_extent};
use crate::emit::Emitter;
use crate::emit::facts::Fact;
use crate::emit::memory::words::{Access, Offset, Words};
use crate::emit::pointer::Descriptor;
use crate::emit::resources::Element;
use crate::emit::value::Value;
use crate::error::Result;
use crate::module::{Id, Instruction};
use crate::program::types::{Class, ImageType, Shape, Type};
use crate::{BindingType, Dimension, DriverValue, ImageClass, Placement, TexelFormat};

/// What a storage image is bound as, given all that the shader does with it.
enum Form {
    Texture,
    StorageTexture(String),
    Buffer(TexelFormat),
}

impl Emitter<'_> {
    pub(in crate::emit) fn image_read(&mut self, inst: Instruction, result: &Type) -> Result<String> {
        let operands = Operands::new(inst, 4)?;
        let (descriptor, ty) = self.image(inst.word(2)?, &operands)?;
        let at = self.texel_coordinate(inst.word(3)?, operands.offset, &ty)?;
        let level = operands
            .lod
            .or(operands.sample)
            .map(|id| self.runtime_value(id)?.word(Class::Uint))
            .transpose()?;
        self.with_element(&descriptor, result, &mut |this, element| {
            this.resources.usage(element.id).read_plainly = true;
            this.facts.learn(Fact::ImageRead(element.id));
            let texel = match this.form(element, &ty) {
                Form::Texture if let Some((pool, layer)) = this.pool_of(element, &ty) => {
                    this.load_texture(element, &pool, &format!("vec3({at}.xy, {layer})"), level.as_ref())
                }
                Form::Texture => this.load_texture(element, &ty, &at, level.as_ref()),
                Form::StorageTexture(texture) => {
                    let load = format!("textureLoad({texture}, {})", arguments(&at, ty.texel_dimension()));
                    let inside =
                        format!("all({at} < {})", texture_extent(&texture, ty.texel_dimension(), None));
                    let scalar = this.texel_format(element, &ty).scalar();
                    this.robust(load, Shape::new(scalar.into(), 4), &inside)
                }
                Form::Buffer(format) => {
                    let words = this.descriptor_words(element, Access::Read, 4)?;
                    let (offset, inside) = this.texel_offset(element, &ty, &at, format);
                    let texel = this.read_texel(&words, &offset, format, format.is_aligned());
                    if ty.dim == Dim::DimBuffer {
                        texel
                    } else {
                        this.robust(texel.text.clone(), texel.shape()?, &inside)
                    }
                }
            };
            this.texel_result(&texel, result)
        })
    }

    pub(in crate::emit) fn image_write(&mut self, inst: Instruction) -> Result<()> {
        self.check_stage_may_write()?;
        let (descriptor, ty) = self.image(inst.word(0)?, &Operands::new(inst, 3)?)?;
        let at = self.texel_coordinate(inst.word(1)?, None, &ty)?;
        let texel = resize(&self.runtime_value(inst.word(2)?)?, 4, 4, "0")?;
        self.with_element(&descriptor, &Type::Void, &mut |this, element| {
            this.facts.learn(Fact::ImageWritten(element.id));
            this.resources.usage(element.id).summary.writes = true;
            let format = this.texel_format(element, &ty);
            let texel = texel.cast(format.scalar().into())?;
            if let Form::StorageTexture(texture) = this.form(element, &ty) {
                this.write_if(
                    None,
                    format!("textureStore({texture}, {}, {texel});", arguments(&at, ty.texel_dimension())),
                );
                return Ok(String::new());
            }
            let bytes = u32::from(format.bytes);
            let atomic = bytes < 4 || this.module.decorations(element.variable).is_coherent();
            let words =
                this.descriptor_words(element, if atomic { Access::Atomic } else { Access::Write }, 4)?;
            let (offset, inside) = this.texel_offset(element, &ty, &at, format);
            let number = this.library.generate(format.encode_wgsl("encode_texel#"));
            this.body.open(format_args!("if {inside}"));
            let bits = this.body.temporary(format_args!(
                "encode_texel{number}({}({texel}))",
                Shape::new(format.scalar().into(), 4)
            ));
            match bytes / 4 {
                0 => this.write_bits(&words, &offset, &format!("{bits}.x"), 8 * bytes),
                1 => this.write_words(&words, &offset, &format!("{bits}.x"), 1),
                count => this.write_words(&words, &offset, &bits, count),
            }
            this.body.close();
            Ok(String::new())
        })?;
        Ok(())
    }

    /// Writes an atomic operation on a texel. One outside the image gives zero.
    pub(in crate::emit) fn with_texel_word(
        &mut self,
        image: &Descriptor,
        coordinate: Id,
        access: Access,
        operate: &mut dyn FnMut(&mut Self, &Words, Offset) -> Result<String>,
    ) -> Result<String> {
        let ty = self.image_type(image)?;
        let at = self.texel_coordinate(coordinate, None, &ty)?;
        self.with_element(image, &Shape::UINT.into(), &mut |this, element| {
            this.facts.learn(Fact::ImageAtomic(element.id));
            let (format, words) =
                (this.texel_format(element, &ty), this.descriptor_words(element, access, 4)?);
            let (offset, inside) = this.texel_offset(element, &ty, &at, format);
            let result = this.body.mutable(Shape::UINT);
            this.body.open(format_args!("if {inside}"));
            let value = operate(this, &words, offset)?;
            this.body.line(format!("{result} = {value};"));
            this.body.close();
            Ok(result)
        })
    }

    pub(super) fn texel_count(&mut self, element: Element, ty: &ImageType) -> Result<String> {
        let bytes = self.texel_format(element, ty).bytes;
        Ok(format!("{} / {bytes}u", self.resources.value(DriverValue::Size(element.id))))
    }

    pub(super) fn storage_extent(&mut self, element: Element, ty: &ImageType) -> Result<String> {
        let dimension = ty.texel_dimension();
        let accessed = [Fact::ImageRead, Fact::ImageWritten].map(|fact| self.facts.holds(fact(element.id)));
        Ok(match self.form(element, ty) {
            Form::Texture if accessed[0] && !ty.multisampled => {
                texture_extent(&self.unfiltered_texture(element, ty, dimension), dimension, None)
            }
            Form::StorageTexture(texture) => texture_extent(&texture, dimension, None),
            _ => self.extent(element),
        })
    }

    /// Converts the texel at an offset. If it is not `aligned`, it may start at any byte.
    pub(in crate::emit) fn read_texel(
        &mut self,
        words: &Words,
        at: &Offset,
        format: TexelFormat,
        aligned: bool,
    ) -> Value {
        let bytes = u32::from(format.bytes);
        let word = |number: u32| {
            if 4 * number < bytes { words.read_word(&at.plus(4 * number)) } else { "0u".into() }
        };
        let bits = match aligned {
            true if bytes < 4 => format!("vec4({} >> {}, 0u, 0u, 0u)", word(0), at.bit()),
            true => format!("vec4({})", [0, 1, 2, 3].map(word).join(", ")),
            false => {
                // The word after the last whole one is found by the texel's last byte, to stay within the buffer.
                let spill = |number: u32| words.read_word(&at.plus((4 * number).min(bytes - 1)));
                let word = |number: u32| if 4 * number < bytes + 3 { spill(number) } else { "0u".into() };
                self.library.call(
                    "realign",
                    &[&format!("vec4({})", [0, 1, 2, 3].map(word).join(", ")), &word(4), &at.bit()],
                )
            }
        };
        let number = self.library.generate(format.decode_wgsl("decode_texel#"));
        Value::new(format!("decode_texel{number}({bits})"), Shape::new(format.scalar().into(), 4))
    }

    fn texel_format(&mut self, element: Element, ty: &ImageType) -> TexelFormat {
        let format = element.traits.format.unwrap_or_else(|| TexelFormat::declared(ty.format, ty.scalar));
        *self.resources.usage(element.id).summary.format.insert(format)
    }

    fn form(&mut self, element: Element, ty: &ImageType) -> Form {
        if ty.dim == Dim::DimBuffer {
            return Form::Buffer(self.texel_format(element, ty));
        } else if !ty.storage || ty.dim == Dim::DimSubpassData {
            return Form::Texture;
        }
        let [readable, written, atomic] = [Fact::ImageRead, Fact::ImageWritten, Fact::ImageAtomic]
            .map(|fact| self.facts.holds(fact(element.id)));
        let natural = element.traits.placement == Placement::Natural && !atomic;
        if natural && !written {
            return Form::Texture;
        }
        let format = self.texel_format(element, ty);
        // WebGPU can both read and write only textures of one 32-bit channel, and keeps none coherent.
        let one_word = format.channels[0].bits == 32
            && format.bytes == 4
            && !self.module.decorations(element.variable).is_coherent();
        if !natural || format.storage_name().is_none() || readable && !one_word {
            return Form::Buffer(format);
        } else if readable {
            self.facts.learn(Fact::ReadWriteTexture);
        }
        Form::StorageTexture(self.binding(
            element,
            BindingType::StorageTexture { dimension: ty.texel_dimension(), format, readable },
        ))
    }

    /// The name of a `vec3<u32>`: x, y, and z or the layer. What was negative is now far out of bounds.
    fn texel_coordinate(&mut self, coordinate: Id, offset: Option<Id>, ty: &ImageType) -> Result<String> {
        let coordinate = self.runtime_value(coordinate)?.word(Class::Sint)?;
        let mut at = match ty.dim {
            Dim::DimSubpassData => {
                let (position, view) =
                    (self.fragment_position(), self.resources.value(DriverValue::ViewIndex));
                format!("vec3({coordinate}.xy + vec2<i32>({position}.xy), i32({view}))")
            }
            Dim::Dim1D if ty.arrayed => format!("vec3({coordinate}.x, 0, {coordinate}.y)"),
            _ => resize(&coordinate, ty.axes() + u32::from(ty.arrayed), 3, "0")?.text,
        };
        if let Some(offset) = offset {
            at += &format!(" + {}", resize(&self.value(offset)?.word(Class::Sint)?, 3, 3, "0")?);
        }
        Ok(self.body.temporary(format_args!("vec3<u32>({at})")))
    }

    /// Where a texel is in a buffer, and the condition that it exists.
    fn texel_offset(
        &mut self,
        element: Element,
        ty: &ImageType,
        at: &str,
        format: TexelFormat,
    ) -> (Offset, String) {
        let mut offset = Offset::default().plus_multiple(format!("{at}.x"), format.bytes.into());
        if ty.dim == Dim::DimBuffer {
            // WebGPU keeps whole words within their binding, which is all that robust access asks.
            return (offset, "true".into());
        }
        for (axis, pitch) in
            [("y", DriverValue::RowPitch(element.id)), ("z", DriverValue::LayerPitch(element.id))]
        {
            offset = offset.plus_multiple(format!("{at}.{axis} * ({} / 4u)", self.resources.value(pitch)), 4);
        }
        (offset, format!("all({at} < {})", self.extent(element)))
    }

    /// `level` is the sample of a multisampled image.
    fn load_texture(&mut self, element: Element, ty: &ImageType, at: &str, level: Option<&Value>) -> Value {
        let dimension = ty.texel_dimension();
        let texture = self.unfiltered_texture(element, ty, dimension);
        let number = level.map_or("0", |level| &level.text);
        let (place, inside) = if !ty.multisampled {
            let extent = texture_extent(&texture, dimension, level);
            (
                arguments(at, dimension),
                format!("({number} < textureNumLevels({texture})) && all({at} < {extent})"),
            )
        } else if ty.arrayed || ty.dim == Dim::DimSubpassData {
            // WebGPU has no multisampled arrays, so the driver stacks the layers.
            let extent = self.extent(element);
            (format!("vec2({at}.x, {at}.y + {at}.z * {extent}.y)"), format!("all({at} < {extent})"))
        } else {
            (format!("{at}.xy"), format!("all({at}.xy < textureDimensions({texture}))"))
        };
        let mut texel = self.robust(
            format!("textureLoad({texture}, {place}, {number})"),
            Shape::new(ty.class(element.traits.image), 4),
            &inside,
        );
        if let ImageClass::Packed(format) = element.traits.image.class {
            let encode = self.library.generate(format.halves().encode_wgsl("encode_texel#"));
            let decode = self.library.generate(format.decode_wgsl("decode_texel#"));
            texel = Value::new(
                format!("decode_texel{decode}(encode_texel{encode}({texel}))"),
                Shape::new(format.scalar().into(), 4),
            );
        }
        self.swizzled(texel, element.traits.image)
    }

    /// Out of bounds, WebGPU may give any texel of the image.
    fn robust(&self, texel: String, shape: Shape, inside: &str) -> Value {
        Value::new(
            if self.options.robust_images { format!("select({shape}(), {texel}, {inside})") } else { texel },
            shape,
        )
    }
}

fn arguments(at: &str, dimension: Dimension) -> String {
    match dimension {
        Dimension::D3 => at.into(),
        Dimension::D2Array => format!("{at}.xy, {at}.z"),
        _ => format!("{at}.xy"),
    }
}
