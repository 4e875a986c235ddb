//! Reads and writes of single texels: fetches, input attachments, storage images and texel buffers.

use spirv::Dim;

use super::{EXTENT, Image, atlas, texture_extent};
use crate::ir::{Access, Builder, Intrinsic, Kind, Math, Op, Shape, Stage, System, Value};
use crate::library::Library;
use crate::lower::offset::Offset;
use crate::{BindingType, Dimension, DriverValue, ImageClass, Placement, TexelFormat};

const WORDS: Shape = Shape::new(Kind::Uint, 4);

/// What an image is bound as, given all that the shader does with it.
enum Form {
    Texture,
    StorageTexture(Value),
    Buffer,
}

impl Image<'_> {
    fn format(&self) -> TexelFormat {
        self.element.format(&self.ty)
    }

    fn form(&self) -> Form {
        if self.element.is_texture(&self.ty, &self.usage) {
            return Form::Texture;
        }
        let (format, readable) = (self.format(), self.usage.texels_read);
        let natural = self.element.key.placement == Placement::Natural && !self.usage.texels_atomic;
        // WebGPU can both read and write only textures of one 32-bit channel, and keeps none coherent.
        let one_word = format.channels[0].bits == 32 && format.bytes == 4 && !self.usage.coherent;
        if self.ty.dim == Dim::DimBuffer
            || !natural
            || format.storage_name().is_none()
            || readable && !one_word
        {
            return Form::Buffer;
        }
        let dimension = self.ty.texel_dimension();
        Form::StorageTexture(
            self.element.binding(self.b, BindingType::StorageTexture { dimension, format, readable }),
        )
    }

    /// Three unsigned words: x, y, and z or the layer. What was negative is now far out of bounds.
    fn coordinate(&self, [coordinate, offset]: [Value; 2]) -> Value {
        let (b, ty) = (self.b, self.ty);
        let at = match ty.dim {
            Dim::DimSubpassData => {
                let pixel = b.convert(b.slice(b.system(System::Position), 0, 2), Shape::INT);
                let view = b.convert(b.driver(DriverValue::Layer), Shape::INT);
                b.vector(&[b.add(b.resize(coordinate, 2, 2), pixel), view])
            }
            Dim::Dim1D if ty.arrayed => b.vector(&[b.part(coordinate, 0), b.int(0), b.part(coordinate, 1)]),
            _ => b.resize(coordinate, ty.axes() + u32::from(ty.arrayed), 3),
        };
        b.bind(b.convert(offset.given().map_or(at, |offset| b.add(at, b.resize(offset, 3, 3))), EXTENT))
    }

    /// The place of a texel in buffer form, and the condition that it exists.
    fn place(&self, at: Value) -> (Value, Option<Value>) {
        let (b, element) = (self.b, self.element);
        let mut place = b.advance(element.node, b.part(at, 0), self.format().bytes.into());
        if self.ty.dim == Dim::DimBuffer {
            // It is checked as any access to a buffer is.
            return (place, None);
        }
        for (axis, pitch) in
            [(1, DriverValue::RowPitch(element.id)), (2, DriverValue::LayerPitch(element.id))]
        {
            let words = b.divide(element.value(b, pitch), b.uint(4));
            place = b.advance(place, b.multiply(b.part(at, axis), words), 4);
        }
        (place, Some(b.all(b.less(at, self.extent()))))
    }

    /// Gives the texel, and the condition that it exists. `level` is the sample of a multisampled image.
    fn load(&self, at: Value, level: Value) -> (Value, Value) {
        let (b, ty, dimension) = (self.b, self.ty, self.ty.texel_dimension());
        let (texture, number) =
            (self.unfiltered_texture(dimension), level.given().unwrap_or_else(|| b.uint(0)));
        let ([coordinate, layer], inside) = if !ty.multisampled {
            let has_level = b.less(number, b.intrinsic(Intrinsic::NumLevels, Shape::UINT, &[texture]));
            let has_texel = b.all(b.less(at, texture_extent(b, texture, dimension, level)));
            (arguments(b, at, dimension), b.math(Math::And, &[has_level, has_texel]))
        } else if ty.arrayed || ty.dim == Dim::DimSubpassData {
            // WebGPU has no multisampled arrays, so the driver stacks the layers.
            let extent = self.extent();
            let row = b.add(b.part(at, 1), b.multiply(b.part(at, 2), b.arg(extent, 1)));
            ([b.vector(&[b.part(at, 0), row]), Value::NONE], b.all(b.less(at, extent)))
        } else {
            (
                arguments(b, at, dimension),
                b.all(b.less(at, texture_extent(b, texture, dimension, Value::NONE))),
            )
        };
        (
            b.intrinsic(Intrinsic::TextureLoad, self.texel_shape(), &[texture, coordinate, layer, number]),
            inside,
        )
    }
}

/// The coordinate and the layer, as WGSL takes them.
fn arguments(b: &Builder, at: Value, dimension: Dimension) -> [Value; 2] {
    match dimension {
        Dimension::D3 => [at, Value::NONE],
        Dimension::D2Array => [b.slice(at, 0, 2), b.part(at, 2)],
        _ => [b.slice(at, 0, 2), Value::NONE],
    }
}

