//! `lv2bridge gen`: select, plan, write, report.

mod claims;
mod lapsed;
mod native;
mod plan;
mod report;
mod write;

use super::{controls, health, list, remove};
use crate::catalog::{Catalog, Request, Selection};
use crate::cli::Gen;
use crate::config::Config;
use crate::output::{Layout, Shim, shims_in};
use crate::terminal;
use anyhow::{Result, bail};
use rayon::prelude::*;
use report::{Generated, Report};
use std::collections::{HashMap, HashSet};

pub fn run(options: &Gen, config: &Config) -> Result<bool> {
    let (destdir, shared_runtime) = (options.destdir.as_deref(), options.shared_runtime.as_deref());
    let layout = Layout::for_package(&options.place, config, destdir, shared_runtime)?;
    let mut request = Request::new(&options.plugins, options.all, layout.stage.clone())?;
    if options.example {
        request.add_example()?;
    }
    let search_path =
        [layout.staged_search_path(&config.search_path()), config.search_path()].concat();
    let remember = options.all && !options.portable && destdir.is_none();
    let mut catalog = Catalog::open(&request.folders(search_path), options.probing, remember);
    let mut selection = catalog.select(&request, config);
    if options.all && selection.is_empty() {
        if let Some(stage) = &layout.stage {
            bail!(
                "no LV2 plugin is staged in the usual folders under {}; install it there first, or give its bundle",
                stage.display()
            );
        }
        terminal::note(list::nothing_found(config));
    }
    catalog.drop_unusable(&mut selection, &request);

    let _locks =
        if options.dry_run { Vec::new() } else { layout.lock(!selection.plugins.is_empty())? };
    let installed = shims_in(&layout.folders);
    let planner = plan::Planner { options, config, layout: &layout, request: &request };
    let mut plan = planner.plan(&mut selection, &installed);
    claims::assign(&mut plan, &installed, |uri| !options.is_build() && catalog.has(uri));
    let mut warnings = lapsed::warnings(&plan, &installed, options, config);
    warnings.extend(changed_controls(&plan, &installed));
    if !options.is_build() {
        warnings.extend(native::warning(&plan, &layout));
    }
    let mut report = write::write(plan, &installed, &layout, options.dry_run)?;
    report.warnings.extend(warnings);
    report.removed = superseded(&installed, &report.generated);
    if options.prune {
        prune(installed, &mut catalog, &selection, &mut report);
    }
    if !options.dry_run {
        catalog.remember();
        if !report.removed.is_empty() {
            remove::remove(report.removed.iter().map(|shim| &shim.path), &layout)?;
        }
    }
    let succeeded = !selection.failed && !report.write_failed;
    report.skipped.splice(..0, selection.skipped);
    report.excluded = selection.excluded.len();
    report.print(options, &layout)?;
    Ok(succeeded)
}

/// Compares each planned plugin with its own shim, and with the shims of those that it replaces.
fn changed_controls(plan: &[plan::Planned], installed: &[Shim]) -> Vec<String> {
    let earlier: HashMap<_, _> = installed.iter().map(|shim| (shim.uri(), shim)).collect();
    let compare = |planned: &plan::Planned| {
        let (plugin, settings) = (&planned.blueprint.described.plugin, &planned.blueprint.settings);
        let claimed = earlier.get(&*plugin.uri).map(|own| &own.stamp.settings().claims);
        let newly_claimed =
            settings.claims.iter().filter(|old| claimed.is_none_or(|c| !c.contains(old)));
        let shims = newly_claimed.chain([&plugin.uri]).filter_map(|uri| earlier.get(&**uri));
        shims.filter_map(|shim| controls::warning(shim, plugin)).collect::<Vec<_>>()
    };
    plan.par_iter().flat_map_iter(compare).collect()
}

/// The old shims of plugins that had to take another file name. A DAW would find them twice.
fn superseded(installed: &[Shim], generated: &[Generated]) -> Vec<Shim> {
    let stems: HashMap<_, _> = generated.iter().map(|new| (&*new.uri, &*new.stem)).collect();
    let paths: HashSet<_> = installed.iter().map(|shim| &shim.path).collect();
    let has_moved = |shim: &&Shim| {
        let path = |stem| shim.path.with_file_name(format!("{stem}.{}", shim.format.extension()));
        stems.get(shim.uri()).is_some_and(|stem| !paths.contains(&path(stem)))
    };
    installed.iter().filter(has_moved).cloned().collect()
}

fn prune(mut shims: Vec<Shim>, catalog: &mut Catalog, selection: &Selection, report: &mut Report) {
    let written: HashSet<_> = report.generated.iter().map(|plugin| &*plugin.uri).collect();
    shims.retain(|shim| !written.contains(shim.uri()));
    catalog.run_dynamic_manifests(|bundle| shims.iter().any(|shim| shim.stamp.bundle() == bundle));
    shims
        .retain(|shim| selection.excluded.contains(shim.uri()) || health::is_orphan(shim, catalog));
    report.removed.extend(shims);
}
