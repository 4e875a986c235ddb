//! Gives each access one descriptor, where it had an index into an array of them.
//!
//! WGSL has no arrays of bindings. So an access with a dynamic index becomes a switch, with a copy of the access for
//! each element. An element that is null or out of range gives zero.
//!
//! An array that is too large to bind whole takes one of three other ways:
//!
//! - An index that depends on push constants alone is left to the driver, which binds that one element at the draw.
//! - Any other index of a sampled image or a sampler reads an image table, which leads into the atlases.
//! - For the rest, the driver sorts the elements into classes, each of which one set of bindings can serve. The index
//!   reads an entry of a table, which names the class and the element's place within it, and the switch is on the class.

use rustc_hash::FxHashMap;
use spirv::Dim;

use super::known_indices::KnownIndices;
use super::offset::Offset;
use super::resources::{ANY_ELEMENT, Element, IN_IMAGE_TABLE, Resources};
use super::{Context, dead_code};
use crate::ir::{
    Builder, Case, GlobalId, Level, Math, Op, Sample, SampleOperands, Shape, Space, Statement, Type, Value,
    Values, rewrite,
};
use crate::library::Library;
use crate::{
    Class, ClassKind, DescriptorId, DriverValue, ImageClass, IndexExpression, Options, Placement,
    ResourceKey, Scalar, Source, TABLE_ENTRY_WORDS,
};

/// A place, taken apart at the descriptor that it is in.
struct Path {
    variable: GlobalId,
    first: DescriptorId,
    index: Offset,
    /// From the descriptor on, last step first.
    steps: Values,
}

struct Expander<'a> {
    b: &'a Builder,
    options: &'a Options,
    resources: &'a mut Resources,
    /// By the node of a place, the element that stands for its index.
    known: FxHashMap<u32, u32>,
}

pub(super) fn run(b: &Builder, cx: &mut Context) {
    let known = find_known(b, cx.options, &mut cx.translation.known_indices);
    let mut expander = Expander { b, options: cx.options, resources: &mut cx.resources, known };
    rewrite(b, &mut |value, op| {
        if !op.accesses() || !matches!(b.space(b.arg(value, 0)), Some(Space::Descriptor { .. })) {
            return None;
        }
        let access = match op {
            Op::Sample(sample) => expander.with_gradients(value, sample),
            _ => value,
        };
        Some(expander.expand(access, 0))
    });
    if !cx.translation.known_indices.is_empty() {
        dead_code::remove(b);
    }
}

/// Lists the indices into large arrays that the driver can work out, and gives the element for each place with one.
fn find_known(
    b: &Builder,
    options: &Options,
    list: &mut Vec<(DescriptorId, IndexExpression)>,
) -> FxHashMap<u32, u32> {
    let (mut places, mut elements) = (Vec::new(), FxHashMap::default());
    if options.tables.is_empty() {
        return elements;
    }
    b.shader().walk(&mut |_, node| match node.op {
        Op::Sample(_) => places.extend(&node.args[..2]),
        op if op.accesses() => places.push(node.args[0]),
        _ => {}
    });
    let paths = places.into_iter().filter_map(|place| Some((place, Path::new(b, place)?)));
    let paths = Vec::from_iter(paths.filter(|(_, path)| path.classes(options).is_some()));
    let shader = b.shader();
    let known = KnownIndices::new(&shader);
    for (place, path) in paths {
        let Some(expression) = known.find(&path.index) else { continue };
        // Named by a hash, an index is the same descriptor in every stage and variant.
        let id = path.id(DescriptorId::FIRST_KNOWN | expression.hash() >> 3);
        match list.iter().find(|listed| listed.0 == id) {
            Some((_, other)) if *other != expression => continue,
            Some(_) => {}
            None => list.push((id, expression)),
        }
        elements.insert(place.0, id.element);
    }
    elements
}

impl Path {
    fn new(b: &Builder, place: Value) -> Option<Self> {
        let (variable, Space::Descriptor { set, binding, .. }) =
            b.shader().global_of(place).map(|(id, global)| (id, global.space))?
        else {
            return None;
        };
        let (mut steps, mut at) = (Values::new(), place);
        while b.op(at).is_step() {
            steps.push(at);
            at = b.arg(at, 0);
        }
        let mut index = Offset::default();
        while let Type::Array(array) = b.ty(at) {
            at = steps.pop()?;
            index.step(b, at, descriptor_count(&array.element));
        }
        Some(Self { variable, first: DescriptorId { set, binding, element: 0 }, index, steps })
    }

    fn id(&self, element: u32) -> DescriptorId {
        DescriptorId { element, ..self.first }
    }

    /// The classes of the array that it goes through, if that is a large one and the index is not constant.
    fn classes<'o>(&self, options: &'o Options) -> Option<&'o Vec<Class>> {
        options.tables.get(&(self.first.set, self.first.binding)).filter(|_| !self.index.terms.is_empty())
    }
}

