//! Plays plugins through lilv, CLAP and VST3, and compares what comes out.

mod job;
mod ordeal;
mod score;
mod table;
mod verdict;

pub use job::{Entry, Runner, serve};
pub use ordeal::{Ordeal, Symptom};
pub use table::{exceptions, origin, table};
pub use verdict::{Trial, Verdict, Verdicts};

use crate::shims::{self, Report};
use crate::{child, product};
use std::path::Path;

/// Which plugins to take, and how to bridge them.
#[derive(Default)]
pub struct Selection {
    /// Parts of URIs; a part that ends in `$` must end the URI. None selects every plugin.
    pub filters: Vec<String>,
    /// Of the plugins that pass the filters, take only one in this many.
    pub every: Option<usize>,
    /// Further arguments for `lv2bridge gen`.
    pub gen_flags: Vec<String>,
}

impl Selection {
    /// Exactly these plugins.
    pub fn of(uris: &[&str]) -> Self {
        Self { filters: uris.iter().map(|uri| format!("{uri}$")).collect(), ..Self::default() }
    }

    /// Bridges the selected plugins into `folder`. Returns them as lilv lists them.
    pub fn bridge(&self, runner: &Runner, folder: &Path) -> (Vec<Entry>, Report) {
        let listed = runner.list();
        let passes = |uri: &str, filter: &String| format!("{uri}$").contains(filter);
        for filter in &self.filters {
            assert!(listed.iter().any(|p| passes(&p.uri, filter)), "no plugin matches {filter}");
        }
        let wanted = |plugin: &&Entry| {
            self.filters.is_empty() || self.filters.iter().any(|filter| passes(&plugin.uri, filter))
        };
        let plugins: Vec<_> =
            listed.iter().filter(wanted).step_by(self.every.unwrap_or(1)).cloned().collect();
        assert!(!plugins.is_empty(), "there is no plugin in {}", runner.lv2_path);

        let mut command = shims::command(folder);
        command.args(&self.gen_flags).env("LV2_PATH", &runner.lv2_path);
        command.envs(runner.display.iter().map(|name| ("DISPLAY", name)));
        if plugins.len() == listed.len() {
            command.arg("--all");
        } else {
            command.args(plugins.iter().map(|plugin| &plugin.uri));
        }
        (plugins, shims::generate(&mut command))
    }
}

/// Bridges and judges the selected plugins, with controls that are random by `seed`.
pub fn compare(
    runner: &Runner,
    selection: &Selection,
    seed: u64,
    progress: impl Fn(&Verdicts) + Sync,
) -> Vec<Verdicts> {
    let folder = product::temporary_folder();
    let (plugins, report) = selection.bridge(runner, folder.path());
    child::in_parallel(&plugins, |plugin| {
        let shims = report.generated.iter().find(|shims| shims.uri == plugin.uri);
        let skipped =
            report.skipped.iter().find(|skipped| skipped.uri.as_ref() == Some(&plugin.uri));
        let reason = skipped.map_or("gen does not mention it", |skipped| &skipped.reason);
        let verdicts = verdict::judge(runner, plugin, shims.ok_or(reason), seed);
        progress(&verdicts);
        verdicts
    })
}
