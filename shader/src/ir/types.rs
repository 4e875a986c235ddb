//! The types of values. Lowering leaves only those that WGSL has: booleans, 32-bit numbers, 16-bit floats where
//! the device has them, and composites of those.

use std::rc::Rc;

use spirv::{Dim, ImageFormat, StorageClass};

use super::Io;
use crate::error::{Error, Result};
use crate::module::{Decorations, Id};
use crate::{Dimension, Scalar};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Bool,
    Float,
    Sint,
    Uint,
}

/// A scalar or a vector.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Shape {
    pub kind: Kind,
    pub bits: u32,
    pub count: u32,
}

#[derive(Clone, Debug)]
pub(crate) enum Type {
    Void,
    Numeric(Shape),
    Matrix {
        column: Shape,
        columns: u32,
    },
    Array(Rc<Array>),
    Struct(Rc<Struct>),
    /// The pointee is an ID because pointers may form cycles.
    Pointer {
        class: StorageClass,
        pointee: Id,
        stride: u32,
    },
    Image(ImageType),
    SampledImage(ImageType),
    Sampler,
    /// A word that is only accessed atomically.
    Atomic,
}

#[derive(Debug)]
pub(crate) struct Array {
    pub element: Type,
    /// `None` for a runtime array.
    pub length: Option<u32>,
    pub stride: u32,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Struct {
    /// Tells it from the shader's other structures.
    pub number: u32,
    pub name: String,
    pub members: Vec<Member>,
    pub size: u32,
    pub depth: u32,
    pub weight: u32,
    pub has_other_widths: bool,
    pub longest_array: u32,
    pub is_block: bool,
    /// It is the block of a storage buffer, as SPIR-V before 1.3 declares those.
    pub is_buffer_block: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Member {
    pub ty: Type,
    pub offset: u32,
    pub layout: MatrixLayout,
    pub decorations: Decorations,
    /// Set in the structure that the entry point returns.
    pub io: Option<Io>,
}

/// How the matrices within a member lie in memory. A stride of zero packs them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct MatrixLayout {
    pub stride: u32,
    pub row_major: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ImageType {
    pub scalar: Scalar,
    pub dim: Dim,
    pub arrayed: bool,
    pub multisampled: bool,
    pub storage: bool,
    pub format: ImageFormat,
}

impl From<Scalar> for Kind {
    fn from(scalar: Scalar) -> Self {
        match scalar {
            Scalar::Float => Kind::Float,
            Scalar::Sint => Kind::Sint,
            Scalar::Uint => Kind::Uint,
        }
    }
}

impl Shape {
    pub const BOOL: Self = Self::new(Kind::Bool, 1);
    pub const UINT: Self = Self::new(Kind::Uint, 1);
    pub const INT: Self = Self::new(Kind::Sint, 1);
    pub const FLOAT: Self = Self::new(Kind::Float, 1);
    pub const ADDRESS: Self = Self { bits: 64, ..Self::UINT };

    pub const fn new(kind: Kind, count: u32) -> Self {
        Self { kind, bits: 32, count }
    }

    pub const fn with_count(self, count: u32) -> Self {
        Self { count, ..self }
    }

    pub const fn with_kind(self, kind: Kind) -> Self {
        Self { kind, ..self }
    }

    pub const fn with_bits(self, bits: u32) -> Self {
        Self { bits, ..self }
    }

    pub const fn is_integer(self) -> bool {
        matches!(self.kind, Kind::Sint | Kind::Uint)
    }

    pub const fn is_int64(self) -> bool {
        self.is_integer() && self.bits == 64
    }

    pub const fn is_half(self) -> bool {
        !self.is_integer() && self.bits == 16
    }

    pub const fn is_float64(self) -> bool {
        !self.is_integer() && self.bits == 64
    }

    pub const fn component_bytes(self) -> u32 {
        self.bits / 8
    }

    pub fn scalar(self) -> Scalar {
        match self.kind {
            Kind::Float => Scalar::Float,
            Kind::Sint if !self.is_int64() => Scalar::Sint,
            _ => Scalar::Uint,
        }
    }
}

impl MatrixLayout {
    /// The bytes from one column to the next, and from one component of a column to the next.
    pub fn strides(self, column: Shape, columns: u32) -> (u32, u32) {
        let bytes = column.component_bytes();
        let stride = |packed| if self.stride == 0 { packed * bytes } else { self.stride };
        if self.row_major { (bytes, stride(columns)) } else { (stride(column.count), bytes) }
    }
}

impl Type {
    /// An array with no layout of its own.
    pub fn array(element: Type, length: Option<u32>) -> Self {
        let stride = element.size(MatrixLayout::default());
        Type::Array(Rc::new(Array { element, length, stride }))
    }

    pub fn is_device_address(&self) -> bool {
        matches!(self, Type::Pointer { class: StorageClass::PhysicalStorageBuffer, .. })
    }

    /// The shape of a scalar, a vector, a device address or a variable pointer.
    pub fn try_shape(&self) -> Option<Shape> {
        use StorageClass::{PhysicalStorageBuffer, StorageBuffer, Workgroup};
        match self {
            Type::Numeric(shape) => Some(*shape),
            Type::Pointer { class: PhysicalStorageBuffer | StorageBuffer | Workgroup, .. } => {
                Some(Shape::ADDRESS)
            }
            _ => None,
        }
    }

    pub fn shape(&self) -> Result<Shape> {
        self.try_shape().ok_or_else(|| Error::invalid("a scalar or vector was expected"))
    }

    /// The number of members, elements, columns or components. Other types have none.
    pub fn part_count(&self) -> u32 {
        match self {
            Type::Numeric(shape) if shape.count > 1 => shape.count,
            Type::Matrix { columns, .. } => *columns,
            Type::Array(array) => array.length.unwrap_or(u32::MAX),
            Type::Struct(structure) => structure.members.len() as u32,
            _ => 0,
        }
    }

    pub fn part(&self, index: u32) -> Result<Type> {
        let part = match self {
            _ if index >= self.part_count() => None,
            Type::Numeric(shape) => Some(Type::Numeric(shape.with_count(1))),
            Type::Matrix { column, .. } => Some(Type::Numeric(*column)),
            Type::Array(array) => Some(array.element.clone()),
            Type::Struct(structure) => Some(structure.members[index as usize].ty.clone()),
            _ => None,
        };
        part.ok_or_else(|| Error::invalid(format!("index {index} is outside its composite")))
    }

    /// Whether it holds a number that has other than 32 bits.
    pub fn has_other_widths(&self) -> bool {
        match self.innermost() {
            Type::Struct(structure) => structure.has_other_widths,
            Type::Matrix { column, .. } => column.bits != 32,
            ty => ty.try_shape().is_some_and(|shape| shape.bits != 32),
        }
    }

    /// The greatest length of an array in it. A runtime array does not count.
    pub fn longest_array(&self) -> u32 {
        match self {
            Type::Array(array) => array.length.unwrap_or(0).max(array.element.longest_array()),
            Type::Struct(structure) => structure.longest_array,
            _ => 0,
        }
    }

    /// Whether it, or the type of a member or element at any depth, passes a test.
    pub fn has(&self, test: &mut dyn FnMut(&Type) -> bool) -> bool {
        test(self)
            || match self {
                Type::Array(array) => array.element.has(test),
                Type::Struct(structure) => structure.members.iter().any(|member| member.ty.has(test)),
                _ => false,
            }
    }

    pub fn is_handle(&self) -> bool {
        matches!(self.innermost(), Type::Image(_) | Type::Sampler | Type::SampledImage(_))
    }

    /// The type within any number of arrays.
    pub fn innermost(&self) -> &Type {
        match self {
            Type::Array(array) => array.element.innermost(),
            ty => ty,
        }
    }

    /// The offset of the byte after the last one that holds data. A runtime array counts as one element.
    pub fn size(&self, layout: MatrixLayout) -> u32 {
        let span =
            |count: u32, stride: u32, last: u32| (count - 1).saturating_mul(stride).saturating_add(last);
        match self {
            Type::Matrix { column, columns } => {
                let (across, down) = layout.strides(*column, *columns);
                span(*columns, across, span(column.count, down, column.component_bytes()))
            }
            Type::Array(array) => span(array.length.unwrap_or(1), array.stride, array.element.size(layout)),
            Type::Struct(structure) => structure.size,
            ty => ty.try_shape().map_or(0, |shape| shape.count * shape.component_bytes()),
        }
    }

    pub fn depth(&self) -> u32 {
        match self {
            Type::Array(array) => array.element.depth() + 1,
            Type::Struct(structure) => structure.depth,
            Type::Matrix { .. } => 2,
            ty => ty.part_count().min(1),
        }
    }

    /// How many vectors a walk over the type meets, if it takes one element of each array.
    pub fn weight(&self) -> u32 {
        match self.innermost() {
            Type::Struct(structure) => structure.weight,
            Type::Matrix { columns, .. } => *columns,
            _ => 1,
        }
    }
}

impl From<Shape> for Type {
    fn from(shape: Shape) -> Self {
        Type::Numeric(shape)
    }
}

impl Member {
    pub fn new(ty: Type, io: Option<Io>) -> Self {
        Self { ty, offset: 0, layout: MatrixLayout::default(), decorations: Decorations::default(), io }
    }
}

impl ImageType {
    /// The coordinates within one layer, or of a cube's direction.
    pub fn axes(&self) -> u32 {
        match self.dim {
            Dim::Dim1D | Dim::DimBuffer => 1,
            Dim::Dim3D | Dim::DimCube => 3,
            _ => 2,
        }
    }

    pub fn is_cube(&self) -> bool {
        self.dim == Dim::DimCube
    }

    /// A storage image or storage texel buffer. Input attachments are declared alike, but are textures.
    pub fn is_storage(&self) -> bool {
        self.storage && self.dim != Dim::DimSubpassData
    }

    /// The texture that a sampler reads.
    pub fn sampled_dimension(&self) -> Dimension {
        match (self.is_cube(), self.arrayed) {
            (true, false) => Dimension::Cube,
            (true, true) => Dimension::CubeArray,
            _ => self.texel_dimension(),
        }
    }

    /// The texture that single texels are loaded from. WGSL cannot load from a cube.
    pub fn texel_dimension(&self) -> Dimension {
        match self.dim {
            _ if self.multisampled => Dimension::D2,
            Dim::Dim3D => Dimension::D3,
            Dim::DimCube | Dim::DimSubpassData => Dimension::D2Array,
            _ if self.arrayed => Dimension::D2Array,
            _ => Dimension::D2,
        }
    }
}
