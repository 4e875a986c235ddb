//! The specification's rules for sets and push constants, on numbers that stand for the resources.

use vkwgpu_harness::Type;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Binding {
    pub number: u32,
    pub ty: Type,
    pub count: u32,
}

/// Its bindings, in the order of their numbers.
#[derive(Clone, Debug, PartialEq)]
pub struct SetLayout(pub Vec<Binding>);

/// One descriptor of a set.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    pub number: u32,
    pub element: u32,
    pub ty: Type,
}

impl Place {
    pub fn is_dynamic(&self) -> bool {
        matches!(self.ty, Type::UNIFORM_BUFFER_DYNAMIC | Type::STORAGE_BUFFER_DYNAMIC)
    }
}

impl SetLayout {
    /// Every descriptor, in the order that updates run on in and that dynamic offsets are given in.
    pub fn places(&self) -> Vec<Place> {
        let elements =
            |&Binding { number, ty, count }| (0..count).map(move |element| Place { number, element, ty });
        self.0.iter().flat_map(elements).collect()
    }

    /// How many descriptors one update can reach from place `first`.
    pub fn run_from(&self, first: usize) -> usize {
        let places = self.places();
        places[first..].iter().take_while(|place| place.ty == places[first].ty).count()
    }
}

#[derive(Clone, Debug)]
pub struct PipelineLayout {
    pub sets: Vec<SetLayout>,
    pub push_words: u32,
}

impl PipelineLayout {
    fn is_compatible(&self, other: &Self, set: usize) -> bool {
        self.push_words == other.push_words
            && self.sets.get(..=set).is_some_and(|own| Some(own) == other.sets.get(..=set))
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Read {
    Descriptor { set: usize, number: u32, element: u32 },
    Pushed { word: u32 },
}

/// The sets at one bind point: for each, the layout it was bound with and the value of each place.
#[derive(Default)]
pub struct BindPoint([Option<(PipelineLayout, Vec<u32>)>; 8]);

impl BindPoint {
    /// `offsets` holds one number for each dynamic descriptor, which adds to its value.
    pub fn bind(&mut self, layout: &PipelineLayout, set: usize, values: &[u32], offsets: &[u32]) {
        let disturbs_higher = !self.has(layout, set);
        for other in 0..self.0.len() {
            if if other < set { !self.has(layout, other) } else { disturbs_higher } {
                self.0[other] = None;
            }
        }
        let mut offsets = offsets.iter();
        let places = layout.sets[set].places();
        let values = places
            .iter()
            .zip(values)
            .map(|(place, value)| value + if place.is_dynamic() { *offsets.next().unwrap() } else { 0 });
        self.0[set] = Some((layout.clone(), values.collect()));
    }

    /// Whether a pipeline of `layout` may use what is bound as `set`.
    pub fn has(&self, layout: &PipelineLayout, set: usize) -> bool {
        self.0[set].as_ref().is_some_and(|(bound_with, _)| bound_with.is_compatible(layout, set))
    }

    pub fn read(&self, set: usize, number: u32, element: u32) -> u32 {
        let (layout, values) = self.0[set].as_ref().expect("the set is bound");
        let is_it = |place: &Place| (place.number, place.element) == (number, element);
        values[layout.sets[set].places().iter().position(is_it).expect("the set has the descriptor")]
    }
}

/// Each word that is defined, for layouts whose range has as many words as there are here.
#[derive(Default)]
pub struct PushConstants(Vec<Option<u32>>);

impl PushConstants {
    pub fn push(&mut self, layout: &PipelineLayout, first: usize, words: &[u32]) {
        if self.0.len() != layout.push_words as usize {
            self.0 = vec![None; layout.push_words as usize];
        }
        self.0[first..].iter_mut().zip(words).for_each(|(slot, &word)| *slot = Some(word));
    }

    pub fn read(&self, layout: &PipelineLayout, word: u32) -> Option<u32> {
        *self.0.get(word as usize).filter(|_| self.0.len() == layout.push_words as usize)?
    }
}
