//! `lv2bridge remove`.

use crate::cli::Remove;
use crate::config::Config;
use crate::output::damaged::{self, damaged_in};
use crate::output::{Layout, Shim, matching, remove_shim, runtime, shims_in};
use crate::terminal::{self, count};
use anyhow::Result;
use serde_json::json;
use std::path::PathBuf;

pub fn run(options: &Remove, config: &Config) -> Result<bool> {
    let layout = Layout::new(&options.place, config)?;
    let _locks = if options.dry_run { Vec::new() } else { layout.lock(false)? };
    let installed = shims_in(&layout.folders);
    let (damaged, doomed) = match options.all {
        true => (damaged_in(&layout.folders, &installed), installed),
        false => (Vec::new(), matching(&options.shims, &installed)?),
    };
    let paths: Vec<_> = doomed.iter().map(|shim| &shim.path).chain(&damaged).collect();
    if !options.dry_run {
        remove(paths.iter().copied(), &layout)?;
    }
    if options.json {
        let removed: Vec<_> = doomed
            .iter()
            .map(Shim::to_json)
            .chain(damaged.iter().map(|path| damaged::to_json(path)))
            .collect();
        terminal::json(&json!({ "removed": removed, "dry_run": options.dry_run }))?;
        return Ok(true);
    }
    let verb = if options.dry_run { "Would remove" } else { "Removed" };
    if options.dry_run || !options.all {
        paths.iter().try_for_each(|path| terminal::line(path.display()))?;
    }
    terminal::line(format_args!("{verb} {}.", count(paths.len(), "shim")))?;
    Ok(true)
}

/// Deletes shims, and then whatever only they needed.
pub fn remove<'a>(mut shims: impl Iterator<Item = &'a PathBuf>, layout: &Layout) -> Result<()> {
    shims.try_for_each(|shim| remove_shim(shim))?;
    layout.folders.iter().try_for_each(runtime::tidy)
}
