//! clap-validator and Steinberg's validator, over many shims.

pub mod tools;

use crate::corpus::{Runner, Selection};
use crate::{child, product};
use lv2bridge_daw::Format;
use tools::Report;

/// Both validators' reports on one plugin.
pub struct Results {
    uri: String,
    reports: [Report; 2],
}

impl Results {
    pub fn failed(&self) -> bool {
        self.reports.iter().any(|report| !report.failures.is_empty())
    }

    pub fn lines(&self) -> String {
        let mut text = String::new();
        for (format, report) in Format::ALL.iter().zip(&self.reports) {
            for failure in &report.failures {
                text +=
                    &format!("- `{}` {format} {}: {}\n", self.uri, failure.test, failure.details);
            }
        }
        text
    }
}

pub fn validate(
    runner: &Runner,
    selection: &Selection,
    progress: impl Fn(&Results) + Sync,
) -> Vec<Results> {
    let folder = product::temporary_folder();
    let (_, report) = selection.bridge(runner, folder.path());
    child::in_parallel(&report.generated, |shims| {
        let reports = Format::ALL
            .map(|format| tools::validate(shims.path(format), format, runner.display.as_deref()));
        let results = Results { uri: shims.uri.clone(), reports };
        progress(&results);
        results
    })
}

pub fn table(all: &[Results]) -> String {
    format!("{} plugins, {} failed\n", all.len(), all.iter().filter(|r| r.failed()).count())
}