impl Expander<'_> {
    /// Within the switch on a descriptor, the neighbours that a derivative needs may be in another case.
    fn with_gradients(&self, access: Value, sample: Sample) -> Value {
        let (b, mut operands) = (self.b, SampleOperands::new(&self.b.args(access)));
        let switches = |place| {
            Path::new(b, place)
                .is_some_and(|path| !path.index.terms.is_empty() && path.classes(self.options).is_none())
        };
        let diverges = sample.non_uniform
            && !sample.compares
            && (switches(operands.image) || switches(operands.sampler));
        if !diverges || !matches!(sample.level, Level::Implicit | Level::Bias) {
            return access;
        }
        let scale = operands.level[0].given().map(|bias| b.math(Math::Exp2, &[bias]));
        operands.level = [Math::Dpdx, Math::Dpdy].map(|slope| {
            let gradient = b.math(slope, &[operands.coordinate]);
            b.bind(scale.map_or(gradient, |scale| b.multiply(gradient, scale)))
        });
        b.node(Op::Sample(Sample { level: Level::Gradients, ..sample }), b.ty(access), &operands.args())
    }

    /// Chooses the descriptor in one operand of an access, and gives the access's result.
    fn expand(&mut self, access: Value, operand: usize) -> Value {
        let (b, ty) = (self.b, self.b.ty(access));
        let Some(path) = Path::new(b, b.arg(access, operand)) else {
            return b.invalid("an array of descriptors is used as a value");
        };
        let declared = descriptor_count(&b.shader().globals[path.variable].ty);
        let count = match self.options.descriptor_counts.get(&(path.first.set, path.first.binding)) {
            Some(&count) => declared.min(count),
            // Without a layout, one element stands for a runtime array.
            None if declared == u32::MAX => path.index.constant.saturating_add(1),
            None => declared,
        };
        let known = self.known.get(&b.arg(access, operand).0).copied();
        if path.index.terms.is_empty() || known.is_some() {
            let constant =
                Some(path.index.constant).filter(|&number| number < count.min(DescriptorId::FIRST_KNOWN));
            let element = known.or(constant).and_then(|number| self.element(&path, number));
            return element
                .map_or_else(|| b.zero(&ty), |element| self.choose(access, operand, &path, element, &[]));
        }
        let (mut selector, classes) = (path.index.in_units(b, 1), path.classes(self.options));
        if classes.is_some() && fits_atlas(b.shader().globals[path.variable].ty.innermost()) {
            return self.choose_in_image_table(access, operand, &path, selector);
        }
        let (result, mut cases) = (b.result_variable(ty), Vec::new());
        if let Some(classes) = classes {
            // The driver fills the table by what the shader would do with any element. That code is not kept.
            if let Some(any) = self.element(&path, ANY_ELEMENT) {
                b.block(&mut || _ = self.choose(access, operand, &path, any, &[]));
            }
            let table = Table::new(b, path.first, selector);
            selector = table.class(b);
            for (number, class) in (0..).zip(classes) {
                let ty = b.shader().globals[path.variable].ty.innermost().clone();
                let element =
                    suits(class, &ty).then(|| self.element(&path, DescriptorId::FIRST_CLASS + number));
                let Some(element) = element.flatten() else { continue };
                let body = b.block(&mut || {
                    let entry = table.entry(b, &element, &ty);
                    b.set_result(result, self.choose(access, operand, &path, element, &entry));
                });
                cases.push(Case::new(Some(u64::from(number) + 1), body));
            }
        } else {
            for number in (0..count.min(DescriptorId::FIRST_KNOWN)).take_while(|_| !b.failed()) {
                let Some(element) = self.element(&path, number) else { continue };
                let body =
                    b.block(&mut || b.set_result(result, self.choose(access, operand, &path, element, &[])));
                cases.push(Case::new(Some(number.into()), body));
            }
        }
        cases.push(Case::default());
        b.emit(Statement::Switch(b.label(), selector, cases));
        result
    }

    fn choose_in_image_table(&mut self, access: Value, operand: usize, path: &Path, index: Value) -> Value {
        let (b, id) = (self.b, path.id(IN_IMAGE_TABLE));
        self.resources.usage_mut(id);
        let table = b.driver(DriverValue::ImageTable(id.set, id.binding));
        let records = b.bind(b.library(Library::AtlasElement, Shape::UINT.with_count(2), &[table, index]));
        let key = ResourceKey { placement: Placement::Atlas, ..ResourceKey::default() };
        let element = Element { id, variable: path.variable, key, node: Value::NONE };
        self.choose(access, operand, path, element, &[b.part(records, 0), b.part(records, 1)])
    }

    /// Notes that a descriptor is used, and gives it unless it is null.
    fn element(&mut self, path: &Path, number: u32) -> Option<Element> {
        let (id, variable) = (path.id(number), path.variable);
        self.b.spend(16);
        self.resources.usage_mut(id);
        let key: ResourceKey = self.options.resources.get(&id).copied().unwrap_or_default();
        let shader = self.b.shader();
        let ty = shader.globals[variable].ty.innermost();
        // Floats and integers can only meet in code that does not run, which must still compile.
        let texels_suit = match (ty, key.format) {
            (Type::Image(image) | Type::SampledImage(image), Some(format)) => {
                (image.scalar == Scalar::Float) == (format.scalar() == Scalar::Float)
            }
            _ => true,
        };
        let element = Element { id, variable, key, node: Value::NONE };
        (!key.null && texels_suit && key.class.is_none_or(|class| suits(&class, ty))).then_some(element)
    }

    /// The access with one element in an operand's place.
    fn choose(
        &mut self,
        access: Value,
        operand: usize,
        path: &Path,
        element: Element,
        entry: &[Value],
    ) -> Value {
        let (b, mut args) = (self.b, self.b.args(access));
        let mut place = self.resources.add(b, element, entry);
        for &step in path.steps.iter().rev() {
            let mut args = b.args(step);
            args[0] = place;
            place = b.with_args(step, &args);
        }
        let old = std::mem::replace(&mut args[operand], place);
        if let Op::Sample(sample) = b.op(access) {
            if operand == 0 && args[1] != old {
                return self.expand(b.with_args(access, &args), 1);
            }
            args[1] = place;
            let image = self.resources.element(b, args[0]).filter(|image| image.key.class.is_some());
            if sample.compares && image.is_some_and(|image| image.key.image.class != ImageClass::Depth) {
                // It may be a depth or a colour image, and a comparison can only mean the first.
                return b.zero(&b.ty(access));
            }
        }
        let chosen = b.with_args(access, &args);
        self.resources.note(b, chosen);
        chosen
    }
}