/// `coordinate` comes with its offset. Out of bounds WebGPU may give any texel, so a `robust` read checks.
pub(super) fn read(image: Image, coordinate: [Value; 2], level: Value, robust: bool) -> Value {
    let (b, at, format) = (image.b, image.coordinate(coordinate), image.format());
    let checked = |texel: Value, inside: Option<Value>| match inside.filter(|_| robust) {
        Some(inside) => b.select(inside, texel, b.zero(&b.ty(texel))),
        None => texel,
    };
    match image.form() {
        _ if image.element.is_in_atlas() => atlas::fetch(image, at, level),
        Form::Texture => {
            let (texel, inside) = image.load(at, level);
            let mut texel = checked(texel, Some(inside));
            if let ImageClass::Packed(format) = image.element.key.image.class {
                texel = decode(b, format, b.number(Op::Encode(format.halves()), WORDS, &[texel]));
            }
            image.swizzled(texel)
        }
        Form::StorageTexture(texture) => {
            let dimension = image.ty.texel_dimension();
            let [coordinate, layer] = arguments(b, at, dimension);
            let shape = Shape::new(format.scalar().into(), 4);
            let inside = b.all(b.less(at, texture_extent(b, texture, dimension, Value::NONE)));
            checked(b.intrinsic(Intrinsic::TextureLoad, shape, &[texture, coordinate, layer]), Some(inside))
        }
        Form::Buffer => {
            let (place, inside) = image.place(at);
            let access = Access { coherent: image.usage.coherent, aligned: false };
            checked(read_bytes(b, place, format, format.is_aligned(), access), inside)
        }
    }
}

pub(in crate::lower) fn decode(b: &Builder, format: TexelFormat, words: Value) -> Value {
    b.number(Op::Decode(format), Shape::new(format.scalar().into(), 4), &[words])
}

/// Converts the texel at a place in a buffer. If it is not `aligned`, it may start at any byte.
pub(in crate::lower) fn read_bytes(
    b: &Builder,
    place: Value,
    format: TexelFormat,
    aligned: bool,
    access: Access,
) -> Value {
    let (bytes, first_bit) = (u32::from(format.bytes), Offset::of(b, place).1.bit(b));
    // A load gives the word that holds its first byte. The word after the last whole one is found by the texel's last
    // byte, to stay within the buffer.
    let word = |number: u32| match 4 * number < if aligned { bytes } else { bytes + 3 } {
        true => b.number(
            Op::Load(access),
            Shape::UINT,
            &[b.skip(place, (4 * number).min(bytes - 1), Shape::UINT.into())],
        ),
        false => b.uint(0),
    };
    let words = match aligned {
        true if bytes < 4 => b.resize(b.math(Math::ShiftRight, &[word(0), first_bit]), 1, 4),
        true => b.lanes(4, &mut |number| word(number)),
        false => {
            b.library(Library::Realign, WORDS, &[b.lanes(4, &mut |number| word(number)), word(4), first_bit])
        }
    };
    decode(b, format, words)
}

pub(super) fn write(image: Image, coordinate: Value, texel: Value) -> Value {
    let (b, format) = (image.b, image.format());
    if b.shader().stage == Stage::Vertex {
        return b.unsupported("a vertex shader that writes to memory, other than as a job");
    }
    let (at, kind) = (image.coordinate([coordinate, Value::NONE]), format.scalar().into());
    let texel = b.resize(b.word(texel, kind), 4, 4);
    if let Form::StorageTexture(texture) = image.form() {
        let [coordinate, layer] = arguments(b, at, image.ty.texel_dimension());
        return b.perform_intrinsic(Intrinsic::TextureStore, &[texture, coordinate, layer, texel]);
    }
    let ((place, inside), bytes) = (image.place(at), u32::from(format.bytes));
    b.when(inside.unwrap_or_else(|| b.boolean(true)), &mut || {
        let words = b.slice(b.bind(b.number(Op::Encode(format), WORDS, &[texel])), 0, bytes.div_ceil(4));
        let shape = b.shape(words).with_bits((8 * bytes).min(32));
        let place = b.skip(place, 0, shape.into());
        b.perform(
            Op::Store(Access { coherent: image.usage.coherent, aligned: false }),
            &[place, b.held_as(words, shape)],
        );
    });
    Value::NONE
}

/// An atomic operation outside the image gives zero.
pub(super) fn atomic(image: Image, operation: Value) -> Value {
    let (b, mut args) = (image.b, image.b.args(operation));
    let inside;
    (args[0], inside) = image.place(image.coordinate([b.arg(args[0], 1), Value::NONE]));
    let mut operate = || b.with_args(operation, &args);
    match inside {
        Some(inside) => b.guarded(inside, b.ty(operation), &mut operate),
        None => operate(),
    }
}

pub(super) fn storage_extent(image: Image) -> Value {
    let (b, dimension) = (image.b, image.ty.texel_dimension());
    match image.form() {
        Form::Texture if image.usage.texels_read && !image.ty.multisampled => {
            texture_extent(b, image.unfiltered_texture(dimension), dimension, Value::NONE)
        }
        Form::StorageTexture(texture) => texture_extent(b, texture, dimension, Value::NONE),
        _ => image.extent(),
    }
}
