//! `lv2bridge status`.

use super::{controls, health, problems};
use crate::catalog::{Catalog, Request};
use crate::cli::Status;
use crate::config::Config;
use crate::output::damaged::{ADVICE, damaged_in};
use crate::output::{Change, Layout, Shim, runtime, shims_in};
use crate::terminal::{self, count};
use anyhow::Result;
use lv2bridge_manifest::{Described, Plugin, Settings};
use rayon::prelude::*;
use serde::Serialize;
use serde_json::json;
use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
enum State {
    Current,
    Stale,
    Orphaned,
}

/// All the shims of one plugin, with the state of the worst.
#[derive(Serialize)]
struct Bridged<'a> {
    uri: &'a str,
    name: &'a str,
    state: State,
    reason: Option<String>,
    isolated: bool,
    /// The URI of the plugin that the shims load, since their own is gone.
    replaced_by: Option<String>,
    #[serde(flatten)]
    paths: BTreeMap<&'static str, String>,
}

pub fn run(options: &Status, config: &Config) -> Result<bool> {
    let layout = Layout::new(&options.place, config)?;
    let shims = shims_in(&layout.folders);
    let mut catalog = Catalog::open(&config.search_path(), options.probing, true);
    let request = Request::new(&[], true, None)?;
    let mut selection = catalog.select(&request, config);
    let installed =
        selection.plugins.iter().map(|described| (&*described.plugin.uri, described)).collect();
    let supports = layout
        .folders
        .iter()
        .filter_map(|folder| lv2bridge_manifest::real_path(folder.support()).ok());
    let outdated = supports
        .filter(|support| runtime::sync(support, true).ok() != Some(Change::Unchanged))
        .collect();
    let judge = Judge { catalog: &catalog, config, installed, outdated };
    let bridged = summarise(&shims, &judge);
    let warnings: BTreeSet<_> =
        shims.par_iter().filter_map(|shim| judge.changed_controls(shim)).collect();
    selection.plugins.retain(|described| !bridged.contains_key(&*described.plugin.uri));
    catalog.drop_unusable(&mut selection, &request);
    let waiting =
        selection.plugins.iter().map(|d| json!({ "uri": d.plugin.uri, "name": d.plugin.name }));
    let bridged: Vec<_> = bridged.into_values().collect();
    let damaged = damaged_in(&layout.folders, &shims);
    if options.json {
        let damaged: Vec<_> = damaged.iter().map(|path| path.to_string_lossy()).collect();
        terminal::json(
            &json!({ "bridged": bridged, "damaged": damaged, "not_bridged": waiting.collect::<Vec<_>>(), "skipped": selection.skipped, "warnings": warnings, "problems": problems::to_json() }),
        )?;
    } else {
        for path in damaged {
            terminal::warn(format_args!("{} {ADVICE}", path.display()));
        }
        warnings.iter().for_each(terminal::warn);
        print(&bridged, waiting.len(), &layout)?;
        problems::print()?;
    }
    Ok(true)
}

fn summarise<'a>(shims: &'a [Shim], judge: &Judge) -> BTreeMap<&'a str, Bridged<'a>> {
    let verdicts: Vec<_> = shims.par_iter().map(|shim| judge.judge(shim)).collect();
    let mut bridged = BTreeMap::new();
    for (shim, (state, reason)) in shims.iter().zip(verdicts) {
        let plugin = bridged.entry(shim.uri()).or_insert_with(|| Bridged {
            uri: shim.uri(),
            name: shim.name(),
            state: State::Current,
            reason: None,
            isolated: shim.stamp.settings().isolate,
            replaced_by: health::successor(shim, judge.catalog).map(|plugin| plugin.uri),
            paths: BTreeMap::new(),
        });
        plugin.paths.insert(shim.format.extension(), shim.path.to_string_lossy().into());
        if state > plugin.state {
            (plugin.state, plugin.reason) = (state, reason);
        }
    }
    bridged
}

struct Judge<'a> {
    catalog: &'a Catalog,
    config: &'a Config,
    installed: BTreeMap<&'a str, &'a Described>,
    /// Our folders whose runtime is not this program's.
    outdated: BTreeSet<PathBuf>,
}

