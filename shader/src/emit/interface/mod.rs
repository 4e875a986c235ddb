//! The `main` function. Inputs and outputs are private variables, which it copies to and from WGSL's.

mod compute;
mod fragment;
mod interpolation;
mod vertex;

use std::collections::BTreeMap;

use spirv::{BuiltIn, Decoration, StorageClass};

use super::Emitter;
use super::value::Value;
use crate::error::{Result, invalid, unsupported};
use crate::module::{Decorations, Id};
use crate::program::types::{Class, Shape, Type, swizzle};
use crate::translation::Interpolation;
use crate::{DriverValue, Scalar, StageOptions, Varying};

/// Well above any limit on attributes, varyings or attachments.
const MAX_LOCATIONS: u32 = 128;

/// The inputs or the outputs that live code names.
#[derive(Default)]
struct Interface {
    locations: BTreeMap<u32, Location>,
    built_ins: Vec<BuiltInVariable>,
}

struct Location {
    scalar: Scalar,
    interpolation: Interpolation,
    /// The scalar in each component, as a reference.
    components: [Option<Value>; 4],
}

struct BuiltInVariable {
    built_in: BuiltIn,
    place: Value,
    invariant: bool,
    /// Of an output: `None` if it is never stored to, else whether the value may be other than 1.
    stored: Option<bool>,
}

/// Where the next part of a variable goes.
#[derive(Clone, Copy, Default)]
struct Cursor {
    location: Option<u32>,
    component: u32,
    interpolation: Interpolation,
}

/// The members of a WGSL input or output structure.
#[derive(Default)]
struct Members(BTreeMap<String, String>);

impl Members {
    /// Adds a member if it is new, and gives its name.
    fn add(&mut self, attributes: &str, name: &str, ty: impl std::fmt::Display) -> String {
        self.0.entry(name.into()).or_insert_with(|| format!("  {attributes} {name}: {ty},\n"));
        name.into()
    }

    /// An input of WGSL's.
    fn built_in(&mut self, name: &str, ty: &str) -> String {
        format!("input.{}", self.add(&format!("@builtin({name})"), name, ty))
    }

    fn varying(&mut self, varying: &Varying) -> String {
        let Interpolation { flat, linear, centroid, sample } = varying.interpolation;
        let kind = if linear { "linear" } else { "perspective" };
        let interpolation = match (linear, sample, centroid) {
            _ if flat || varying.scalar != Scalar::Float => " @interpolate(flat)".into(),
            (_, true, _) => format!(" @interpolate({kind}, sample)"),
            (_, _, true) => format!(" @interpolate({kind}, centroid)"),
            (true, ..) => " @interpolate(linear)".into(),
            _ => String::new(),
        };
        let location = varying.location;
        self.add(
            &format!("@location({location}){interpolation}"),
            &format!("location{location}"),
            varying.shape(),
        )
    }

    /// WGSL has no empty structures.
    fn declaration(&self, name: &str) -> Option<String> {
        (!self.0.is_empty()).then(|| {
            format!("\nstruct {name} {{\n{}}}\n", self.0.values().map(String::as_str).collect::<String>())
        })
    }
}

impl Varying {
    fn shape(&self) -> Shape {
        Shape::new(self.scalar.into(), self.components)
    }
}

impl Cursor {
    fn decorate(&mut self, decorations: &Decorations) {
        self.location = decorations.get(Decoration::Location).or(self.location);
        self.component = decorations.get(Decoration::Component).unwrap_or(self.component);
        self.interpolation.flat |= decorations.has(Decoration::Flat);
        self.interpolation.linear |= decorations.has(Decoration::NoPerspective);
        self.interpolation.centroid |= decorations.has(Decoration::Centroid);
        self.interpolation.sample |= decorations.has(Decoration::Sample);
    }
}

impl Location {
    fn varying(&self, location: u32) -> Varying {
        let components = self.components.iter().rposition(Option::is_some).map_or(1, |last| last as u32 + 1);
        let content = crate::translation::Content::Location;
        Varying { location, scalar: self.scalar, components, interpolation: self.interpolation, content }
    }

    /// The value of an output. What the shader does not declare is zero.
    fn gather(location: Option<&Self>, shape: Shape) -> String {
        shape.compose((0..shape.count as usize).map(|index| {
            let scalar = shape.with_count(1);
            location
                .and_then(|location| location.components[index].as_ref())
                .map_or(format!("{scalar}()"), |place| reinterpret(place, scalar))
        }))
    }
}

impl Interface {
    fn built_in(&self, built_in: BuiltIn) -> Option<&BuiltInVariable> {
        let mut variables = self.built_ins.iter().filter(|variable| variable.built_in == built_in);
        variables.clone().find(|variable| variable.stored.is_some()).or_else(|| variables.next())
    }

    /// A built-in output that the shader stores to.
    fn stored(&self, built_in: BuiltIn) -> Option<&BuiltInVariable> {
        self.built_in(built_in).filter(|variable| variable.stored.is_some())
    }

    fn add_scalar(&mut self, place: Value, cursor: Cursor, index: u32) -> Result<()> {
        let Some(first) = cursor.location else { invalid!("{place} has no location") };
        let slot = cursor.component.saturating_add(index);
        let location = first.saturating_add(slot / 4);
        if location >= MAX_LOCATIONS {
            unsupported!("location {location}");
        }
        let new = Location {
            scalar: place.shape()?.scalar(),
            interpolation: cursor.interpolation,
            components: Default::default(),
        };
        self.locations.entry(location).or_insert(new).components[slot as usize % 4] = Some(place);
        Ok(())
    }
}

fn reinterpret(value: &Value, shape: Shape) -> String {
    match value.shape() {
        Ok(own) if own.class == shape.class => value.text.clone(),
        _ => format!("bitcast<{shape}>({value})"),
    }
}

