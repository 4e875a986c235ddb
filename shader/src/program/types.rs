//! SPIR-V's types once specialization has sized them. Each displays as the WGSL type of its values.

use std::cell::Cell;
use std::fmt::{self, Display};
use std::rc::Rc;

use spirv::{Dim, ImageFormat, StorageClass};

use crate::Scalar;
use crate::error::{Error, Result, invalid};
use crate::module::Id;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Class {
    Bool,
    Float,
    Sint,
    Uint,
}

/// A scalar or a vector.
///
/// WGSL has 32-bit numbers only. Narrower ones are held in 32 bits, extended by their own signedness,
/// and a 64-bit integer is a `vec2<u32>` with the low word first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Shape {
    pub class: Class,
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
}

#[derive(Debug)]
pub(crate) struct Array {
    pub element: Type,
    /// `None` for a runtime array.
    pub length: Option<u32>,
    pub stride: u32,
}

#[derive(Debug)]
pub(crate) struct Struct {
    pub id: Id,
    pub name: String,
    pub members: Vec<Member>,
    pub size: u32,
    pub depth: u32,
    pub weight: u32,
    /// Set once the name has been written, so that only the structures in use are declared.
    pub named: Cell<bool>,
}

#[derive(Debug)]
pub(crate) struct Member {
    pub ty: Type,
    pub offset: u32,
    pub layout: MatrixLayout,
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

impl From<Scalar> for Class {
    fn from(scalar: Scalar) -> Self {
        match scalar {
            Scalar::Float => Class::Float,
            Scalar::Sint => Class::Sint,
            Scalar::Uint => Class::Uint,
        }
    }
}

impl Shape {
    pub const BOOL: Self = Self::new(Class::Bool, 1);
    pub const UINT: Self = Self::new(Class::Uint, 1);
    pub const ADDRESS: Self = Self { bits: 64, ..Self::UINT };

    pub const fn new(class: Class, count: u32) -> Self {
        Self { class, bits: 32, count }
    }

    pub const fn with_count(self, count: u32) -> Self {
        Self { count, ..self }
    }

    pub const fn with_class(self, class: Class) -> Self {
        Self { class, ..self }
    }

    pub const fn is_wide(self) -> bool {
        self.bits == 64
    }

    pub const fn component_bytes(self) -> u32 {
        self.bits / 8
    }

    pub fn scalar(self) -> Scalar {
        match self.class {
            Class::Float => Scalar::Float,
            Class::Sint if !self.is_wide() => Scalar::Sint,
            _ => Scalar::Uint,
        }
    }

    /// The WGSL for a value of this shape with the given components.
    pub fn compose(self, components: impl IntoIterator<Item = String>) -> String {
        let list = components.into_iter().collect::<Vec<_>>().join(", ");
        if self.count == 1 { list } else { format!("{self}({list})") }
    }
}

impl Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let scalar = if self.class == Class::Bool { "bool" } else { self.scalar().wgsl() };
        match (self.is_wide(), self.count) {
            (false, 1) => f.write_str(scalar),
            (false, count) => write!(f, "vec{count}<{scalar}>"),
            (true, 1) => f.write_str("vec2<u32>"),
            (true, count) => write!(f, "array<vec2<u32>, {count}>"),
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
    /// The shape of a scalar, a vector or a device address.
    pub fn shape(&self) -> Result<Shape> {
        match self {
            Type::Numeric(shape) => Ok(*shape),
            Type::Pointer { class: StorageClass::PhysicalStorageBuffer, .. } => Ok(Shape::ADDRESS),
            _ => invalid!("a scalar or vector was expected"),
        }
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

    /// The WGSL that follows a value of this type to select one of its parts.
    pub fn selector(&self, index: u32) -> String {
        match self {
            Type::Struct(_) => format!(".m{index}"),
            Type::Numeric(shape) if !shape.is_wide() && index < 4 => format!(".{}", swizzle(index, 1)),
            _ => format!("[{index}]"),
        }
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
            ty => ty.shape().map_or(0, |shape| shape.count * shape.component_bytes()),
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

impl Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Type::Matrix { column, columns } => write!(f, "mat{columns}x{}<f32>", column.count),
            Type::Array(array) => write!(f, "array<{}, {}>", array.element, array.length.unwrap_or(1)),
            Type::Struct(structure) => {
                structure.named.set(true);
                f.write_str(&structure.name)
            }
            // Handles and logical pointers are resolved while translating, so they hold nothing at run time.
            ty => ty.shape().unwrap_or(Shape::UINT).fmt(f),
        }
    }
}

impl Struct {
    pub fn declaration(&self) -> String {
        let members =
            self.members.iter().enumerate().map(|(index, member)| format!("  m{index}: {},\n", member.ty));
        let members =
            if self.members.is_empty() { "  empty: u32,\n".into() } else { members.collect::<String>() };
        format!("struct {} {{\n{members}}}\n", self.name)
    }
}

/// The letters of `count` components from `first` on.
pub(crate) fn swizzle(first: u32, count: u32) -> &'static str {
    "xyzw".get(first as usize..(first + count) as usize).unwrap_or("x")
}
