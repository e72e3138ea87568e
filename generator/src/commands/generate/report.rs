//! What `gen` tells the user.

use super::plan::Planned;
use crate::catalog::Skipped;
use crate::cli::Gen;
use crate::output::{Change, Layout, Shim};
use crate::terminal::{self, count};
use anyhow::Result;
use lv2bridge_daw::Format;
use serde::Serialize;
use serde_json::json;
use std::collections::BTreeSet;

/// Past this many, changed plugins are counted but not listed.
const LISTED: usize = 10;

#[derive(Serialize)]
pub struct Generated {
    pub uri: String,
    #[serde(skip)]
    pub stem: String,
    name: String,
    clap: Option<String>,
    vst3: Option<String>,
    /// The bundle that the shims load, or that they hold a copy of.
    bundle: String,
    status: Change,
    isolated: bool,
}

impl Generated {
    pub fn new(planned: &Planned, layout: &Layout, options: &Gen, status: Change) -> Self {
        let blueprint = &planned.blueprint;
        let plugin = &blueprint.described.plugin;
        let shim = |format| {
            let folder = layout.folders.iter().find(|folder| folder.format == format)?;
            Some(folder.shim(&blueprint.stem).to_string_lossy().into())
        };
        let bundle = match planned.origin.file_name() {
            _ if options.self_contained => planned.origin.clone(),
            Some(name) if blueprint.portable => layout.folders[0].bundles().join(name),
            _ => plugin.bundle.clone(),
        };
        Self {
            uri: plugin.uri.clone(),
            stem: blueprint.stem.clone(),
            name: blueprint.settings.name.as_ref().unwrap_or(&plugin.name).clone(),
            clap: shim(Format::Clap),
            vst3: shim(Format::Vst3),
            bundle: bundle.to_string_lossy().into(),
            status,
            isolated: blueprint.settings.isolate,
        }
    }
}

#[derive(Default)]
pub struct Report {
    pub generated: Vec<Generated>,
    pub skipped: Vec<Skipped>,
    pub removed: Vec<Shim>,
    pub warnings: BTreeSet<String>,
    pub excluded: usize,
    pub runtime_updated: bool,
    pub write_failed: bool,
}

impl Report {
    pub fn print(&self, options: &Gen, layout: &Layout) -> Result<()> {
        if options.json {
            return terminal::json(&json!({
                "generated": self.generated,
                "skipped": self.skipped,
                "removed": self.removed.iter().map(Shim::to_json).collect::<Vec<_>>(),
                "warnings": self.warnings,
                "dry_run": options.dry_run,
            }));
        }
        self.warnings.iter().for_each(terminal::warn);
        self.skipped.iter().for_each(Skipped::report);
        self.print_changes(options.dry_run)?;
        terminal::line(self.summary(options.dry_run))?;
        if !self.generated.is_empty() {
            layout.folders.iter().try_for_each(|folder| {
                terminal::line(format_args!("  {}: {}", folder.format, folder.path.display()))
            })?;
        }
        self.next_step(options).map_or(Ok(()), terminal::line)
    }

    fn with_status(&self, status: Change) -> impl Iterator<Item = &Generated> {
        self.generated.iter().filter(move |plugin| plugin.status == status)
    }

    fn print_changes(&self, dry_run: bool) -> Result<()> {
        for (status, word) in [(Change::New, "new"), (Change::Updated, "updated")] {
            if dry_run || self.with_status(status).count() <= LISTED {
                self.with_status(status).try_for_each(|plugin| {
                    terminal::line(format_args!("{word} \"{}\"", plugin.name))
                })?;
            }
        }
        let verb = if dry_run { "would remove" } else { "removed" };
        self.removed
            .iter()
            .try_for_each(|shim| terminal::line(format_args!("{verb} {}", shim.path.display())))
    }

    fn summary(&self, dry_run: bool) -> String {
        let [new, updated, unchanged] = [Change::New, Change::Updated, Change::Unchanged]
            .map(|status| self.with_status(status).count());
        let mut summary = format!(
            "{} {}: {new} new, {updated} updated, {unchanged} unchanged; {} skipped",
            if dry_run { "Would bridge" } else { "Bridged" },
            count(self.generated.len(), "plugin"),
            self.skipped.len(),
        );
        if self.excluded > 0 {
            summary += &format!(", {} excluded by the settings", self.excluded);
        }
        if !self.removed.is_empty() {
            summary += &format!("; {} removed", count(self.removed.len(), "shim"));
        }
        if self.runtime_updated {
            summary += "; runtime updated";
        }
        summary + "."
    }

    fn next_step(&self, options: &Gen) -> Option<&'static str> {
        let changed = self.with_status(Change::Unchanged).count() < self.generated.len()
            || !self.removed.is_empty();
        Some(match options {
            _ if self.write_failed => "Next: mend the causes above, and run the command again.",
            Gen { dry_run: true, .. } if changed || self.runtime_updated => {
                "Nothing was changed. Run it without --dry-run to go ahead."
            }
            Gen { destdir: Some(_), .. } => return None,
            _ if !changed && self.runtime_updated => "Next: restart your DAW.",
            _ if self.generated.is_empty() && !changed => return None,
            _ if !changed => "Everything is up to date.",
            Gen { shared_runtime: Some(_), .. } => {
                "Next: `lv2bridge runtime DIR` writes the shared runtime, if it is not yet there."
            }
            Gen { self_contained: true, .. } if options.is_build() => {
                "Next: ship each .clap file and .vst3 bundle as it is; do not strip them."
            }
            _ if options.place.out.is_some() => {
                "Next: add the folders to your DAW's plugin paths, or copy each one whole into a folder that it scans."
            }
            _ => "Next: rescan plugins in your DAW. `lv2bridge check` tries the shims without one.",
        })
    }
}
