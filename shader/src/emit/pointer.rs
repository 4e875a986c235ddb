//! Pointers and handles, as the paths by which they were made.

use smallvec::SmallVec;
use spirv::{BuiltIn, Op, StorageClass};

use super::Emitter;
use super::facts::Fact;
use super::value::{Item, Value};
use crate::error::{Result, invalid, unsupported};
use crate::module::{Id, Instruction};
use crate::program::types::{Class, MatrixLayout, Shape, Type};

#[derive(Clone, Debug)]
pub(super) struct Pointer {
    /// The type of what it points at.
    pub ty: Type,
    pub target: Target,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Target {
    /// A WGSL variable, or a part of one.
    Variable {
        root: Root,
        path: SmallVec<[Index; 4]>,
    },
    /// An image or sampler, or an array of descriptors of any type.
    Descriptor(Descriptor),
    /// Bytes, laid out as the type's decorations say.
    Memory {
        region: Region,
        offset: Sum,
        layout: Layout,
    },
    Texel {
        image: Descriptor,
        coordinate: Id,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Root {
    Global(Id),
    Local(Id),
    /// A variable of some caller.
    Parameter(Id),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Index {
    Constant(u32),
    Dynamic(Id),
}

/// A constant plus multiples of values.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Sum {
    pub constant: u32,
    pub terms: SmallVec<[(Id, u32); 2]>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Descriptor {
    pub variable: Id,
    pub element: Sum,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Region {
    Buffer(Descriptor),
    PushConstants(Id),
    Workgroup(Id),
    /// The offset's first term is a device address. `aligned` says that the offset is a multiple of 16.
    Heap {
        aligned: bool,
    },
}

/// What a type's own decorations do not say about where its bytes are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Layout {
    pub matrix: MatrixLayout,
    /// Set for a column of a matrix, whose components are apart if it is row-major.
    pub component_stride: Option<u32>,
}

/// An image, a sampler, or one of each.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Handle {
    pub image: Option<Descriptor>,
    pub sampler: Option<Descriptor>,
}

impl Pointer {
    pub fn part(self, index: u32) -> Result<Pointer> {
        step(self, Index::Constant(index))
    }
}

impl Sum {
    fn add(&mut self, index: Index, scale: u32) {
        match index {
            Index::Constant(index) => self.constant = self.constant.wrapping_add(index.wrapping_mul(scale)),
            Index::Dynamic(id) => self.terms.push((id, scale)),
        }
    }
}

impl Layout {
    /// The offset of a member, or the stride of other parts, and the part's own layout.
    pub fn part(self, ty: &Type, index: u32) -> (u32, Layout) {
        match ty {
            Type::Struct(structure) => {
                let member = &structure.members[index as usize];
                (member.offset, Layout { matrix: member.layout, component_stride: None })
            }
            Type::Array(array) => (array.stride, self),
            Type::Matrix { column, columns } => {
                let (across, down) = self.matrix.strides(*column, *columns);
                (across, Layout { component_stride: Some(down), ..self })
            }
            ty => (
                self.component_stride.unwrap_or(ty.shape().map_or(0, Shape::component_bytes)),
                Layout::default(),
            ),
        }
    }
}

impl Emitter<'_> {
    pub(super) fn global_pointer(&mut self, id: Id) -> Result<Pointer> {
        let Some(variable) = self.globals.variables.get(&id) else { invalid!("%{id} is not defined here") };
        let memory = |region| Target::Memory { region, offset: Sum::default(), layout: Layout::default() };
        let target = match variable.class {
            StorageClass::Uniform | StorageClass::StorageBuffer | StorageClass::UniformConstant => {
                Target::Descriptor(Descriptor { variable: id, element: Sum::default() })
            }
            StorageClass::PushConstant => memory(Region::PushConstants(id)),
            StorageClass::Workgroup if self.facts.holds(Fact::AtomicVariable(id)) => {
                memory(Region::Workgroup(id))
            }
            StorageClass::Workgroup | StorageClass::Private | StorageClass::Input | StorageClass::Output => {
                Target::Variable { root: Root::Global(id), path: SmallVec::new() }
            }
            class => unsupported!("the storage class {class:?}"),
        };
        Ok(enter_block(Pointer { ty: variable.ty.clone(), target }))
    }

    pub(super) fn pointer(&mut self, id: Id) -> Result<Pointer> {
        match self.item(id)? {
            Item::Pointer(pointer) => Ok(pointer),
            Item::Result { ty, .. } | Item::Constant(crate::program::constant::Constant { ty, .. }) => {
                if !matches!(ty, Type::Pointer { class: StorageClass::PhysicalStorageBuffer, .. }) {
                    unsupported!("a pointer chosen at run time, of the feature variablePointers");
                }
                let offset = Sum { constant: 0, terms: SmallVec::from_slice(&[(id, 1)]) };
                let target = Target::Memory {
                    region: Region::Heap { aligned: false },
                    offset,
                    layout: Layout::default(),
                };
                Ok(Pointer { ty: self.globals.pointee(&ty)?, target })
            }
            Item::Handle(_) => invalid!("%{id} is not a pointer"),
        }
    }

    pub(super) fn handle(&mut self, id: Id) -> Result<Handle> {
        match self.item(id)? {
            Item::Handle(handle) => Ok(handle),
            _ => unsupported!("an image or sampler that is chosen at run time, other than by its index"),
        }
    }

    /// The value of a physical pointer. No allocation crosses a multiple of 2³², so nothing carries.
    pub(super) fn address_of(&mut self, pointer: &Pointer) -> Result<Value> {
        let Target::Memory { region: Region::Heap { .. }, offset, .. } = &pointer.target else {
            unsupported!("a pointer used as a value, of the feature variablePointers");
        };
        let (base, low) = (self.value(offset.terms[0].0)?, self.offset(offset)?.in_units(1));
        Ok(Value::new(format!("vec2<u32>({low}, {base}.y)"), Shape::ADDRESS))
    }

    fn index(&self, id: Id) -> Index {
        self.constant(id).map_or(Index::Dynamic(id), |constant| Index::Constant(constant.signed() as u32))
    }

    pub(super) fn access_chain(&mut self, inst: Instruction) -> Result<Pointer> {
        let base = inst.word(2)?;
        let mut pointer = self.pointer(base)?;
        let mut indices = inst.rest(3);
        if matches!(inst.op, Op::PtrAccessChain | Op::InBoundsPtrAccessChain) {
            // The stride belongs to the type of the base, so the base is taken as a value.
            let (Target::Memory { region: Region::Heap { .. }, offset, .. }, Type::Pointer { stride, .. }) =
                (&mut pointer.target, self.result_type_of(base)?)
            else {
                unsupported!("pointer arithmetic, of the feature variablePointers");
            };
            offset.add(self.index(inst.word(3)?), stride);
            self.spend(64 * offset.terms.len())?;
            indices = inst.rest(4);
        }
        indices.iter().try_fold(pointer, |pointer, &id| step(pointer, self.index(id)))
    }

    /// The variable or part of one that a path leads to, as a WGSL reference.
    pub(super) fn reference(&mut self, root: Root, path: &[Index]) -> Result<String> {
        let (mut text, mut ty) = (self.root_name(root), self.root_type(root)?);
        for &index in path {
            let number = match index {
                Index::Constant(number) => {
                    text += &ty.selector(number);
                    number
                }
                Index::Dynamic(id) => {
                    text += &format!("[{}]", self.value(id)?.word(Class::Uint)?);
                    0
                }
            };
            ty = ty.part(number)?;
        }
        Ok(text)
    }

    pub(super) fn root_name(&mut self, root: Root) -> String {
        match root {
            Root::Global(id) if self.module.decorations(id).built_in() == Some(BuiltIn::HelperInvocation) => {
                self.helper_invocation()
            }
            Root::Global(id) => {
                self.variables.insert(id);
                self.variable_name(id)
            }
            Root::Local(id) => self.variable_name(id),
            Root::Parameter(id) => format!("(*p{id})"),
        }
    }

    pub(super) fn root_type(&mut self, root: Root) -> Result<Type> {
        let (Root::Global(id) | Root::Local(id) | Root::Parameter(id)) = root;
        Ok(self.pointer(id)?.ty)
    }

    /// The declared type of a physical pointer.
    fn result_type_of(&mut self, id: Id) -> Result<Type> {
        Ok(match self.item(id)? {
            Item::Result { ty, .. } => ty,
            Item::Constant(constant) => constant.ty,
            _ => self.instances.pointer_types.get(&id).cloned().unwrap_or(Type::Void),
        })
    }
}

fn step(Pointer { ty, mut target }: Pointer, mut index: Index) -> Result<Pointer> {
    let number = match (&ty, index) {
        (Type::Struct(_), Index::Constant(member)) => member,
        (Type::Struct(_), Index::Dynamic(_)) => invalid!("a structure is indexed by a value"),
        _ => 0,
    };
    let part = ty.part(number)?;
    match &mut target {
        Target::Variable { path, .. } => {
            // Out of bounds is undefined in Vulkan, but an error in WGSL.
            if let Index::Constant(number) = &mut index {
                *number = (*number).min(ty.part_count() - 1);
            }
            path.push(index);
        }
        Target::Descriptor(descriptor) => descriptor.element.add(index, descriptor_count(&part)),
        Target::Memory { offset, layout, .. } => {
            let distance;
            (distance, *layout) = layout.part(&ty, number);
            offset.add(if matches!(ty, Type::Struct(_)) { Index::Constant(1) } else { index }, distance);
        }
        Target::Texel { .. } => invalid!("a texel has no parts"),
    }
    Ok(enter_block(Pointer { ty: part, target }))
}

/// A pointer to one buffer descriptor is a pointer to its first byte.
fn enter_block(mut pointer: Pointer) -> Pointer {
    if let (Type::Struct(_), Target::Descriptor(descriptor)) = (&pointer.ty, &pointer.target) {
        let region = Region::Buffer(descriptor.clone());
        pointer.target = Target::Memory { region, offset: Sum::default(), layout: Layout::default() };
    }
    pointer
}

/// How many descriptors a variable of this type has. A runtime array has as many as can be counted.
pub(super) fn descriptor_count(ty: &Type) -> u32 {
    match ty {
        Type::Array(array) => ty.part_count().saturating_mul(descriptor_count(&array.element)),
        _ => 1,
    }
}