/// One entry of a table.
struct Table {
    buffer: Value,
    index: Value,
}

impl Table {
    fn new(b: &Builder, first: DescriptorId, index: Value) -> Self {
        let buffer = b.node(Op::Buffer(Source::Table(first.set, first.binding)), Type::Void, &[]);
        Self { buffer, index: b.bind(index) }
    }

    fn word(&self, b: &Builder, number: u32) -> Value {
        let entry = b.advance(self.buffer, self.index, 4 * TABLE_ENTRY_WORDS);
        b.bind(b.load(b.skip(entry, 4 * number, Shape::UINT.into())))
    }

    /// One more than the number of the class, or zero.
    fn class(&self, b: &Builder) -> Value {
        let bytes = b.number(Op::ByteCount, Shape::UINT, &[self.buffer]);
        let exists = b.less(self.index, b.divide(bytes, b.uint(4 * TABLE_ENTRY_WORDS)));
        b.select(exists, self.word(b, 0), b.uint(0))
    }

    /// The words after the first, as far as an element has any.
    fn entry(&self, b: &Builder, element: &Element, ty: &Type) -> Values {
        let end = match ty {
            _ if element.key.placement != Placement::Arena => 0,
            Type::Struct(_) => 3,
            _ => TABLE_ENTRY_WORDS,
        };
        (1..end).map(|number| self.word(b, number)).collect()
    }
}

/// How many descriptors a variable of this type has. A runtime array has as many as can be counted.
fn descriptor_count(ty: &Type) -> u32 {
    match ty {
        Type::Array(array) => ty.part_count().saturating_mul(descriptor_count(&array.element)),
        _ => 1,
    }
}

/// Whether a variable of this type can be read from an atlas.
fn fits_atlas(variable: &Type) -> bool {
    match variable {
        Type::Image(image) | Type::SampledImage(image) => {
            !image.storage && !image.multisampled && image.dim != Dim::DimBuffer
        }
        ty => matches!(ty, Type::Sampler),
    }
}

fn suits(class: &Class, variable: &Type) -> bool {
    let (Type::Image(image) | Type::SampledImage(image)) = variable else {
        return match variable {
            Type::Sampler => class.has_sampler,
            _ => class.kind == ClassKind::Buffer,
        };
    };
    let kind = match image.dim {
        Dim::DimBuffer => ClassKind::Texels,
        _ if image.is_storage() => ClassKind::StorageImage,
        _ => ClassKind::Image,
    };
    class.kind == kind
        && (class.has_sampler || kind != ClassKind::Image || matches!(variable, Type::Image(_)))
        && class.view.is_none_or(|(dimension, scalar, multisampled)| {
            (scalar, multisampled) == (image.scalar, image.multisampled)
                && (image.dim == Dim::DimSubpassData
                    || multisampled
                    || dimension == image.sampled_dimension())
        })
}
