//! Measures the workloads whose names contain one of the arguments, or all, with the `VKWGPU_*` settings
//! of the environment. It prints lines of samples, which `cargo xtask bench` turns into a table.

mod baseline;

use std::hint::black_box;
use std::process::{self, Command};
use std::sync::LazyLock;
use std::time::Instant;
use std::{env, fs};

use vkwgpu_bench::input::{Binding, Frames};
use vkwgpu_bench::vulkan::{self, Draws, Material};
use vkwgpu_bench::{Contender, Stopwatch, on_threads};
use vkwgpu_harness::{COHERENT, Gpu, valid};

use self::baseline::Baseline;

/// Caches fill, and shaders are compiled, in the first frames.
const WARM_UP: usize = 4;
const ROUNDS: usize = 31;
const CACHED_PIPELINES: u32 = 200;
/// The argument that makes the pipelines once and measures nothing.
const ONLY_PIPELINES: &str = "--only-make-pipelines";

/// Leaves out a software adapter's rendering, which has threads of its own.
fn thread_time() -> f64 {
    cpu_time::ThreadTime::now().as_duration().as_secs_f64()
}

fn process_time() -> f64 {
    cpu_time::ProcessTime::now().as_duration().as_secs_f64()
}

fn wall_time() -> f64 {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    START.elapsed().as_secs_f64()
}

fn open() -> Gpu {
    vulkan::open(vkwgpu_driver::entry())
}

fn name_of(gpu: &Gpu) -> String {
    let properties = valid!(gpu.instance.get_physical_device_properties(gpu.physical));
    properties.device_name_as_c_str().unwrap().to_string_lossy().into_owned()
}

struct Bench {
    filters: Vec<String>,
    web: bool,
    noop: bool,
}

fn main() {
    let is = |name, value: &str| env::var(name).is_ok_and(|set| set.eq_ignore_ascii_case(value));
    let bench = Bench {
        filters: env::args().skip(1).collect(),
        web: is("VKWGPU_PROFILE", "web"),
        noop: is("VKWGPU_BACKEND", "noop"),
    };
    if bench.filters == [ONLY_PIPELINES] {
        vulkan::warm_cache(&open(), CACHED_PIPELINES);
        return;
    }
    eprintln!("Measuring {}", name_of(&open()));
    bench.overhead();
    if bench.noop {
        bench.pipeline_cache();
        bench.growth();
    } else {
        bench.throughput();
        bench.bindless();
        bench.stages();
    }
}

impl Bench {
    fn overhead(&self) {
        self.three_ways(
            "A game frame",
            [Some(1.15), None],
            thread_time,
            vulkan::game_frame,
            Baseline::game_frame,
        );
        for (name, target, binding, count) in [
            ("10,000 draws, a dynamic offset each", Some(1.15), Binding::DynamicOffset, 10_000),
            ("10,000 draws, push constants", Some(1.15), Binding::PushConstants, 10_000),
            ("10,000 draws, 100 materials, 10 pipelines", Some(1.15), Binding::Materials, 10_000),
            ("1,000 sets with new contents", Some(1.2), Binding::NewContents, 1000),
            ("1,000 sets with new offsets", None, Binding::NewSets, 1000),
            ("1,000 push descriptors", None, Binding::PushDescriptors, 1000),
        ] {
            self.three_ways(
                name,
                [target, None],
                thread_time,
                |gpu| Draws::new(gpu, binding, count).recorded_each_frame(),
                |wgpu| wgpu.draws(binding, count, Frames::Changing),
            );
        }
        self.three_ways(
            "10,000 draws, recorded alike",
            [None, None],
            thread_time,
            |gpu| Draws::new(gpu, Binding::DynamicOffset, 10_000).recorded_the_same_each_frame(),
            |wgpu| wgpu.draws(Binding::DynamicOffset, 10_000, Frames::Alike),
        );
        self.three_ways(
            "10,000 draws, submitted again",
            [Some(1.05), None],
            thread_time,
            |gpu| Draws::new(gpu, Binding::DynamicOffset, 10_000).submitted_again(),
            |wgpu| wgpu.draws(Binding::DynamicOffset, 10_000, Frames::Alike),
        );
        self.three_ways(
            "1,000 dispatches with barriers",
            [Some(1.25), None],
            thread_time,
            vulkan::dispatches,
            Baseline::dispatches,
        );
    }