impl Emitter<'_> {
    pub(super) fn main(&mut self, entry: &str) -> Result<()> {
        // An output may have its value from its initializer alone.
        let initialized = |id: &&Id| {
            self.globals
                .variables
                .get(id)
                .is_some_and(|v| v.class == StorageClass::Output && v.initializer.is_some())
        };
        self.variables.extend(self.program.interface.iter().filter(initialized));
        for id in self.variables.clone() {
            let variable = &self.globals.variables[&id];
            // WGSL zeroes workgroup memory, which is the only initializer that Vulkan allows it.
            if let Some(initializer) =
                variable.initializer.filter(|_| variable.class != StorageClass::Workgroup)
            {
                let (pointer, value) = (self.pointer(id)?, self.value(initializer)?);
                self.store(&pointer, &value)?;
            }
        }
        let (inputs, outputs) = (self.interface(StorageClass::Input)?, self.interface(StorageClass::Output)?);
        match &self.options.stage {
            StageOptions::Vertex(options) => self.vertex_main(entry, options, &inputs, &outputs),
            StageOptions::Fragment(options) => self.fragment_main(entry, options, &inputs, &outputs),
            StageOptions::Compute(options) => self.compute_main(entry, options, &inputs),
        }
    }

    fn interface(&mut self, class: StorageClass) -> Result<Interface> {
        let mut interface = Interface::default();
        for id in self.variables.clone() {
            let (variable, decorations) = (&self.globals.variables[&id], self.module.decorations(id));
            // The second source of dual-source blending has nowhere to go.
            if variable.class == class && decorations.get(Decoration::Index).unwrap_or(0) == 0 {
                let place = Value::new(self.variable_name(id), variable.ty.clone());
                self.add_part(&mut interface, place, decorations, (id, None), &mut Cursor::default())?;
            }
        }
        Ok(interface)
    }

    /// Gives a variable, or a part of one, its locations, and moves the cursor past them.
    fn add_part(
        &mut self,
        interface: &mut Interface,
        place: Value,
        decorations: &Decorations,
        key: (Id, Option<u32>),
        cursor: &mut Cursor,
    ) -> Result<()> {
        self.spend(256)?;
        if let Some(built_in) = decorations.built_in() {
            let stored =
                [key, (key.0, None)].iter().filter_map(|key| self.stored_outputs.get(key).copied()).max();
            interface.built_ins.push(BuiltInVariable {
                built_in,
                place,
                invariant: decorations.has(Decoration::Invariant),
                stored,
            });
            return Ok(());
        }
        cursor.decorate(decorations);
        if let Ok(shape) = place.shape() {
            let mut scalars = place.components()?;
            if shape.is_wide() {
                scalars = scalars
                    .iter()
                    .flat_map(|wide| ["x", "y"].map(|half| Value::new(format!("{wide}.{half}"), Shape::UINT)))
                    .collect();
            }
            let count = scalars.len() as u32;
            (0..)
                .zip(scalars)
                .try_for_each(|(index, scalar)| interface.add_scalar(scalar, *cursor, index))?;
            cursor.location = cursor.location.map(|location| location + count.div_ceil(4));
            return Ok(());
        }
        for index in 0..place.ty.part_count() {
            let mut inner = *cursor;
            match &place.ty {
                Type::Struct(structure) => {
                    let decorations = self.module.member_decorations(structure.id, index);
                    self.add_part(
                        interface,
                        place.part(index)?,
                        decorations,
                        (key.0, Some(index)),
                        &mut inner,
                    )?;
                }
                _ => {
                    self.add_part(interface, place.part(index)?, &Decorations::default(), key, &mut inner)?
                }
            }
            cursor.location = inner.location;
        }
        Ok(())
    }

    /// Copies a scalar or vector to the variables at a location.
    fn scatter(&mut self, location: &Location, source: &Value) -> Result<()> {
        let shape = source.shape()?;
        for (index, place) in (0..).zip(&location.components) {
            let Some(place) = place else { continue };
            let part = if shape.count == 1 {
                source.text.clone()
            } else {
                format!("{source}.{}", swizzle(index, 1))
            };
            let part = reinterpret(&Value::new(part, shape.with_count(1)), place.shape()?);
            self.body.line(format!("{place} = {part};"));
        }
        Ok(())
    }

    /// Sets a built-in input. Shaders declare the integer ones as signed or unsigned, as they please.
    fn set_built_in(&mut self, variable: &BuiltInVariable, value: &str) {
        let place = &variable.place;
        self.body.line(match place.shape() {
            Ok(shape @ Shape { class: Class::Sint, .. }) => format!("{place} = {shape}({value});"),
            _ => format!("{place} = {value};"),
        });
    }

    /// The built-in inputs that every stage has. Each invocation is a subgroup of its own.
    fn shared_built_in(&mut self, built_in: BuiltIn) -> Result<String> {
        Ok(match built_in {
            BuiltIn::ViewIndex => self.resources.value(DriverValue::ViewIndex),
            BuiltIn::SubgroupSize => "1u".into(),
            BuiltIn::DeviceIndex | BuiltIn::SubgroupLocalInvocationId => "0u".into(),
            _ => unsupported!("the built-in input {built_in:?} in this stage"),
        })
    }

    fn end_main(&mut self, head: &str, inputs: &Members, outputs: &Members) -> Result<()> {
        let (input, output) = (inputs.declaration("Input"), outputs.declaration("Output"));
        let parameter = if input.is_some() { "input: Input" } else { "" };
        let result = if output.is_some() { " -> Output" } else { "" };
        self.functions.extend(input.into_iter().chain(output));
        self.end_function(&format!("{head}\nfn main({parameter}){result}"))
    }
}
