//! Random layouts, updates, binds and pushes: shaders must read what a model of the specification says.

mod model;
mod shader;

use vkwgpu_harness::*;

use self::model::{BindPoint, Binding, PipelineLayout, PushConstants, Read, SetLayout};
use super::{copy, entry, update_with_template};
use crate::probe::*;

/// Descriptors hold values below this, and dynamic offsets add less than this.
const VALUES: u32 = 8;

const TYPES: [Type; 9] = [
    Type::UNIFORM_BUFFER,
    Type::UNIFORM_BUFFER_DYNAMIC,
    Type::STORAGE_BUFFER,
    Type::STORAGE_BUFFER_DYNAMIC,
    Type::UNIFORM_TEXEL_BUFFER,
    Type::STORAGE_TEXEL_BUFFER,
    Type::COMBINED_IMAGE_SAMPLER,
    Type::SAMPLED_IMAGE,
    Type::STORAGE_IMAGE,
];

#[vulkan_test]
fn random_programs_read_what_the_model_says() {
    seeds(12).for_each(|seed| Program::new(&Gpu::open(), seed).check());
}

#[vulkan_test(settings = "validate=1")]
fn random_programs_pass_the_drivers_own_validation() {
    seeds(6).for_each(|seed| Program::new(&Gpu::open(), !seed).check());
}

struct Set {
    layout: SetLayout,
    handles: (vk::DescriptorSetLayout, vk::DescriptorSet),
    values: Vec<u32>,
}

struct Probe {
    layout: PipelineLayout,
    pipeline: Pipeline,
    reads: Vec<Read>,
}

struct Program<'a> {
    gpu: &'a Gpu,
    seed: u64,
    random: Random,
    log: Log<'a>,
    pass: Pass,
    /// For each of [`TYPES`], a descriptor of each value.
    resources: Vec<Vec<Descriptor>>,
    /// The log's comes first.
    sets: Vec<Set>,
}

impl<'a> Program<'a> {
    fn new(gpu: &'a Gpu, seed: u64) -> Self {
        let (log, slots, sampler) = (Log::new(gpu), slots(gpu, 2 * VALUES), gpu.sampler(vk::Filter::NEAREST));
        let images: Vec<_> = (0..VALUES).map(|value| texel(gpu, value)).collect();
        let descriptor = |ty, value: u32| match ty {
            Type::COMBINED_IMAGE_SAMPLER | Type::SAMPLED_IMAGE | Type::STORAGE_IMAGE => {
                Descriptor::image(ty, images[value as usize].view, sampler)
            }
            _ => slot(&slots, ty, value),
        };
        let resources = TYPES.map(|ty| (0..VALUES).map(|value| descriptor(ty, value)).collect()).to_vec();
        let layout = SetLayout(vec![Binding { number: 0, ty: Type::STORAGE_BUFFER, count: 1 }]);
        let sets = vec![Set { layout, handles: (log.set_layout, log.set), values: vec![0] }];
        let pass = gpu.pass(&[&gpu.image(Format::R8_UNORM, [1, 1], Usage::COLOR_ATTACHMENT)]);
        Self { gpu, seed, random: Random(seed), log, pass, resources, sets }
    }

    fn check(mut self) {
        for _ in 0..8 {
            self.add_sets();
        }
        let mut probes: Vec<Probe> = Vec::new();
        for _ in 0..6 {
            let layout = self.pipeline_layout(probes.last().map(|probe| &probe.layout));
            probes.push(self.probe(layout));
        }
        for round in 0..4 {
            let mut expected = Vec::new();
            let commands = self.gpu.record(|cmd| expected = self.record(cmd, &probes));
            // The second run may take another path through the driver.
            for _ in 0..2 {
                commands.run();
                assert_same(&self.log.take(), &expected, &format!("seed {}, round {round}", self.seed));
            }
            for _ in 0..20 {
                self.update();
            }
        }
    }

    fn below(&mut self, bound: usize) -> usize {
        self.random.below(bound as u32) as usize
    }

    /// Makes a layout, and two fully written sets of it.
    fn add_sets(&mut self) {
        let (mut bindings, mut number, mut ty) = (Vec::new(), 0, self.random.pick(&TYPES));
        for _ in 0..self.random.pick(&[0, 1, 1, 2, 2, 3, 4]) {
            number += self.random.pick(&[0, 0, 1, 40]);
            // Neighbours often share a type, so that updates can run on.
            ty = if self.random.below(2) == 0 { ty } else { self.random.pick(&TYPES) };
            bindings.push(Binding { number, ty, count: self.random.pick(&[0, 1, 1, 1, 2, 3]) });
            number += 1;
        }
        let mut declared: Vec<_> =
            bindings.iter().map(|each| binding(each.number, each.ty, each.count)).collect();
        self.random.shuffle(&mut declared);
        let layout = SetLayout(bindings);
        for _ in 0..2 {
            let (handle, places) = (self.gpu.set_layout(&declared), layout.places().len());
            self.sets.push(Set {
                layout: layout.clone(),
                handles: (handle, self.gpu.set(handle)),
                values: vec![0; places],
            });
            (0..places).for_each(|place| self.write(self.sets.len() - 1, place, 1, false));
        }
    }

