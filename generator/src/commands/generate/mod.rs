//! `lv2bridge gen`: select, plan, write, report.

mod plan;
mod report;
mod write;

use super::{health, list, remove};
use crate::catalog::{Catalog, Request, Selection};
use crate::cli::Gen;
use crate::config::Config;
use crate::output::{Layout, Shim, files, shims_in};
use crate::{embedded, terminal};
use anyhow::{Context, Result};
use report::Report;
use tempfile::TempDir;

pub fn run(options: &Gen, config: &Config) -> Result<bool> {
    let (destdir, shared_runtime) = (options.destdir.as_deref(), options.shared_runtime.as_deref());
    let layout = Layout::for_package(&options.place, config, destdir, shared_runtime)?;
    let mut request = Request::new(&options.plugins, options.all, layout.stage.clone());
    let example = options.example.then(|| unpack_example(&mut request)).transpose()?;
    let search_path =
        [layout.staged_search_path(&config.search_path()), config.search_path()].concat();
    let remember = options.all && !options.portable && destdir.is_none();
    let mut catalog = Catalog::open(&request.folders(search_path), options.probing, remember);
    let mut selection = catalog.select(&request, config);
    if options.all && selection.plugins.is_empty() && selection.excluded.is_empty() {
        terminal::note(list::nothing_found(config));
    }
    catalog.drop_unusable(&mut selection);

    let _locks =
        if options.dry_run { Vec::new() } else { layout.lock(!selection.plugins.is_empty())? };
    let installed = shims_in(&layout.folders);
    let example = example.as_ref().map(|folder| folder.path().canonicalize()).transpose()?;
    let planner = plan::Planner { options, config, layout: &layout, request: &request, example };
    let plan = planner.plan(&mut selection, &installed);
    let mut report = write::write(plan, &layout, options.dry_run)?;
    if options.prune {
        prune(installed, &mut catalog, &selection, &mut report);
    }
    if !options.dry_run {
        catalog.remember();
        if !report.removed.is_empty() {
            remove::remove(&report.removed, &layout)?;
        }
    }
    let succeeded = !selection.failed && report.skipped.is_empty();
    report.skipped.splice(..0, selection.skipped);
    report.excluded = selection.excluded.len();
    report.print(options, &layout)?;
    Ok(succeeded)
}

/// The example is read like any other bundle, and then copied beside its shims.
fn unpack_example(request: &mut Request) -> Result<TempDir> {
    let folder = tempfile::tempdir().context("cannot unpack the example; check TMPDIR")?;
    let bundle = folder.path().join(embedded::EXAMPLE_BUNDLE);
    for (name, bytes) in embedded::EXAMPLE_FILES {
        files::write(&bundle.join(name), bytes, false)?;
    }
    request.add_path(&bundle);
    Ok(folder)
}

fn prune(mut shims: Vec<Shim>, catalog: &mut Catalog, selection: &Selection, report: &mut Report) {
    let written: std::collections::HashSet<_> =
        report.generated.iter().map(|plugin| &*plugin.uri).collect();
    shims.retain(|shim| !written.contains(shim.uri()));
    catalog.run_dynamic_manifests(|bundle| shims.iter().any(|shim| shim.stamp.bundle() == bundle));
    shims
        .retain(|shim| selection.excluded.contains(shim.uri()) || health::is_orphan(shim, catalog));
    report.removed = shims;
}
