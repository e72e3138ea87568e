//! `lv2bridge remove`.

use crate::cli::Remove;
use crate::config::Config;
use crate::output::{Layout, Shim, matching, runtime, shims_in};
use crate::terminal::{self, count};
use anyhow::Result;
use serde_json::json;

pub fn run(options: &Remove, config: &Config) -> Result<bool> {
    let layout = Layout::new(&options.place, config)?;
    let _locks = if options.dry_run { Vec::new() } else { layout.lock(false)? };
    let installed = shims_in(&layout.folders);
    let doomed = if options.all { installed } else { matching(&options.shims, &installed)? };
    if !options.dry_run {
        remove(&doomed, &layout)?;
    }
    if options.json {
        let removed: Vec<_> = doomed.iter().map(Shim::to_json).collect();
        terminal::json(&json!({ "removed": removed, "dry_run": options.dry_run }))?;
        return Ok(true);
    }
    let verb = if options.dry_run { "Would remove" } else { "Removed" };
    if options.dry_run || !options.all {
        doomed.iter().try_for_each(|shim| terminal::line(shim.path.display()))?;
    }
    terminal::line(format_args!("{verb} {}.", count(doomed.len(), "shim")))?;
    Ok(true)
}

/// Deletes shims, and then whatever only they needed.
pub fn remove(shims: &[Shim], layout: &Layout) -> Result<()> {
    shims.iter().try_for_each(Shim::remove)?;
    layout.folders.iter().try_for_each(runtime::tidy)
}
