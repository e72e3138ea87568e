//! Plays plugins through lilv, CLAP and VST3, and compares what comes out.

mod automation;
mod job;
mod ordeal;
mod score;
mod serve;
mod song;
mod table;
mod take;
mod verdict;

pub use automation::MoveVerdicts;
pub use job::{Entry, Runner};
pub use ordeal::{Ordeal, Symptom};
pub use serve::serve;
pub use song::SongVerdicts;
pub use table::{Row, exceptions, origin, table};
pub use take::error_level;
pub use verdict::{Trial, Verdict, Verdicts};

use crate::shims::{self, Report, Shims};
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
    sweep(runner, selection, progress, |plugin, shims| verdict::judge(runner, plugin, shims, seed))
}

/// Saves, reopens and exports a song with each selected plugin. `seed` chooses the preset and the
/// controls.
pub fn compare_songs(
    runner: &Runner,
    selection: &Selection,
    seed: u64,
    progress: impl Fn(&SongVerdicts) + Sync,
) -> Vec<SongVerdicts> {
    sweep(runner, selection, progress, |plugin, shims| song::judge(runner, plugin, shims, seed))
}

/// Moves a control of each selected plugin a little, inside the blocks and at their starts.
pub fn compare_moves(
    runner: &Runner,
    selection: &Selection,
    progress: impl Fn(&MoveVerdicts) + Sync,
) -> Vec<MoveVerdicts> {
    sweep(runner, selection, progress, |plugin, shims| automation::judge(runner, plugin, shims))
}

/// Bridges the selected plugins. `judge` gets each with its shims, or the reason that it has none.
fn sweep<R: Send>(
    runner: &Runner,
    selection: &Selection,
    progress: impl Fn(&R) + Sync,
    judge: impl Fn(&Entry, Result<&Shims, &str>) -> R + Sync,
) -> Vec<R> {
    let folder = product::temporary_folder();
    let (plugins, report) = selection.bridge(runner, folder.path());
    child::in_parallel(&plugins, |plugin| {
        let shims = report.generated.iter().find(|shims| shims.uri == plugin.uri);
        let skipped =
            report.skipped.iter().find(|skipped| skipped.uri.as_ref() == Some(&plugin.uri));
        let reason = skipped.map_or("gen does not mention it", |skipped| &skipped.reason);
        let verdicts = judge(plugin, shims.ok_or(reason));
        progress(&verdicts);
        verdicts
    })
}
