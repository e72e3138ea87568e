//! Carries out a plan. What a shim needs is written before the shim.

use super::plan::Planned;
use super::report::{Generated, Report};
use crate::catalog::Skipped;
use crate::output::{Change, Layout, Shim, portable, runtime};
use crate::terminal;
use anyhow::Result;
use rayon::prelude::*;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

type Copies<'a> = BTreeMap<&'a Path, Result<Change, String>>;

pub fn write(
    plan: Vec<Planned>,
    installed: &[Shim],
    layout: &Layout,
    dry_run: bool,
) -> Result<Report> {
    let mut report = Report::default();
    for folder in &layout.folders {
        let is_in_use = || installed.iter().any(|shim| shim.looks_in(&folder.support()));
        if layout.shared_runtime.is_none() && (!plan.is_empty() || is_in_use()) {
            report.runtime_updated |= runtime::sync(&folder.support(), dry_run)? == Change::Updated;
        }
    }
    let copies = copy_bundles(&plan, layout, dry_run, &mut report.warnings);
    let bar = terminal::progress("Writing", plan.len());
    let results = plan.par_iter().map(|planned| write_shims(planned, &copies, layout, dry_run));
    let results: Vec<_> = results.inspect(|_| bar.inc(1)).collect();
    for (planned, result) in plan.iter().zip(results) {
        let described = &planned.blueprint.described;
        report.warnings.extend(described.warnings.iter().cloned());
        match result {
            Ok(change) => report.generated.push(Generated::new(planned, layout, change)),
            Err(reason) => {
                report.write_failed = true;
                let bundle = planned.origin.to_string_lossy().into();
                report
                    .skipped
                    .push(Skipped { bundle, ..Skipped::plugin(&described.plugin, reason) });
            }
        }
    }
    Ok(report)
}

fn copy_bundles<'a>(
    plan: &'a [Planned],
    layout: &Layout,
    dry_run: bool,
    warnings: &mut BTreeSet<String>,
) -> Copies<'a> {
    let bundles: BTreeSet<&Path> =
        plan.iter().flat_map(|planned| &planned.copies).map(|path| &**path).collect();
    let copy = |bundle: &Path| {
        let (change, libraries) = portable::sync(bundle, &layout.folders, dry_run)?;
        if !libraries.is_empty() {
            warnings.insert(format!(
                "{} still needs these system libraries, which another machine or a Flatpak DAW may lack: {}",
                bundle.display(),
                Vec::from_iter(libraries).join(", "),
            ));
        }
        anyhow::Ok(change)
    };
    let results = bundles
        .iter()
        .copied()
        .map(copy)
        .map(|result| result.map_err(|error| format!("{error:#}")));
    bundles.iter().copied().zip(results).collect()
}

fn write_shims(
    planned: &Planned,
    copies: &Copies,
    layout: &Layout,
    dry_run: bool,
) -> Result<Change, String> {
    let copied = planned.copies.iter().map(|bundle| copies[&**bundle].clone());
    let copied = copied.collect::<Result<Vec<_>, _>>()?;
    let shims = layout.folders.iter().map(|folder| planned.blueprint.sync(folder, layout, dry_run));
    let shims = shims.collect::<Result<Vec<_>>>().map_err(|error| format!("{error:#}"))?;
    Ok(match shims.into_iter().reduce(Change::and) {
        Some(Change::New) => Change::New,
        change => change.into_iter().chain(copied).fold(Change::Unchanged, Change::and),
    })
}
