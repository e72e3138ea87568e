//! Whose fault a validator's failure is. It is the plugin's only if lilv shows the same symptom.

use super::tools::Failure;
use crate::corpus::{Entry, Ordeal, Runner, Symptom};
use lv2bridge_daw::Format;
use std::path::Path;

/// How many seeds lilv is given to show a symptom.
const SEEDS: u64 = 10;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Blame {
    Plugin(Symptom),
    Validator(&'static str),
    /// The bridge's, until someone shows otherwise.
    Unexplained,
}

/// A series of ordeals, and the symptoms to look for.
type Question = (Vec<Ordeal>, Vec<Symptom>);

/// Hears lilv on one plugin, and remembers what it said.
pub struct Inquiry<'a> {
    runner: &'a Runner,
    plugin: &'a Entry,
    heard: Vec<(Question, Blame)>,
}

impl<'a> Inquiry<'a> {
    pub fn new(runner: &'a Runner, plugin: &'a Entry) -> Self {
        Self { runner, plugin, heard: Vec::new() }
    }

    pub fn blame(&mut self, format: Format, failure: &Failure, clap: &Path) -> Blame {
        let Failure { test, details, .. } = failure;
        // Version 0.4.1 takes a lock in `begin_preset`, and again to store the preset before.
        let crawls = ["preset-discovery-crawl", "preset-discovery-load"].contains(&test.as_str());
        if crawls && details.starts_with("Timed out") && self.runner.survey(clap).presets > 1 {
            return Blame::Validator("deadlocks on the second preset of a location");
        }
        if details.ends_with("values did not change") && self.runner.survey(clap).has_only_switches
        {
            return Blame::Validator(
                "draws the defaults as its random values, and expects a change",
            );
        }
        // It writes the values of two failed tests to one file, and then reports only the clash.
        let symptoms = match details.contains("param-values") && details.contains("already exists")
        {
            true => vec![Symptom::NotFinite, Symptom::Subnormal, Symptom::LeavesOutputUnwritten],
            false => symptom(failure).into_iter().collect(),
        };
        let ordeals = ordeals(test, failure.fatal && format == Format::Vst3);
        let question = (ordeals.clone(), symptoms);
        if let Some((_, blame)) = self.heard.iter().find(|(other, _)| *other == question) {
            return blame.clone();
        }
        let shown = |ordeal| self.runner.symptom(self.plugin, ordeal, &question.1);
        let shown = ordeals.into_iter().filter(|_| !question.1.is_empty()).find_map(shown);
        let blame = shown.map_or(Blame::Unexplained, Blame::Plugin);
        self.heard.push((question, blame.clone()));
        blame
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
    found.map(|(_, symptom)| symptom).or(failure.fatal.then_some(Symptom::Crashes))
}

/// The ordeals that match a validator's test. Odd rates and lengths excuse only their own tests,
/// unless the failure may be the late effect of any test in the same process.
fn ordeals(test: &str, may_be_late: bool) -> Vec<Ordeal> {
    let kinds: &[fn(u64) -> Ordeal] = match test {
        _ if may_be_late => &[
            Ordeal::BlockLengths,
            Ordeal::SampleRates,
            Ordeal::RandomControls,
            Ordeal::ExtremeControls,
        ],
        "process-varying-sample-rates" | "Process Format" => &[Ordeal::SampleRates],
        _ if test.contains("block-sizes") || test.contains("Block") => &[Ordeal::BlockLengths],
        _ => &[Ordeal::RandomControls, Ordeal::ExtremeControls],
    };
    (0..SEEDS).flat_map(|seed| kinds.iter().map(move |kind| kind(seed))).collect()
}
