//! What each ID stands for, in the function that is being built.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use spirv::{BuiltIn, Decoration, StorageClass};

use super::constant::{Constant, Data};
use super::globals::Globals;
use crate::ir::{Builder, GlobalId, Kind, Op, Shape, Space, System, Type, Value, Values};
use crate::module::{Id, Instruction, Module};

pub(super) const KEPT_HANDLE: &str = "an image or sampler that is kept in a variable or chosen at run time; legalize the module with spirv-opt";

const VARYING_POINTER: &str = "only a pointer to a storage buffer or to workgroup memory can be a value";

#[derive(Clone)]
pub(super) enum Item {
    Value(Value),
    Constant(Constant),
    /// A pointer, an image or a sampler. The stride is that of the pointer's type.
    Place {
        place: Value,
        stride: u32,
    },
}

pub(super) struct Definitions<'a> {
    pub b: &'a Builder,
    pub module: &'a Module,
    pub globals: &'a Globals,
    items: FxHashMap<Id, Item>,
    /// The variables that stand for phis, and for results that are defined in more than one place.
    phis: FxHashMap<Id, Value>,
    shared_results: Option<FxHashMap<Id, Value>>,
    in_use: RefCell<InUse>,
}

/// The module's variables and composite constants that have become globals.
#[derive(Default)]
struct InUse {
    order: Vec<Id>,
    variables: FxHashMap<Id, GlobalId>,
    aliased_blocks: Option<GlobalId>,
    /// By the address of the parts, which are kept so that it stays theirs.
    constants: FxHashMap<*const Constant, (GlobalId, Rc<[Constant]>)>,
}

impl Item {
    pub fn place(place: Value) -> Self {
        Item::Place { place, stride: 0 }
    }
}

impl<'a> Definitions<'a> {
    pub fn new(b: &'a Builder, module: &'a Module, globals: &'a Globals) -> Self {
        let (items, phis, in_use) = Default::default();
        Self { b, module, globals, items, phis, shared_results: None, in_use }
    }

    /// `repeats` says that the function defines some results twice.
    pub fn enter_function(&mut self, parameters: FxHashMap<Id, Item>, repeats: bool) {
        self.items = parameters;
        self.phis = FxHashMap::default();
        self.shared_results = repeats.then(FxHashMap::default);
    }

    pub fn set(&mut self, id: Id, item: Item) {
        self.items.insert(id, item);
    }

    /// Evaluates a result here.
    pub fn define(&mut self, id: Id, ty: &Type, mut value: Value) {
        let b = self.b;
        if let Type::Pointer { .. } = ty {
            // An address is computed as a number, but must remember what it points at.
            value = b.node(Op::Copy, ty.clone(), &[b.bind(value)]);
        }
        value = b.bind(value);
        if let Some(variables) = self.shared_results.as_mut().filter(|_| value != Value::NONE) {
            let variable = *variables.entry(id).or_insert_with(|| b.local(ty.clone()));
            b.store(variable, value);
            value = variable;
        }
        self.set(id, Item::Value(value));
    }

    /// A phi is a variable that each edge sets, and that its block copies before anything can set it again.
    pub fn phi_variable(&mut self, phi: Instruction) -> Value {
        let (b, ty) = (self.b, self.ty(self.word(phi, 0)));
        *self.phis.entry(self.word(phi, 1)).or_insert_with(|| b.local(ty))
    }

    pub fn word(&self, inst: Instruction, index: usize) -> u32 {
        self.b.or(inst.word(index), 0)
    }

    pub fn ty(&self, id: Id) -> Type {
        self.b.or(self.globals.ty(id), Type::Void)
    }

    pub fn pointee(&self, pointer: &Type) -> Type {
        self.b.or(self.globals.pointee(pointer), Type::Void)
    }

    pub fn constant(&self, id: Id) -> Option<Constant> {
        match self.items.get(&id) {
            Some(Item::Constant(constant)) => Some(constant.clone()),
            Some(_) => None,
            None => self.globals.constants.get(&id).cloned(),
        }
    }

    pub fn item(&self, id: Id) -> Item {
        match (self.items.get(&id), self.globals.constants.get(&id)) {
            (Some(item), _) => item.clone(),
            (None, Some(constant)) => Item::Constant(constant.clone()),
            (None, None) => Item::place(self.global(id)),
        }
    }

    pub fn value(&self, id: Id) -> Value {
        let b = self.b;
        match self.item(id) {
            Item::Value(value) => value,
            Item::Constant(constant) => self.literal(&constant),
            Item::Place { place, .. } if matches!(b.op(b.root(place)), Op::Pointee { .. }) => {
                b.bind(b.number(Op::DeviceAddress, Shape::ADDRESS, &[place]))
            }
            Item::Place { place, .. } if b.ty(place).is_handle() => b.unsupported(KEPT_HANDLE),
            Item::Place { place, .. } => match (b.op(b.root(place)), b.space(place)) {
                (Op::Target { .. }, _)
                | (_, Some(Space::Workgroup | Space::WorkgroupBytes))
                | (_, Some(Space::Descriptor { is_uniform_buffer: false, .. })) => {
                    b.bind(b.number(Op::PointerTo, Shape::ADDRESS, &[place]))
                }
                _ => b.invalid(VARYING_POINTER),
            },
        }
    }

    /// The value of an instruction's operand.
    pub fn operand(&self, inst: Instruction, index: usize) -> Value {
        self.value(self.word(inst, index))
    }

    /// The values of all operands from `first` on, of which there must be `least`.
    pub fn operands(&self, inst: Instruction, first: usize, least: usize) -> Values {
        (first..inst.operands.len().max(first + least)).map(|index| self.operand(inst, index)).collect()
    }

