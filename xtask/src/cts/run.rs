//! Runs cases in `deqp-vk` processes, and starts a new one after each crash or hang.

use std::collections::BTreeSet;
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Mutex;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};
use std::{fs, thread};

use anyhow::{Context, Result, bail};
use vkwgpu_drivers::Driver;

use super::outcome::{Outcome, Outcomes, Status, Transcript};
use super::selection::module;
use super::suite::{PACKAGE, Suite};

/// The most cases for one process. Starting one takes seconds; a shorter queue would leave jobs idle.
const BATCH: usize = 2000;

#[derive(Clone)]
pub struct Runner<'a> {
    pub suite: &'a Suite,
    pub driver: Driver,
    /// Holds the driver's library, and takes the working files.
    pub scratch: &'a Path,
    pub jobs: usize,
    /// How long one case may take.
    pub timeout: Duration,
    /// Where to keep the suite's full log. With one, all output is shown too.
    pub log: Option<PathBuf>,
    pub shader_dump: Option<PathBuf>,
}

struct Progress {
    outcomes: Outcomes,
    total: usize,
    shown: Instant,
}

impl Runner<'_> {
    pub fn run<'c>(&self, cases: impl IntoIterator<Item = &'c String>) -> Result<Outcomes> {
        let cases = Vec::from_iter(cases.into_iter().map(String::as_str).collect::<BTreeSet<_>>());
        if !cases.is_empty() {
            eprintln!("Running {} cases on {:?}", cases.len(), self.driver);
        }
        let batches = Mutex::new(cases.chunk_by(|a, b| module(a) == module(b)).flat_map(|m| m.chunks(BATCH)));
        let progress =
            Mutex::new(Progress { outcomes: Outcomes::new(), total: cases.len(), shown: Instant::now() });
        let next = || batches.lock().unwrap().next();
        let work = |job| {
            while let Some(batch) = next() {
                let mut left = BTreeSet::from_iter(batch.iter().copied());
                while !left.is_empty() {
                    self.run_process(job, &mut left, &progress)?;
                }
            }
            anyhow::Ok(())
        };
        thread::scope(|scope| {
            let jobs: Vec<_> = (0..self.jobs).map(|job| scope.spawn(move || work(job))).collect();
            jobs.into_iter().try_for_each(|job| job.join().expect("a job panicked"))
        })?;
        Ok(progress.into_inner().unwrap().outcomes)
    }

    /// Runs one process, which takes at least one case from `left` or fails.
    fn run_process(&self, job: usize, left: &mut BTreeSet<&str>, progress: &Mutex<Progress>) -> Result<()> {
        let (waiting, first) = (left.len(), *left.first().expect("there are cases left"));
        let (shader_cache, _lock) = self.suite.shader_cache(module(first))?;
        let mut command = self.command(job, left, &shader_cache)?;
        // One pipe for both streams keeps the driver's lines in order with the suite's.
        let (reader, writer) = io::pipe()?;
        let mut child =
            command.stdout(writer.try_clone()?).stderr(writer).spawn().context("cannot start deqp-vk")?;
        drop(command);
        let lines = lines_of(reader);

        let mut record = |(case, outcome): (String, Outcome)| {
            left.remove(case.as_str());
            progress.lock().unwrap().add(case, outcome);
        };
        let mut transcript = Transcript::default();
        let mut deadline = Instant::now() + self.timeout;
        let hung = loop {
            let line = match lines.recv_timeout(deadline.saturating_duration_since(Instant::now())) {
                Ok(line) => line,
                Err(error) => break error == RecvTimeoutError::Timeout,
            };
            if self.log.is_some() {
                println!("{line}");
            }
            if let Some((case, outcome)) = transcript.read(&line) {
                // The cases share a device, so its loss would fail all that follow.
                let lost = outcome.status == Status::Fail && outcome.message.contains("DEVICE_LOST");
                record((case, outcome));
                deadline = Instant::now() + self.timeout;
                if lost {
                    child.kill()?;
                    break false;
                }
            }
        };
        if hung {
            child.kill()?;
        }
        let exit = child.wait()?;
        let cut_short = match hung {
            true => transcript.end(Status::Hang, &format!("no result after {:?}", self.timeout)),
            false => transcript.end(Status::Crash, &exit.to_string()),
        };
        cut_short.into_iter().for_each(record);
        if left.len() == waiting {
            bail!("deqp-vk did not reach {first} ({exit}). It printed:\n{}", transcript.printed());
        }
        Ok(())
    }

    fn command(&self, job: usize, cases: &BTreeSet<&str>, shader_cache: &Path) -> Result<Command> {
        let list = self.scratch.join(format!("cases-{job}.txt"));
        fs::write(&list, cases.iter().flat_map(|case| [PACKAGE, case, "\n"]).collect::<String>())?;
        let mut command = self.suite.command(self.log.as_ref().unwrap_or(&list.with_extension("qpa")));
        command.arg(format!("--deqp-caselist-file={}", list.display()));
        command.arg(format!("--deqp-shadercache-filename={}", shader_cache.display()));
        command.args(["--deqp-shadercache-truncate=disable", "--deqp-test-oom=disable"]);
        if self.log.is_none() {
            let details = ["images", "shader-sources", "decompiled-spirv", "flush"];
            command.args(details.map(|detail| format!("--deqp-log-{detail}=disable")));
        }
        if let Some(folder) = &self.shader_dump {
            fs::create_dir_all(folder)?;
            command.env("VKWGPU_SHADER_DUMP", folder);
        }
        self.driver.select(&mut command, self.scratch)?;
        Ok(command)
    }
}

impl Progress {
    fn add(&mut self, case: String, outcome: Outcome) {
        self.outcomes.insert(case, outcome);
        if self.shown.elapsed() > Duration::from_secs(30) {
            let failed = self.outcomes.values().filter(|outcome| outcome.status.is_failure()).count();
            eprintln!("  {} of {} done, {failed} failed", self.outcomes.len(), self.total);
            self.shown = Instant::now();
        }
    }
}

/// Reads on a thread of its own, since a pipe cannot be read with a time limit.
fn lines_of(reader: io::PipeReader) -> Receiver<String> {
    let (sender, receiver) = mpsc::channel();
    thread::spawn(move || {
        let mut lines = BufReader::new(reader).split(b'\n').map_while(Result::ok);
        lines.try_for_each(|line| sender.send(String::from_utf8_lossy(&line).trim_end().to_owned()))
    });
    receiver
}
