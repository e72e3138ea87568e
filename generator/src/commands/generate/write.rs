//! Carries out a plan. What a shim needs is written before the shim.

use super::plan::Planned;
use super::report::{Generated, Report};
use crate::catalog::Skipped;
use crate::cli::Gen;
use crate::output::{Change, Layout, Shim, packed, portable};
use crate::terminal;
use anyhow::Result;
use lv2bridge_manifest::packed::Archive;
use rayon::prelude::*;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

type Copies<'a> = BTreeMap<&'a Path, Result<Change, String>>;
type Archives<'a> = BTreeMap<&'a BTreeSet<PathBuf>, Result<Archive, String>>;

pub fn write(
    plan: Vec<Planned>,
    installed: &[Shim],
    layout: &Layout,
    options: &Gen,
) -> Result<Report> {
    let (mut report, dry_run) = (Report::default(), options.dry_run);
    let needs_runtime = !plan.is_empty() && !options.self_contained;
    for support in layout.folders.iter().map(|folder| folder.support()) {
        let is_in_use = || installed.iter().any(|shim| shim.looks_in(&support));
        if layout.shared_runtime.is_none() && (needs_runtime || is_in_use()) {
            report.runtime_updated |=
                layout.parts.sync_runtime(&support, dry_run)? == Change::Updated;
        }
        if needs_runtime && options.is_build() && options.copies_bundles() {
            layout.parts.notices_in(&support).sync(dry_run)?;
        }
    }
    let (copies, archives) = match options.self_contained {
        true => (Copies::new(), pack_bundles(&plan, layout, &mut report.warnings)),
        false => (copy_bundles(&plan, layout, dry_run, &mut report.warnings), Archives::new()),
    };
    let bar = terminal::progress("Writing", plan.len());
    let results = plan.par_iter().map(|planned| {
        let archive = archives.get(&planned.copies).map(Result::as_ref).transpose()?;
        write_shims(planned, &copies, archive, layout, dry_run)
    });
    let results: Vec<_> = results.inspect(|_| bar.inc(1)).collect();
    for (planned, result) in plan.iter().zip(results) {
        let described = &planned.blueprint.described;
        report.warnings.extend(described.warnings.iter().cloned());
        match result {
            Ok(change) => report.generated.push(Generated::new(planned, layout, options, change)),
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
        warnings.extend(still_needed(bundle, libraries));
        anyhow::Ok(change)
    };
    let results = bundles
        .iter()
        .copied()
        .map(copy)
        .map(|result| result.map_err(|error| format!("{error:#}")));
    bundles.iter().copied().zip(results).collect()
}

/// Packs each set of bundles once, however many plugins share it.
fn pack_bundles<'a>(
    plan: &'a [Planned],
    layout: &Layout,
    warnings: &mut BTreeSet<String>,
) -> Archives<'a> {
    let mut archives = Archives::new();
    for Planned { copies, origin, .. } in plan {
        archives.entry(copies).or_insert_with(|| {
            let packed = packed::pack(copies, layout.parts, &layout.folders);
            let (archive, libraries) = packed.map_err(|error| format!("{error:#}"))?;
            warnings.extend(still_needed(origin, libraries));
            Ok(archive)
        });
    }
    archives
}

fn still_needed(bundle: &Path, libraries: BTreeSet<String>) -> Option<String> {
    (!libraries.is_empty()).then(|| {
        format!(
            "{} still needs these system libraries, which another machine or a Flatpak DAW may lack: {}",
            bundle.display(),
            Vec::from_iter(libraries).join(", "),
        )
    })
}

fn write_shims(
    planned: &Planned,
    copies: &Copies,
    archive: Option<&Archive>,
    layout: &Layout,
    dry_run: bool,
) -> Result<Change, String> {
    let copied = planned.copies.iter().filter_map(|bundle| copies.get(&**bundle).cloned());
    let copied = copied.collect::<Result<Vec<_>, _>>()?;
    let shims = layout
        .folders
        .iter()
        .map(|folder| planned.blueprint.sync(folder, layout, archive, dry_run));
    let shims = shims.collect::<Result<Vec<_>>>().map_err(|error| format!("{error:#}"))?;
    Ok(match shims.into_iter().reduce(Change::and) {
        Some(Change::New) => Change::New,
        change => change.into_iter().chain(copied).fold(Change::Unchanged, Change::and),
    })
}
