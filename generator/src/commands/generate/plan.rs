//! Decides what each plugin's shims will hold and be called. Nothing is written here.

use crate::catalog::{Request, Selection, Skipped};
use crate::cli::Gen;
use crate::config::Config;
use crate::output::damaged::damaged_in;
use crate::output::{Blueprint, Layout, Shim, System, names, portable};
use anyhow::{Context, Result, ensure};
use lv2bridge_manifest::Described;
use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsString;
use std::path::{Path, PathBuf};

pub struct Planned {
    pub blueprint: Blueprint,
    /// Where the plugin's bundle was read.
    pub origin: PathBuf,
    /// The bundles to copy beside the shims.
    pub copies: BTreeSet<PathBuf>,
}

pub struct Planner<'a> {
    pub options: &'a Gen,
    pub config: &'a Config,
    pub layout: &'a Layout,
    pub request: &'a Request,
}

impl Planner<'_> {
    /// Takes the selection's plugins. One that cannot be planned fails the run.
    pub fn plan(&self, selection: &mut Selection, installed: &[Shim]) -> Vec<Planned> {
        let plugins = std::mem::take(&mut selection.plugins);
        let named: Vec<_> =
            plugins.iter().map(|d| (&*d.plugin.uri, self.config.plain_name(&d.plugin))).collect();
        let folders = &self.layout.folders;
        let damaged = damaged_in(folders, installed);
        // A package cannot see the file names of other packages.
        let stems =
            names::assign(&named, installed, &damaged, folders, self.layout.stage.is_some());
        let mut copied = BTreeMap::new();
        let mut plan = Vec::new();
        for (described, stem) in plugins.into_iter().zip(stems) {
            let skipped = Skipped::plugin(&described.plugin, "");
            if self.options.self_contained {
                copied.clear();
            }
            match self
                .plan_one(described, stem)
                .and_then(|planned| claim_names(planned, &mut copied))
            {
                Ok(planned) => plan.push(planned),
                Err(error) => {
                    selection.skipped.push(Skipped { reason: format!("{error:#}"), ..skipped });
                    selection.failed = true;
                }
            }
        }
        plan
    }

    fn plan_one(&self, mut described: Described, stem: Option<String>) -> Result<Planned> {
        let stem = stem.context(
            "files that lv2bridge did not make have the names it would use; move them away",
        )?;
        let origin = described.plugin.bundle.clone();
        // Only Linux has Gtk editors, for whose sake a plugin is isolated unasked.
        let lacks_gtk = self.options.target().system != System::Linux;
        let chosen = self.options.isolation().or(self.config.isolation(&described.plugin));
        let settings =
            self.config.settings(&described.plugin, chosen.or(lacks_gtk.then_some(false)));
        let portable = self.options.copies_bundles()
            || self.request.is_example(&origin)
            || self.layout.stage.is_none()
                && self.config.portability(&described.plugin) == Some(true);
        let mut copies = BTreeSet::new();
        if portable {
            let own = || self.request.bundles().chain([&origin]);
            described.retain_presets(|file| own().any(|bundle| file.starts_with(bundle)));
            if described.dynamic.is_some() {
                described.warnings.push(format!(
                    "\"{}\" comes from a dynamic manifest, which may load files outside the tree",
                    described.plugin.name
                ));
            }
            copies = portable::gather(&mut described)?;
        } else if let Some(stage) = &self.layout.stage {
            described.retain_presets(|file| file.starts_with(stage) || file.starts_with(&origin));
            described.relocate(stage, Path::new("/"));
        }
        Ok(Planned { blueprint: Blueprint { described, settings, stem, portable }, origin, copies })
    }
}

/// Copies lie side by side, so two bundles of one name cannot both be copied.
fn claim_names(planned: Planned, copied: &mut BTreeMap<OsString, PathBuf>) -> Result<Planned> {
    for bundle in &planned.copies {
        let first = copied
            .entry(bundle.file_name().unwrap_or_default().into())
            .or_insert_with(|| bundle.clone());
        ensure!(
            first == bundle,
            "{} and {} have the same name; rename one",
            first.display(),
            bundle.display()
        );
    }
    Ok(planned)
}