    fn write(&mut self, set: usize, first: usize, count: usize, with_template: bool) {
        let set = &mut self.sets[set];
        let place = set.layout.places()[first];
        let resources = &self.resources[TYPES.iter().position(|&ty| ty == place.ty).unwrap()];
        set.values[first..][..count].fill_with(|| self.random.below(VALUES));
        let data: Vec<_> =
            set.values[first..][..count].iter().map(|&value| resources[value as usize]).collect();
        if with_template {
            let offset = match place.ty {
                Type::UNIFORM_TEXEL_BUFFER | Type::STORAGE_TEXEL_BUFFER => {
                    std::mem::offset_of!(Descriptor, texels)
                }
                _ if data[0].buffer.range == 0 => std::mem::offset_of!(Descriptor, image),
                _ => std::mem::offset_of!(Descriptor, buffer),
            };
            let entry = entry(
                place.ty,
                (place.number, place.element),
                count as u32,
                (offset, size_of::<Descriptor>()),
            );
            update_with_template(self.gpu, set.handles, &[entry], &data);
        } else {
            self.gpu.write(set.handles.1, place.number, place.element, &data);
        }
    }

    /// One write, template update or copy, where the sets that chance picks allow it.
    fn update(&mut self) {
        let [to, from] = [(); 2].map(|()| 1 + self.below(self.sets.len() - 1));
        let places = self.sets[to].layout.places();
        if places.is_empty() {
            return;
        }
        let first = self.below(places.len());
        let (place, count) = (places[first], 1 + self.below(self.sets[to].layout.run_from(first)));
        let sources = self.sets[from].layout.places();
        match sources.iter().position(|source| source.ty == place.ty).filter(|_| to != from) {
            Some(source) => {
                let count = count.min(self.sets[from].layout.run_from(source));
                let origin = (self.sets[from].handles.1, sources[source].number, sources[source].element);
                copy(self.gpu, origin, (self.sets[to].handles.1, place.number, place.element), count as u32);
                let values = self.sets[from].values[source..][..count].to_vec();
                self.sets[to].values[first..][..count].copy_from_slice(&values);
            }
            None => {
                // The validation layer cannot follow a template across a gap between binding numbers.
                let with_template = places[first + count - 1].number == place.number
                    && place.element == 0
                    && self.below(2) == 0;
                self.write(to, first, count, with_template);
            }
        }
    }

    /// A layout within the device's limits, which often starts as `previous` does.
    fn pipeline_layout(&mut self, previous: Option<&PipelineLayout>) -> PipelineLayout {
        let most_words = self.gpu.limits.max_push_constants_size / 4;
        let mut layout = PipelineLayout {
            sets: vec![self.sets[0].layout.clone()],
            push_words: self.random.pick(&[3, 20, most_words]),
        };
        if let Some(previous) = previous.filter(|_| self.below(4) > 0) {
            layout = previous.clone();
            layout.sets.truncate(1 + self.below(previous.sets.len()));
        }
        for _ in layout.sets.len()..self.gpu.limits.max_bound_descriptor_sets.min(8) as usize {
            let index = 1 + self.below(self.sets.len() - 1);
            layout.sets.push(self.sets[index].layout.clone());
            if !self.fits(&layout) {
                *layout.sets.last_mut().unwrap() = SetLayout(Vec::new());
                self.add_empty_set();
            }
        }
        layout
    }

    fn add_empty_set(&mut self) {
        let handles = self.gpu.set_of(&[]);
        self.sets.push(Set { layout: SetLayout(Vec::new()), handles, values: Vec::new() });
    }

    fn fits(&self, layout: &PipelineLayout) -> bool {
        let (limits, places) =
            (&self.gpu.limits, Vec::from_iter(layout.sets.iter().flat_map(SetLayout::places)));
        let within = |types: &[Type], limit| {
            places.iter().filter(|place| types.contains(&place.ty)).count() <= limit as usize
        };
        within(&[Type::UNIFORM_BUFFER_DYNAMIC], limits.max_descriptor_set_uniform_buffers_dynamic)
            && within(&[Type::STORAGE_BUFFER_DYNAMIC], limits.max_descriptor_set_storage_buffers_dynamic)
            && within(&TYPES[..2], limits.max_per_stage_descriptor_uniform_buffers)
            && within(&TYPES[2..4], limits.max_per_stage_descriptor_storage_buffers)
            && within(&[TYPES[4], TYPES[6], TYPES[7]], limits.max_per_stage_descriptor_sampled_images)
            && within(&[TYPES[5], TYPES[8]], limits.max_per_stage_descriptor_storage_images)
            && within(&[Type::COMBINED_IMAGE_SAMPLER], limits.max_per_stage_descriptor_samplers)
    }

    /// The indices of the sets that have a layout.
    fn sets_with(&self, layout: &SetLayout) -> Vec<usize> {
        (1..self.sets.len()).filter(|&index| self.sets[index].layout == *layout).collect()
    }