    fn throughput(&self) {
        let shader_targets = [Some(1.1), (!self.web).then_some(1.2)];
        self.three_ways(
            "Matrix multiplication",
            shader_targets,
            process_time,
            vulkan::matrix_product,
            Baseline::matrix_product,
        );
        self.three_ways(
            "A heavy fragment shader",
            shader_targets,
            process_time,
            vulkan::fractal,
            Baseline::fractal,
        );
        for (kind, properties, target) in
            [("coherent", COHERENT, [Some(1.5), Some(1.6)]), ("not coherent", vulkan::CACHED, [None; 2])]
        {
            let [up, down] = ["up", "down"].map(|way| format!("16 MiB {way} a frame, {kind}"));
            self.three_ways(
                &up,
                [target[0], None],
                process_time,
                |gpu| vulkan::upload(gpu, properties),
                Baseline::upload,
            );
            self.three_ways(
                &down,
                [target[1], None],
                process_time,
                |gpu| vulkan::download(gpu, properties),
                Baseline::download,
            );
        }
        self.two_ways(
            "Small submits with 1 GiB mapped",
            "nothing mapped",
            Some(1.1),
            thread_time,
            |gpu, first| vulkan::small_submits(gpu, if first { 1 << 30 } else { 0 }),
        );
        self.two_ways("64 MiB coherent and unchanged", "memcmp", None, thread_time, |gpu, first| {
            let [bytes, copy] = [(); 2].map(|()| vec![7u8; 64 << 20]);
            if first {
                return vulkan::unchanged_buffer(gpu, &bytes);
            }
            Contender::new(
                move |stopwatch: &mut Stopwatch| assert!(stopwatch.time(|| *black_box(&bytes) == copy)),
                Vec::new,
            )
        });
    }

    fn bindless(&self) {
        type Scene = fn(&Gpu) -> Contender;
        let own_sets: (&str, Scene) = ("a set for each", |gpu| vulkan::textured_tiles(gpu, Material::OwnSet));
        let scenes: [(&str, f64, Scene, (&str, Scene)); 3] = [
            (
                "2,000 textures by a pushed index",
                1.2,
                |gpu| vulkan::textured_tiles(gpu, Material::PushedIndex),
                own_sets,
            ),
            (
                "2,000 textures by a non-uniform index",
                2.0,
                |gpu| vulkan::textured_tiles(gpu, Material::NonUniformIndex),
                own_sets,
            ),
            (
                "Vertices by device address",
                2.0,
                |gpu| vulkan::pulled_tiles(gpu, true),
                ("storage buffers", |gpu| vulkan::pulled_tiles(gpu, false)),
            ),
        ];
        for (name, target, ours, (against, theirs)) in
            scenes.into_iter().filter(|(name, ..)| self.wants(name))
        {
            let gpus = [(); 2].map(|()| vulkan::open_bindless(vkwgpu_driver::entry()));
            // A shader that filters rounds otherwise than the adapter does.
            let samples = self.race_within(4, name, process_time, vec![ours(&gpus[0]), theirs(&gpus[1])]);
            print(name, against, Some(target), &samples[0], &samples[1]);
        }
    }

    /// wgpu has no such stages, so these need a Vulkan driver underneath.
    fn stages(&self) {
        type Scene = fn(&Gpu) -> Contender;
        let scenes: [(&str, Scene); 2] =
            [("A tessellated terrain", vulkan::terrain), ("Sprites from a geometry shader", vulkan::sprites)];
        for (name, scene) in scenes.into_iter().filter(|(name, _)| self.wants(name)) {
            let ours = open();
            let Some(theirs) = self.underneath(&ours) else { return };
            let samples = self.race(name, process_time, vec![scene(&ours), scene(&theirs)]);
            print(name, "the driver underneath", Some(2.0), &samples[0], &samples[1]);
        }
    }

