//! Compares the hosts on one plugin. An exception needs evidence from lilv, gathered on the spot.

use super::job::{Entry, Findings, Heap, Job, Run, Runner};
use super::take::Take;
use crate::child::Outcome;
use crate::lilv::Loading;
use crate::shims::Shims;
use lv2bridge_daw::Format;
use std::cell::OnceCell;
use std::path::Path;
use std::time::Duration;

/// How often lilv plays again, at most, to show that a plugin does not repeat.
const RETAKES: usize = 6;

/// The result of one comparison.
#[derive(Clone, Debug, PartialEq)]
pub enum Verdict {
    Same,
    /// The same, but no host got a sample or a MIDI message out of the plugin.
    Silent,
    /// Not the same, with the evidence that lilv does no better.
    Excused(String),
    Failed(String),
}

impl Verdict {
    pub(super) fn fails_in_lilv(outcome: &Outcome) -> Self {
        Self::Excused(format!("fails under lilv ({})", outcome.summary()))
    }

    pub(super) fn not_bridged(reason: &str) -> Self {
        Self::Failed(format!("not bridged: {reason}"))
    }
}

/// A performance under lilv, which others are held against.
pub(super) struct Reference<'a> {
    runner: &'a Runner,
    job: Job,
    pub run: Run,
    variation: OnceCell<Option<String>>,
    /// Performances that are just as right, each played when it is first needed.
    others: Vec<(Job, OnceCell<Option<Take>>)>,
}

impl<'a> Reference<'a> {
    pub fn new(runner: &'a Runner, job: Job) -> Self {
        let run = runner.run(&job, Heap::Zeros);
        Self { runner, run, job, variation: OnceCell::new(), others: Vec::new() }
    }

    pub fn or_any_of(self, jobs: impl Iterator<Item = Job>) -> Self {
        Self { others: jobs.map(|job| (job, OnceCell::new())).collect(), ..self }
    }

    fn play(&self, job: &Job) -> Option<Take> {
        self.runner.run(job, Heap::Zeros).findings.map(|findings| findings.take)
    }

    fn matches_another(&self, take: &Take) -> bool {
        let mut others = self.others.iter();
        others.any(|(job, other)| other.get_or_init(|| self.play(job)).as_ref() == Some(take))
    }

    pub fn judge(&self, Run { findings, outcome }: &Run) -> Verdict {
        let Some(reference) = &self.run.findings else {
            return Verdict::fails_in_lilv(&self.run.outcome);
        };
        let crashed = !outcome.succeeded() && self.run.outcome.succeeded();
        let fault = match findings {
            Some(Findings { take, .. }) if !crashed => take
                .difference(&reference.take)
                .filter(|_| !self.matches_another(take))
                .map(|at| format!("{at}; {:.0} dB in all", take.error(&reference.take))),
            _ => Some(outcome.summary()),
        };
        match fault {
            None if reference.take.is_silent() => Verdict::Silent,
            None => Verdict::Same,
            Some(fault) => match self.variation.get_or_init(|| self.vary(&reference.take)) {
                // That samples vary is no excuse for a crash.
                Some(evidence) if outcome.succeeded() || evidence.starts_with("fails") => {
                    Verdict::Excused(evidence.clone())
                }
                _ => Verdict::Failed(fault),
            },
        }
    }

    /// Looks for proof that lilv does not get the same from the plugin every time.
    fn vary(&self, first: &Take) -> Option<String> {
        let by_memory = || {
            let at = self.runner.run(&self.job, Heap::Pattern).findings?.take.difference(first)?;
            Some(format!("reads memory that was never set, under lilv too ({at})"))
        };
        let by_chance = (0..RETAKES).find_map(|retake| {
            if retake == 1 {
                // Some plugins seed their noise with the time in seconds.
                std::thread::sleep(Duration::from_secs(1));
            }
            let Run { findings, outcome } = self.runner.run(&self.job, Heap::Zeros);
            match findings.filter(|_| outcome.succeeded()) {
                Some(again) => {
                    again.take.difference(first).map(|at| format!("varies under lilv ({at})"))
                }
                None => Some(format!("fails under lilv at times ({})", outcome.summary())),
            }
        });
        let after_other_runs = || {
            self.others.iter().take(2).find_map(|(job, take)| {
                let at = self.play(job)?.difference(take.get()?.as_ref()?)?;
                Some(format!("varies under lilv after silent runs ({at})"))
            })
        };
        let by_earlier_instance = || {
            let at = self.play(&Job::Twice(self.job.clone().into()))?.difference(first)?;
            Some(format!("an earlier instance in the process changes it under lilv ({at})"))
        };
        by_chance.or_else(after_other_runs).or_else(by_memory).or_else(by_earlier_instance)
    }
}