    pub fn place(&self, id: Id) -> Value {
        let b = self.b;
        if let Item::Place { place, .. } = self.item(id) {
            return place;
        }
        let address = self.value(id);
        match b.ty(address) {
            ty @ Type::Pointer { class: StorageClass::PhysicalStorageBuffer, .. } => {
                b.node(Op::Pointee { derived: false }, self.pointee(&ty), &[address])
            }
            ty if ty.is_handle() => b.unsupported(KEPT_HANDLE),
            ty @ Type::Pointer {
                class: class @ (StorageClass::StorageBuffer | StorageClass::Workgroup),
                ..
            } => {
                let in_workgroup = class == StorageClass::Workgroup;
                b.node(Op::Target { in_workgroup }, self.pointee(&ty), &[address])
            }
            _ => b.invalid(VARYING_POINTER),
        }
    }

    /// The bytes between the elements that a pointer steps over.
    pub fn stride(&self, pointer: Id) -> u32 {
        let ty = match self.item(pointer) {
            Item::Place { stride, .. } => return stride,
            Item::Value(value) => self.b.ty(value),
            Item::Constant(constant) => constant.ty,
        };
        if let Type::Pointer { stride, .. } = ty { stride } else { 0 }
    }

    pub fn literal(&self, constant: &Constant) -> Value {
        let (b, ty) = (self.b, &constant.ty);
        match (&constant.data, ty) {
            (Data::Parts(parts), Type::Array(_) | Type::Struct(_)) => {
                b.global(self.named_constant(ty, parts))
            }
            (Data::Parts(parts), _) => self.construct(ty, parts),
            (&Data::Bits(bits), &Type::Numeric(shape)) => match (shape.kind, shape.bits) {
                (Kind::Float, 16) => b.literal(shape, constant.float().to_bits().into()),
                (Kind::Sint, 8 | 16) => b.literal(shape, (constant.signed() as u32).into()),
                _ => b.literal(shape, bits),
            },
            _ => b.zero(ty),
        }
    }

    fn construct(&self, ty: &Type, parts: &[Constant]) -> Value {
        self.b.node(
            Op::Construct,
            ty.clone(),
            &parts.iter().map(|part| self.literal(part)).collect::<Values>(),
        )
    }

    fn named_constant(&self, ty: &Type, parts: &Rc<[Constant]>) -> GlobalId {
        if let Some(&(global, _)) = self.in_use.borrow().constants.get(&parts.as_ptr()) {
            return global;
        }
        let value = self.construct(ty, parts);
        let global = self.b.add_global("constant".into(), Space::Constant, ty.clone());
        self.b.shader_mut().globals[global].value = value;
        self.in_use.borrow_mut().constants.insert(parts.as_ptr(), (global, parts.clone()));
        global
    }

    pub fn variables_in_use(&self) -> Vec<Id> {
        self.in_use.borrow().order.clone()
    }

    pub fn is_in_use(&self, variable: Id) -> bool {
        self.in_use.borrow().variables.contains_key(&variable)
    }

    /// Workgroup blocks with an explicit layout all start at the same byte, if there are several.
    fn aliased_block(&self, ty: &Type) -> Value {
        let b = self.b;
        let add = || b.add_global("blocks".into(), Space::WorkgroupBytes, Type::Void);
        let id = *self.in_use.borrow_mut().aliased_blocks.get_or_insert_with(add);
        if b.shader().globals[id].ty.size(Default::default()) < ty.size(Default::default()) {
            b.shader_mut().globals[id].ty = ty.clone();
        }
        b.skip(b.global(id), 0, ty.clone())
    }

    fn global(&self, id: Id) -> Value {
        let b = self.b;
        if let Some(&global) = self.in_use.borrow().variables.get(&id) {
            return b.global(global);
        }
        let Some(variable) = self.globals.variables.get(&id) else {
            return b.invalid(&format!("%{id} is not defined here"));
        };
        let block = if let Type::Struct(block) = &variable.ty { &block.name } else { "variable" };
        let (name, decorations) = (self.module.identifier(id, block), self.module.decorations(id));
        let space = match variable.class {
            _ if decorations.built_in() == Some(BuiltIn::HelperInvocation) => {
                return b.system(System::HelperInvocation);
            }
            class @ (StorageClass::Uniform | StorageClass::StorageBuffer | StorageClass::UniformConstant) => {
                let (Some(set), Some(binding)) =
                    (decorations.get(Decoration::DescriptorSet), decorations.get(Decoration::Binding))
                else {
                    return b.invalid(&format!("{name} has no descriptor set or no binding"));
                };
                let is_buffer_block =
                    matches!(variable.ty.innermost(), Type::Struct(it) if it.is_buffer_block);
                Space::Descriptor {
                    set,
                    binding,
                    is_uniform_buffer: class == StorageClass::Uniform && !is_buffer_block,
                }
            }
            StorageClass::PushConstant => Space::PushConstants,
            StorageClass::Workgroup
                if decorations.has(Decoration::Aliased)
                    && matches!(&variable.ty, Type::Struct(it) if it.is_block) =>
            {
                return self.aliased_block(&variable.ty);
            }
            StorageClass::Workgroup => Space::Workgroup,
            StorageClass::Private => Space::Private,
            StorageClass::Input => Space::Input,
            StorageClass::Output => Space::Output,
            class => return b.unsupported(&format!("the storage class {class:?}")),
        };
        let global = b.add_global(name, space, variable.ty.clone());
        b.shader_mut().globals[global].decorations = decorations.clone();
        let in_use = &mut *self.in_use.borrow_mut();
        in_use.order.push(id);
        in_use.variables.insert(id, global);
        b.global(global)
    }
}