    fn probe(&mut self, layout: PipelineLayout) -> Probe {
        let mut reads = Vec::new();
        for (set, set_layout) in layout.sets.iter().enumerate().skip(1) {
            let read =
                |place: model::Place| Read::Descriptor { set, number: place.number, element: place.element };
            reads.extend(set_layout.places().into_iter().map(read));
        }
        self.random.shuffle(&mut reads);
        reads.truncate(2 + self.below(6));
        for _ in 0..self.below(3) {
            reads.push(Read::Pushed { word: self.random.below(layout.push_words) });
        }

        let handles = layout.sets[1..].iter().map(|set| self.sets[self.sets_with(set)[0]].handles.0);
        let handle = self.log.layout(&handles.collect::<Vec<_>>(), layout.push_words * 4);
        let point = self.random.pick(&[vk::PipelineBindPoint::GRAPHICS, vk::PipelineBindPoint::COMPUTE]);
        let find =
            |set: usize, number| *layout.sets[set].0.iter().find(|each| each.number == number).unwrap();
        let code = shader::emitting(point, &reads, layout.push_words, find);
        let pipeline = match point {
            vk::PipelineBindPoint::COMPUTE => self.gpu.compute(handle, &code),
            _ => self.gpu.graphics_with(&self.pass, handle, FULLSCREEN, &code, |state| {
                state.blend[0] = Default::default()
            }),
        };
        Probe { layout, pipeline, reads }
    }

    /// Records random commands, and returns what the model says that they emit.
    fn record(&mut self, cmd: &Commands, probes: &[Probe]) -> Vec<u32> {
        let (mut points, mut pushed) = (<[BindPoint; 2]>::default(), PushConstants::default());
        let (mut expected, mut current) = (Vec::new(), [vk::Pipeline::null(); 2]);
        for _ in 0..80 {
            let probe = &probes[self.below(probes.len())];
            let (layout, index) = (&probe.layout, probe.pipeline.bind_point.as_raw() as usize);
            let point = &mut points[index];
            match self.below(4) {
                0 => {
                    let first = self.below(layout.sets.len());
                    let count = 1 + self.below(layout.sets.len() - first);
                    self.bind(cmd, probe, point, first..first + count);
                }
                1 => {
                    let first = self.random.below(layout.push_words);
                    self.push(cmd, probe, &mut pushed, first);
                }
                _ => {
                    // Only what the model says is missing is given again.
                    for set in 0..layout.sets.len() {
                        let used = set == 0
                            || probe
                                .reads
                                .iter()
                                .any(|read| matches!(*read, Read::Descriptor { set: s, .. } if s == set));
                        if used && !point.has(layout, set) {
                            self.bind(cmd, probe, point, set..set + 1);
                        }
                    }
                    for read in &probe.reads {
                        if let Read::Pushed { word } = *read
                            && pushed.read(layout, word).is_none()
                        {
                            self.push(cmd, probe, &mut pushed, word);
                        }
                    }
                    if std::mem::replace(&mut current[index], probe.pipeline.handle) != probe.pipeline.handle
                    {
                        cmd.bind(&probe.pipeline, &[]);
                    }
                    match probe.pipeline.bind_point {
                        vk::PipelineBindPoint::COMPUTE => cmd.dispatch([1, 1, 1]),
                        _ => cmd.pass(&self.pass, || cmd.draw(3)),
                    }
                    cmd.barrier();
                    expected.extend(probe.reads.iter().map(|read| match *read {
                        Read::Descriptor { set, number, element } => point.read(set, number, element),
                        Read::Pushed { word } => pushed.read(layout, word).unwrap(),
                    }));
                }
            }
        }
        expected
    }

    fn bind(&mut self, cmd: &Commands, probe: &Probe, point: &mut BindPoint, range: std::ops::Range<usize>) {
        let (mut handles, mut bytes) = (Vec::new(), Vec::new());
        for index in range.clone() {
            let choices = if index == 0 { vec![0] } else { self.sets_with(&probe.layout.sets[index]) };
            let set = &self.sets[self.random.pick(&choices)];
            let dynamic = set.layout.places().into_iter().filter(model::Place::is_dynamic);
            let offsets: Vec<_> = dynamic.map(|_| self.random.below(VALUES)).collect();
            point.bind(&probe.layout, index, &set.values, &offsets);
            handles.push(set.handles.1);
            bytes.extend(offsets.iter().map(|slots| slots * SLOT));
        }
        cmd.bind_sets(&probe.pipeline, range.start as u32, &handles, &bytes);
    }

    fn push(&mut self, cmd: &Commands, probe: &Probe, pushed: &mut PushConstants, first: u32) {
        let count = 1 + self.random.below(probe.layout.push_words - first);
        let words: Vec<_> = (0..count).map(|_| self.random.word()).collect();
        pushed.push(&probe.layout, first as usize, &words);
        cmd.push(&probe.pipeline, first * 4, &words);
    }
}
