//! clap-validator and Steinberg's validator, over many shims.

mod blame;
pub mod tools;

use crate::corpus::{Runner, Selection, origin};
use crate::shims::Shims;
use crate::{child, product};
use blame::{Blame, Inquiry};
use lv2bridge_daw::Format;
use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;
use tools::{Failure, Report};

/// What both validators made of one plugin.
pub struct Results {
    uri: String,
    /// The number of tests passed, in the order of [`Format::ALL`].
    passed: [usize; 2],
    failures: Vec<(Format, Failure, Blame)>,
}

impl Results {
    pub fn failed(&self) -> bool {
        self.failures.iter().any(|(.., blame)| *blame == Blame::Unexplained)
    }

    /// A line for each failure that may be the bridge's.
    pub fn unexplained(&self) -> String {
        let failures = self.failures.iter().filter(|(.., blame)| *blame == Blame::Unexplained);
        let line = |(format, Failure { test, details, .. }, _): &(Format, Failure, Blame)| {
            format!("- `{}` {format} {test}: {details}\n", self.uri)
        };
        failures.map(line).collect()
    }
}

/// Bridges and validates the selected plugins. The validators' reports are kept in the folder
/// `kept`, if there is one, and a plugin whose reports lie there is not validated again.
pub fn validate(
    runner: &Runner,
    selection: &Selection,
    kept: Option<&Path>,
    progress: impl Fn(&Results) + Sync,
) -> Vec<Results> {
    let folder = product::temporary_folder();
    let (plugins, bridged) = selection.bridge(runner, folder.path());
    let kept = kept.unwrap_or(folder.path());
    fs::create_dir_all(kept).expect("the folder for reports can be made");
    child::in_parallel(&bridged.generated, |shims| {
        let plugin = plugins.iter().find(|plugin| plugin.uri == shims.uri);
        let mut inquiry = Inquiry::new(runner, plugin.expect("lilv knows the plugin"));
        let reports = Format::ALL.map(|format| report(runner, shims, format, kept));
        let passed = reports.each_ref().map(|report| report.passed);
        let mut results = Results { uri: shims.uri.clone(), passed, failures: Vec::new() };
        for (format, report) in Format::ALL.into_iter().zip(reports) {
            for failure in report.failures {
                let blame = inquiry.blame(format, &failure, &shims.clap);
                results.failures.push((format, failure, blame));
            }
        }
        progress(&results);
        results
    })
}

fn report(runner: &Runner, shims: &Shims, format: Format, kept: &Path) -> Report {
    let name = shims.uri.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    let file = kept.join(format!("{name}.{}.json", format.extension()));
    let known = fs::read(&file).ok().and_then(|json| serde_json::from_slice(&json).ok());
    known.unwrap_or_else(|| {
        let report = tools::validate(shims.path(format), format, runner.display.as_deref());
        let json = serde_json::to_vec(&report).expect("plain data can be encoded");
        fs::write(&file, json).expect("the report can be kept");
        report
    })
}

/// A row for each origin, the totals, then the plugins under each kind of failure.
pub fn table(all: &[Results]) -> String {
    let mut origins: BTreeMap<String, Vec<&Results>> = BTreeMap::new();
    all.iter().for_each(|plugin| origins.entry(origin(&plugin.uri)).or_default().push(plugin));
    let mut text = "| URIs under | plugins | no failure CLAP | no failure VST3 | unexplained |\n\
                    |---|--:|--:|--:|--:|\n"
        .to_owned();
    for (name, plugins) in origins.into_iter().chain([("**all**".into(), all.iter().collect())]) {
        let count =
            |counts: &dyn Fn(&Results) -> bool| plugins.iter().filter(|p| counts(p)).count();
        let [clap, vst3] = Format::ALL
            .map(|format| count(&|plugin| plugin.failures.iter().all(|f| f.0 != format)));
        let (total, unexplained) = (plugins.len(), count(&Results::failed));
        text += &format!("| {name} | {total} | {clap} | {vst3} | {unexplained} |\n");
    }
    text += "\n";
    let mut kinds: BTreeMap<&Blame, BTreeSet<&str>> = BTreeMap::new();
    for (position, format) in Format::ALL.into_iter().enumerate() {
        let passed: usize = all.iter().map(|plugin| plugin.passed[position]).sum();
        let failed = all.iter().flat_map(|p| &p.failures).filter(|f| f.0 == format).count();
        text += &format!("{format}: {passed} tests passed, {failed} failed\n");
    }
    for plugin in all {
        for (.., blame) in &plugin.failures {
            kinds.entry(blame).or_default().insert(&plugin.uri);
        }
    }
    for (blame, uris) in kinds {
        let list: String = uris.iter().map(|uri| format!("    {uri}\n")).collect();
        text += &format!("\n{blame:?}: {} plugins\n{list}", uris.len());
    }
    text + "\n" + &all.iter().map(Results::unexplained).collect::<String>()
}