    fn underneath(&self, ours: &Gpu) -> Option<Gpu> {
        let found = (!self.noop && cfg!(target_os = "linux")).then(|| vulkan::open(vkwgpu_harness::entry()));
        found.filter(|gpu| name_of(ours).contains(&name_of(gpu)))
    }

    fn growth(&self) {
        self.two_ways("Recording on two threads", "one thread", Some(0.6), wall_time, |gpu, first| {
            Draws::new(gpu, Binding::DynamicOffset, 100_000).recorded_on_threads(1 + usize::from(first))
        });
        // Two processors that share a core cannot do better than this.
        self.two_ways(
            "Filling vectors on two threads, without Vulkan",
            "one thread",
            None,
            wall_time,
            |_, first| {
                let mut vectors = vec![Vec::new(); 1 + usize::from(first)];
                let rounds = 8 / vectors.len();
                let fill = move |vector: &mut Vec<[u64; 4]>| {
                    // Moved to this thread's stack, where it shares no cache line with the other.
                    let mut own = std::mem::take(vector);
                    for _ in 0..rounds {
                        own.clear();
                        (0..200_000).for_each(|index| black_box(&mut own).push([index; 4]));
                    }
                    *vector = own;
                };
                Contender::new(
                    move |stopwatch: &mut Stopwatch| stopwatch.time(|| on_threads(&mut vectors, fill)),
                    Vec::new,
                )
            },
        );
        let tenfold = |name, make: for<'a> fn(&'a Gpu, u32) -> Contender<'a>| {
            self.two_ways(name, "a tenth", Some(11.0), thread_time, |gpu, first| Contender {
                output: Box::new(Vec::new),
                ..make(gpu, if first { 10 } else { 1 })
            });
        };
        tenfold("100,000 draws", |gpu, scale| {
            Draws::new(gpu, Binding::DynamicOffset, 10_000 * scale).recorded_each_frame()
        });
        tenfold("10,000 sets", |gpu, scale| {
            Draws::new(gpu, Binding::NewSets, 1000 * scale).recorded_each_frame()
        });
        tenfold("5,000 buffers", |gpu, scale| vulkan::buffers(gpu, 500 * u64::from(scale)));
        tenfold("100 pipelines", |_, scale| vulkan::pipelines(open, 10 * scale, Vec::new()));
    }

    /// Our share is what is left after wgpu's own time for the very same WGSL.
    fn pipeline_cache(&self) {
        let name = "200 pipelines from a warm cache, our share";
        if !self.wants(name) {
            return;
        }
        let folder = env::temp_dir().join(format!("vkwgpu-bench-{}", process::id()));
        let dumped = Command::new(env::current_exe().unwrap())
            .arg(ONLY_PIPELINES)
            .env("VKWGPU_SHADER_DUMP", &folder)
            .status();
        assert!(dumped.unwrap().success());
        let files = fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().path());
        let shaders: Vec<_> = files
            .filter(|file| file.extension().is_some_and(|ending| ending == "wgsl"))
            .map(|file| fs::read_to_string(file).unwrap())
            .collect();
        fs::remove_dir_all(folder).unwrap();
        assert_eq!(shaders.len(), CACHED_PIPELINES as usize);

        let wgpu = Baseline::open(&name_of(&open()), self.web, self.noop);
        let [warm, cold] = [vulkan::warm_cache(&open(), CACHED_PIPELINES), Vec::new()]
            .map(|data| vulkan::pipelines(open, CACHED_PIPELINES, data));
        let samples = self.race(name, thread_time, vec![warm, cold, wgpu.pipelines(shaders)]);
        let share =
            |total: &[f64]| Vec::from_iter(total.iter().zip(&samples[2]).map(|(total, wgpu)| total - wgpu));
        print(name, "cold", Some(0.2), &share(&samples[0]), &share(&samples[1]));
        print("200 pipelines from a warm cache, with wgpu's share", "cold", None, &samples[0], &samples[1]);
    }

    fn wants(&self, name: &str) -> bool {
        self.filters.is_empty() || self.filters.iter().any(|filter| name.contains(filter))
    }

    /// vkwgpu against wgpu, and against the Vulkan driver underneath if there is one. Each has a target.
    fn three_ways(
        &self,
        name: &str,
        targets: [Option<f64>; 2],
        clock: fn() -> f64,
        program: impl Fn(&Gpu) -> Contender,
        baseline: impl Fn(&Baseline) -> Contender,
    ) {
        if !self.wants(name) {
            return;
        }
        let ours = open();
        let wgpu = Baseline::open(&name_of(&ours), self.web, self.noop);
        let underneath = self.underneath(&ours);
        let contenders =
            [program(&ours), baseline(&wgpu)].into_iter().chain(underneath.as_ref().map(&program));
        let samples = self.race(name, clock, contenders.collect());
        for ((other, against), target) in
            samples[1..].iter().zip(["wgpu", "the driver underneath"]).zip(targets)
        {
            // The targets are for a real adapter. Without one, the ratio shows our share of the CPU's work.
            print(name, against, target.filter(|_| !self.noop), &samples[0], other);
        }
    }

    /// Two programs on vkwgpu, each with its own device. `program` is told whether it makes the first.
    fn two_ways(
        &self,
        name: &str,
        against: &str,
        target: Option<f64>,
        clock: fn() -> f64,
        program: impl Fn(&Gpu, bool) -> Contender,
    ) {
        if self.wants(name) {
            let gpus = [open(), open()];
            let samples = self.race(name, clock, vec![program(&gpus[0], true), program(&gpus[1], false)]);
            print(name, against, target, &samples[0], &samples[1]);
        }
    }

    /// Runs the contenders in turn, round after round, and checks that they made the same output.
    fn race(&self, name: &str, clock: fn() -> f64, contenders: Vec<Contender>) -> Vec<Vec<f64>> {
        self.race_within(0, name, clock, contenders)
    }

    /// Each byte of the outputs may differ by `tolerance`.
    fn race_within(
        &self,
        tolerance: u8,
        name: &str,
        clock: fn() -> f64,
        mut contenders: Vec<Contender>,
    ) -> Vec<Vec<f64>> {
        let mut samples = vec![Vec::new(); contenders.len()];
        for round in 0..WARM_UP + ROUNDS {
            // A different one goes first each time.
            for index in (0..contenders.len()).map(|turn| (turn + round) % samples.len()).collect::<Vec<_>>()
            {
                let seconds = contenders[index].measure(clock);
                samples[index].extend((round >= WARM_UP).then_some(seconds));
            }
        }
        if !self.noop {
            let outputs: Vec<_> = contenders.iter().map(|contender| (contender.output)()).collect();
            for output in &outputs {
                let worst = output.iter().zip(&outputs[0]).map(|(a, b)| a.abs_diff(*b)).max().unwrap_or(0);
                assert!(
                    output.len() == outputs[0].len() && worst <= tolerance,
                    "{name}: the outputs differ by {worst}"
                );
            }
            assert!(
                outputs[0].is_empty() || outputs[0].iter().any(|&byte| byte != 0),
                "{name}: the output is blank"
            );
        }
        assert_eq!(vkwgpu_harness::take_errors(), [""; 0], "{name}");
        samples
    }
}

fn print(name: &str, against: &str, target: Option<f64>, ours: &[f64], theirs: &[f64]) {
    let [ours, theirs] =
        [ours, theirs].map(|samples| Vec::from_iter(samples.iter().map(f64::to_string)).join(" "));
    println!(
        "{name}\t{against}\t{}\t{ours}\t{theirs}",
        target.map(|target| target.to_string()).unwrap_or_default()
    );
}