/// All comparisons of one plugin.
#[derive(Debug)]
pub struct Verdicts {
    pub uri: String,
    pub bridged: bool,
    /// In the order of [`Format::ALL`].
    pub defaults: [Verdict; 2],
    pub random: [Verdict; 2],
    /// For the state that each format saved and the other loaded.
    pub state: [Verdict; 2],
}

/// One plugin with one choice of controls, and lilv's performance of it.
pub struct Trial<'a> {
    runner: &'a Runner,
    plugin: &'a Entry,
    seed: Option<u64>,
    reference: Reference<'a>,
}

impl<'a> Trial<'a> {
    pub fn new(runner: &'a Runner, plugin: &'a Entry, seed: Option<u64>) -> Self {
        let job = |loading| Job::Lilv { plugin: plugin.clone(), seed, state: None, loading };
        let reference = Reference::new(runner, job(Loading::WITHOUT_RUNS));
        let reference = reference.or_any_of(Loading::longer().map(job));
        Self { runner, plugin, seed, reference }
    }

    fn in_lilv(&self, state: Option<String>, heap: Heap) -> Run {
        let (plugin, loading) = (self.plugin.clone(), Loading::WITHOUT_RUNS);
        self.runner.run(&Job::Lilv { plugin, seed: self.seed, state, loading }, heap)
    }

    fn in_daw(&self, path: &Path, reference: &Findings, state: Option<Vec<u8>>) -> Run {
        let job = Job::Daw { path: path.into(), score: reference.score.clone(), state };
        self.runner.run(&job, Heap::Zeros)
    }

    fn fails_in_lilv(&self) -> Verdict {
        Verdict::fails_in_lilv(&self.reference.run.outcome)
    }

    /// Plays the CLAP or VST3 plugin at `path`. Returns the state that it saved, too.
    pub fn compare(&self, path: &Path) -> (Verdict, Option<Vec<u8>>) {
        let Some(reference) = &self.reference.run.findings else {
            return (self.fails_in_lilv(), None);
        };
        let run = self.in_daw(path, reference, None);
        (self.reference.judge(&run), run.findings.map(|findings| findings.state))
    }

    /// Loads `state` in a new process, plays, and saves again.
    fn reload(&self, path: &Path, state: Option<Vec<u8>>) -> Verdict {
        let Some(reference) = &self.reference.run.findings else { return self.fails_in_lilv() };
        let fault = match state.filter(|state| !state.is_empty()) {
            None => "no state was saved".into(),
            Some(state) => match self.in_daw(path, reference, Some(state.clone())) {
                Run { findings: Some(again), .. } if again.state == state => return Verdict::Same,
                Run { findings: Some(_), .. } => "the second save differs from the first".into(),
                Run { outcome, .. } => outcome.summary(),
            },
        };
        let turtle = String::from_utf8_lossy(&reference.state);
        match self.in_lilv(Some(turtle.to_string()), Heap::Zeros) {
            Run { findings: Some(again), .. } if again.state == reference.state => {
                Verdict::Failed(fault)
            }
            Run { findings: Some(_), .. } => {
                Verdict::Excused("its state changes under lilv too".into())
            }
            Run { outcome, .. } => {
                Verdict::Excused(format!("fails to restore under lilv ({})", outcome.summary()))
            }
        }
    }
}

/// Judges a plugin by its shims, or by the reason that it has none.
pub fn judge(runner: &Runner, plugin: &Entry, shims: Result<&Shims, &str>, seed: u64) -> Verdicts {
    let uri = plugin.uri.clone();
    let at_defaults = Trial::new(runner, plugin, None);
    let shims = match shims {
        Ok(shims) => shims,
        Err(reason) => {
            let verdict = match at_defaults.reference.run.findings {
                Some(_) => Verdict::not_bridged(reason),
                None => {
                    Verdict::Excused(format!("lilv cannot run it either; not bridged: {reason}"))
                }
            };
            let [defaults, random, state] = [(); 3].map(|()| [verdict.clone(), verdict.clone()]);
            return Verdicts { uri, bridged: false, defaults, random, state };
        }
    };
    let at_random = Trial::new(runner, plugin, Some(seed));
    let defaults = Format::ALL.map(|format| at_defaults.compare(shims.path(format)));
    let random = Format::ALL.map(|format| at_random.compare(shims.path(format)));
    let survived_random = random.iter().all(|(_, state)| state.is_some());
    let (trial, [(_, clap), (_, vst3)]) =
        if survived_random { (&at_random, &random) } else { (&at_defaults, &defaults) };
    let state = [trial.reload(&shims.vst3, clap.clone()), trial.reload(&shims.clap, vst3.clone())];
    let [defaults, random] = [defaults, random].map(|pair| pair.map(|(verdict, _)| verdict));
    Verdicts { uri, bridged: true, defaults, random, state }
}
