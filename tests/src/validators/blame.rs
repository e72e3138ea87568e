//! Whose fault a validator's failure is. It is the plugin's only if lilv shows the same symptom.

use super::tools::Failure;
use crate::corpus::{Entry, Ordeal, Runner, Symptom};

/// How many seeds lilv is given to show a symptom.
const SEEDS: u64 = 10;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Blame {
    Plugin(Symptom),
    Validator(&'static str),
    /// The bridge's, until someone shows otherwise.
    Unexplained,
}

/// Hears lilv on one plugin, and remembers what it said.
pub struct Inquiry<'a> {
    runner: &'a Runner,
    plugin: &'a Entry,
    heard: Vec<(Ordeal, Vec<Symptom>)>,
}

impl<'a> Inquiry<'a> {
    pub fn new(runner: &'a Runner, plugin: &'a Entry) -> Self {
        Self { runner, plugin, heard: Vec::new() }
    }

    /// `presets` is the number of presets that the shim announces.
    pub fn blame(&mut self, failure: &Failure, presets: impl FnOnce() -> usize) -> Blame {
        let Failure { test, details, .. } = failure;
        // Version 0.4.1 takes a lock in `begin_preset`, and again to store the preset before.
        let crawls = ["preset-discovery-crawl", "preset-discovery-load"].contains(&test.as_str());
        if crawls && details.starts_with("Timed out") && presets() > 1 {
            return Blame::Validator("deadlocks on the second preset of a location");
        }
        // It writes the values of two failed tests to one file, and then reports only the clash.
        let symptoms = match details.contains("param-values") && details.contains("already exists")
        {
            true => vec![Symptom::NotFinite, Symptom::Subnormal, Symptom::LeavesOutputUnwritten],
            false => symptom(failure).into_iter().collect(),
        };
        let shown = |ordeal| symptoms.iter().copied().find(|symptom| self.shows(ordeal, symptom));
        ordeals(test).find_map(shown).map_or(Blame::Unexplained, Blame::Plugin)
    }

    fn shows(&mut self, ordeal: Ordeal, symptom: &Symptom) -> bool {
        if !self.heard.iter().any(|(other, _)| *other == ordeal) {
            self.heard.push((ordeal, self.runner.symptoms(self.plugin, ordeal)));
        }
        self.heard.iter().any(|(other, symptoms)| *other == ordeal && symptoms.contains(symptom))
    }
}

fn symptom(failure: &Failure) -> Option<Symptom> {
    let signs = [
        ("activate()' returned false", Symptom::DeclinesToStart),
        ("setActive (true) failed", Symptom::DeclinesToStart),
        ("is NaN", Symptom::NotFinite),
        ("is inf", Symptom::NotFinite),
        ("is -inf", Symptom::NotFinite),
        ("is subnormal", Symptom::Subnormal),
        ("left unwritten", Symptom::LeavesOutputUnwritten),
        ("overwritten an input", Symptom::OverwritesInput),
    ];
    let found = signs.into_iter().find(|(sign, _)| failure.details.contains(sign));
    found.map(|(_, symptom)| symptom).or(failure.fatal.then_some(Symptom::CrashesOrHangs))
}

/// The ordeals that match a validator's test. Odd rates and lengths excuse only their own tests.
fn ordeals(test: &str) -> impl Iterator<Item = Ordeal> {
    let own = match test {
        "process-varying-sample-rates" | "Process Format" => Some(Ordeal::SampleRates),
        _ if test.contains("block-sizes") || test.contains("Block") => Some(Ordeal::BlockLengths),
        _ => None,
    };
    let seeds = if own.is_some() { 0 } else { SEEDS };
    let controls = |seed| [Ordeal::RandomControls(seed), Ordeal::ExtremeControls(seed)];
    own.into_iter().chain((0..seeds).flat_map(controls))
}
