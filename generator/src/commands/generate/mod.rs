//! `lv2bridge gen`: select, plan, write, report.

mod claims;
mod lapsed;
mod native;
mod plan;
mod report;
mod write;

use super::{controls, health, list, remove};
use crate::catalog::{Catalog, Request, Selection};
use crate::cli::{Gen, Probing};
use crate::config::Config;
use crate::output::{Layout, Parts, Shim, Target, shims_in};
use crate::{embedded, terminal};
use anyhow::{Result, bail, ensure};
use rayon::prelude::*;
use report::{Generated, Report};
use std::collections::{HashMap, HashSet};
use std::path::Path;

pub fn run(options: &Gen, config: &Config) -> Result<bool> {
    let (destdir, shared_runtime) = (options.destdir.as_deref(), options.shared_runtime.as_deref());
    let layout =
        Layout::for_package(&options.place, config, parts(options)?, destdir, shared_runtime)?;
    let mut request = Request::new(&options.plugins, options.all, layout.stage.clone())?;
    if options.example {
        request.add_example()?;
    }
    let is_foreign = options.target() != Target::HOST;
    let probing = Probing { no_probe: options.probing.no_probe || is_foreign, ..options.probing };
    let search_path =
        [layout.staged_search_path(&config.search_path()), config.search_path()].concat();
    let remember = options.all && !options.copies_bundles() && destdir.is_none();
    let mut catalog = Catalog::open(&request.folders(search_path), probing, remember);
    catalog.set_target(options.target());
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
    for (name, warning) in changed_controls(&plan, &installed) {
        if options.unattended {
            lv2bridge_log::keep(name, &format!("{warning}; draw it again where it has moved"));
        }
        warnings.push(warning);
    }
    if is_foreign && !plan.is_empty() {
        warnings.push(format!(
            "the binaries are for {}, so lv2bridge could not try to load them; run `lv2bridge check` there",
            options.target()
        ));
    }
    if !options.is_build() {
        warnings.extend(native::warning(&plan, &layout));
    }
    let mut report = write::write(plan, &installed, &layout, options)?;
    report.warnings.extend(warnings);
    report.removed = superseded(&installed, &report.generated);
    if options.prune {
        // A bundle that was named by its path may be on a disk that is not mounted just now.
        let searched = config.search_path();
        let is_searched = |shim: &Shim| searched.iter().any(|f| is_in(&shim.stamp.bundle(), f));
        let shims = installed.into_iter().filter(|shim| !options.unattended || is_searched(shim));
        prune(shims.collect(), &mut catalog, &selection, &mut report);
    }
    if !options.dry_run {
        catalog.remember();
        // A shim that has become self-contained no longer needs what lies beside it.
        if !report.removed.is_empty() || options.self_contained {
            remove::remove(report.removed.iter().map(|shim| &shim.path), &layout)?;
        }
    }
    let succeeded = !selection.failed && !report.write_failed;
    report.skipped.splice(..0, selection.skipped);
    report.excluded = selection.excluded.len();
    report.print(options, &layout)?;
    Ok(succeeded)
}

fn is_in(bundle: &Path, folder: &Path) -> bool {
    bundle.starts_with(folder) || folder.canonicalize().is_ok_and(|real| bundle.starts_with(real))
}

/// What the shims are made from: the runtime inside this program, or the one that is given.
fn parts(options: &Gen) -> Result<&'static Parts> {
    let target = options.target();
    ensure!(
        target == Target::HOST || options.is_build(),
        "shims for {target} are of no use in this system's folders; give --out"
    );
    match &options.runtime {
        Some(folder) => Ok(Box::leak(Box::new(Parts::read(folder, target)?))),
        None if target == Target::HOST => Ok(&embedded::PARTS),
        None => bail!(
            "shims for {target} need its runtime; give --runtime an unpacked release for that system, or a folder that `lv2bridge runtime` wrote there"
        ),
    }
}

/// Compares each planned plugin with its own shim, and with the shims of those that it replaces.
/// Gives each warning with the name of its shim.
fn changed_controls<'a>(plan: &[plan::Planned], installed: &'a [Shim]) -> Vec<(&'a str, String)> {
    let earlier: HashMap<_, _> = installed.iter().map(|shim| (shim.uri(), shim)).collect();
    let compare = |planned: &plan::Planned| {
        let (plugin, settings) = (&planned.blueprint.described.plugin, &planned.blueprint.settings);
        let claimed = earlier.get(&*plugin.uri).map(|own| &own.stamp.settings().claims);
        let newly_claimed =
            settings.claims.iter().filter(|old| claimed.is_none_or(|c| !c.contains(old)));
        let shims = newly_claimed.chain([&plugin.uri]).filter_map(|uri| earlier.get(&**uri));
        shims
            .filter_map(|&shim| Some((shim.name(), controls::warning(shim, plugin)?)))
            .collect::<Vec<_>>()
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