impl Judge<'_> {
    fn judge(&self, shim: &Shim) -> (State, Option<String>) {
        if health::is_orphan(shim, self.catalog) {
            return (
                State::Orphaned,
                Some(format!("it is no longer in {}", shim.stamp.bundle().display())),
            );
        }
        let reason = self.runtime_fault(shim).map(String::from).or_else(|| {
            let change = self.staleness(shim)?;
            Some(match self.installed.contains_key(shim.uri()) {
                true => change,
                false => {
                    format!("{change}; `gen --all` leaves it out, so give `gen` its name or bundle")
                }
            })
        });
        (if reason.is_some() { State::Stale } else { State::Current }, reason)
    }

    /// Compares the shim with what `gen` would now make, or else with what it now loads.
    fn changed_controls(&self, shim: &Shim) -> Option<String> {
        match self.installed.get(shim.uri()) {
            Some(now) => controls::warning(shim, &now.plugin),
            None => controls::warning(shim, &shim.plugin().ok()?),
        }
    }

    fn runtime_fault(&self, shim: &Shim) -> Option<&'static str> {
        let Some(file) = shim.runtime() else { return Some("its runtime is missing") };
        self.outdated.contains(file.parent()?).then_some("its runtime is of another release")
    }

    fn staleness(&self, shim: &Shim) -> Option<String> {
        let stamp = &shim.stamp;
        let stamped = match shim.is_self_contained {
            true => stamp.original(),
            false => stamp.cached().filter(|plugin| plugin.binary.exists()),
        };
        let Some(plugin) = stamped else {
            return match shim.plugin() {
                // `gen` leaves such a shim as it is, for the old songs.
                Ok(successor) if successor.uri != shim.uri() => None,
                Ok(_) if !stamp.is_of_this_release() => Some("another release made it".into()),
                Ok(_) => Some("the plugin has changed or moved".into()),
                Err(error) => Some(error.to_string()),
            };
        };
        let claims = stamp.settings().claims.clone();
        if !stamp.is_portable() && claims.iter().any(|old| self.catalog.has(old)) {
            return Some("a plugin that it replaces is installed again".into());
        }
        let stamped = Some(stamp.settings().isolate).filter(|_| !stamp.settings().editor_in_helper);
        let isolate = self.config.isolation(&plugin).or(stamped);
        let settings = Settings { claims, ..self.config.settings(&plugin, isolate) };
        let version = |p: &Plugin| (p.minor_version, p.micro_version);
        let reason = match self.installed.get(shim.uri()).map(|now| &now.plugin) {
            Some(now) if version(now) > version(&plugin) => "a newer copy is installed",
            Some(now) if now.bundle == plugin.bundle && *now != plugin => {
                "the plugin or its presets have changed"
            }
            Some(now) if self.config.portability(now) == Some(!stamp.is_portable()) => {
                "its settings have changed"
            }
            _ if settings != *stamp.settings() => "its settings have changed",
            _ => return None,
        };
        Some(reason.into())
    }
}

fn print(bridged: &[Bridged], waiting: usize, layout: &Layout) -> Result<()> {
    let in_state = |state| bridged.iter().filter(move |plugin| plugin.state == state);
    for (state, word) in
        [(State::Current, "current"), (State::Stale, "stale"), (State::Orphaned, "orphaned")]
    {
        let row = |plugin: &Bridged| {
            let replaced =
                || Some(format!("its songs open with <{}>", plugin.replaced_by.as_ref()?));
            let detail = plugin.reason.clone().or_else(replaced);
            [word.into(), plugin.name.into(), detail.unwrap_or_else(|| plugin.uri.into())]
        };
        let mut rows: Vec<[String; 3]> = in_state(state).map(row).collect();
        rows.sort();
        terminal::table("", &rows)?;
    }
    let [current, stale, orphaned] =
        [State::Current, State::Stale, State::Orphaned].map(|state| in_state(state).count());
    let folders: Vec<_> =
        layout.folders.iter().map(|folder| folder.path.display().to_string()).collect();
    terminal::line(format_args!(
        "{} bridged in {}: {current} current, {stale} stale, {orphaned} orphaned.",
        count(bridged.len(), "plugin"),
        folders.join(" and "),
    ))?;
    if waiting > 0 {
        terminal::line(format_args!("{} could be bridged too.", count(waiting, "other plugin")))?;
    }
    match (stale + waiting, orphaned) {
        (0, 0) => Ok(()),
        (_, 0) => terminal::line("Next: `lv2bridge gen --all` brings everything up to date."),
        _ => terminal::line("Next: `lv2bridge gen --all --prune` brings everything up to date."),
    }
}
