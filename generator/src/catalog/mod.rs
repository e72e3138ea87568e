//! The LV2 plugins that are installed or named, and the choice among them.

mod cache;
mod example;
mod request;
mod select;

pub use request::Request;
pub use select::{Selection, answers_to};

use crate::cli::Probing;
use crate::foreign::{dynamic, probe};
use crate::output::Target;
use crate::terminal;
use cache::{Cache, Descriptions};
use lv2bridge_host::support;
use lv2bridge_manifest::{Described, DynamicData, Plugin, Reader, World};
use rayon::prelude::*;
use serde::Serialize;
use std::collections::HashSet;
use std::path::{Path, PathBuf};

/// The files in the cache folder: descriptions, and the plugins that passed their trial load.
pub const CACHES: [&str; 2] = ["descriptions", "loaded"];

/// How the plugins of one bundle are shared out among threads.
const SMALLEST_BATCH: usize = 16;
const MOST_BATCHES: usize = 8;

/// A plugin, bundle or argument that cannot be bridged. What is not known of it is empty.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Skipped {
    pub uri: String,
    pub name: String,
    pub bundle: String,
    pub reason: String,
}

impl Skipped {
    pub fn plugin(plugin: &Plugin, reason: impl ToString) -> Self {
        Self { name: plugin.name.clone(), ..Self::new(&plugin.uri, &plugin.bundle, reason) }
    }

    fn new(uri: &str, bundle: &Path, reason: impl ToString) -> Self {
        let bundle = bundle.to_string_lossy().into();
        Self { uri: uri.into(), name: String::new(), bundle, reason: reason.to_string() }
    }

    /// The best name that there is for it.
    pub fn label(&self) -> String {
        match (&*self.name, &*self.uri) {
            ("", "") => self.bundle.clone(),
            ("", uri) => format!("<{uri}>"),
            (name, _) => format!("\"{name}\""),
        }
    }

    pub fn report(&self) {
        terminal::note(format_args!("skipped {}: {}", self.label(), self.reason));
    }
}

pub struct Catalog {
    world: World,
    probing: Probing,
    /// The system that the plugins are to run on.
    target: Target,
    descriptions: Descriptions,
    /// The fingerprint of each plugin that passed its trial load.
    loaded: Cache<u128>,
    /// The bundles whose dynamic manifests have had their turn.
    asked: Vec<PathBuf>,
    /// The bundles, and plugins of dynamic manifests, that gave nothing to read.
    faults: Vec<Skipped>,
}

impl Catalog {
    /// Reads the manifests under `folders`. With `remember`, work is kept for the next run.
    pub fn open(folders: &[PathBuf], probing: Probing, remember: bool) -> Self {
        let world = World::scan(folders);
        let faults =
            world.problems().iter().map(|p| Skipped::new("", &p.bundle, &p.error)).collect();
        let descriptions = Descriptions::load(remember.then_some(CACHES[0]), &world);
        let loaded = Cache::load(remember.then_some(CACHES[1]), ());
        Self {
            world,
            probing,
            target: Target::HOST,
            descriptions,
            loaded,
            asked: Vec::new(),
            faults,
        }
    }

    pub fn set_target(&mut self, target: Target) {
        self.target = target;
        self.world.binary_extension = Some(target.library_extension());
    }

    /// Whether all that `bundle` holds is known, so that a plugin not found in it is not in it.
    pub fn has_read(&self, bundle: &Path) -> bool {
        self.asked.iter().any(|asked| asked == bundle)
            && !self.faults.iter().any(|f| Path::new(&f.bundle) == bundle)
    }

    pub fn has(&self, uri: &str) -> bool {
        self.world.copies(uri).next().is_some()
    }

    /// Runs, once, the dynamic manifests of the bundles that `admits` accepts.
    pub fn run_dynamic_manifests(&mut self, admits: impl Fn(&Path) -> bool) {
        let mut due = self.world.dynamic_manifests().to_vec();
        due.retain(|manifest| admits(&manifest.bundle) && !self.asked.contains(&manifest.bundle));
        let Probing { no_probe, timeout } = self.probing;
        let is_foreign = self.target != Target::HOST;
        let run = |manifest| match no_probe {
            true if is_foreign => {
                Err("its plugins come from a dynamic manifest, which runs only on its own system"
                    .into())
            }
            true => {
                Err("its plugins come from a dynamic manifest, which --no-probe does not run"
                    .into())
            }
            false => dynamic::read(manifest, timeout),
        };
        let results: Vec<_> = due.par_iter().with_max_len(1).map(run).collect();
        for (manifest, result) in due.iter().zip(results) {
            let bundle = &manifest.bundle;
            self.asked.push(bundle.clone());
            for (uri, turtle) in result.unwrap_or_else(|reason| vec![(String::new(), Err(reason))])
            {
                match turtle {
                    Ok(turtle) => self.world.add_dynamic(
                        bundle,
                        &uri,
                        DynamicData { library: manifest.library.clone(), turtle },
                    ),
                    Err(reason) => self.faults.push(Skipped::new(&uri, bundle, reason)),
                }
            }
        }
    }

    /// Describes those of `uris` that have a copy in a bundle that `admits` accepts.
    fn describe(
        &mut self,
        uris: &[impl AsRef<str>],
        admits: &(dyn Fn(&Path) -> bool + Sync),
    ) -> Vec<Result<Described, Skipped>> {
        let world = &self.world;
        let copy = |uri| world.copies(uri).find(|bundle| admits(bundle));
        let mut wanted: Vec<(&Path, &str)> =
            uris.iter().map(AsRef::as_ref).filter_map(|uri| Some((copy(uri)?, uri))).collect();
        // Neighbours then share files, which a reader keeps from one plugin to the next.
        wanted.sort();
        let bar = terminal::progress("Reading", wanted.len());
        let describe = |(reader, fresh): &mut (Reader, HashSet<_>),
                        &(bundle, uri): &(&Path, &str)| {
            bar.inc(1);
            // Which of several copies wins depends on files that the winner does not record.
            let is_single = world.copies(uri).count() == 1;
            if let Some(known) = is_single.then(|| self.descriptions.get(uri, fresh)).flatten() {
                return Some((Ok(known), false));
            }
            let result = reader.describe_among(uri, admits)?;
            Some((result.map_err(|error| Skipped::new(uri, bundle, error)), is_single))
        };
        // Each batch reads a bundle's shared files anew, so a bundle is cut into only a few.
        let batches: Vec<_> = wanted
            .chunk_by(|a, b| a.0 == b.0)
            .flat_map(|bundle| bundle.chunks(SMALLEST_BATCH.max(bundle.len() / MOST_BATCHES)))
            .collect();
        let describe_batch = |batch: &&[(&Path, &str)]| {
            let mut memory = (Reader::new(world), HashSet::new());
            batch.iter().filter_map(|plugin| describe(&mut memory, plugin)).collect::<Vec<_>>()
        };
        let results: Vec<_> =
            batches.par_iter().with_max_len(1).flat_map_iter(describe_batch).collect();
        let learnt = results.iter().filter(|(_, is_news)| *is_news).flat_map(|(result, _)| result);
        learnt.for_each(|described| self.descriptions.insert(described));
        results.into_iter().map(|(result, _)| result).collect()
    }

    /// Moves the plugins that cannot run to the selection's skipped ones.
    pub fn drop_unusable(&mut self, selection: &mut Selection, request: &Request) {
        selection.skip_where(|plugin| unusable(plugin, self.target).err());
        if self.probing.no_probe {
            return;
        }
        let plugins = selection.plugins.iter().map(|described| &described.plugin);
        // The example lies in the temporary folder, where a system may forbid running code.
        let untried: Vec<_> = plugins
            .filter(|p| !request.is_example(&p.bundle))
            .map(|p| (p, probe::fingerprint(p)))
            .filter(|(p, print)| self.loaded.get(&p.uri) != Some(print))
            .collect();
        let plugins: Vec<_> = untried.iter().map(|(plugin, _)| *plugin).collect();
        let mut failures = probe::failures(&plugins, self.probing.timeout);
        for (plugin, fingerprint) in untried.iter().filter(|(p, _)| !failures.contains_key(&p.uri))
        {
            self.loaded.insert(&plugin.uri, *fingerprint);
        }
        selection.skip_where(|plugin| failures.remove(&plugin.uri));
    }

    /// Keeps what was learnt for the next run.
    pub fn remember(&self) {
        self.descriptions.cache.save();
        self.loaded.save();
    }
}

/// What can be told without running any of the plugin's code.
pub fn unusable(plugin: &Plugin, target: Target) -> Result<(), String> {
    support::check(plugin).map_err(|error| error.to_string())?;
    let cause = match plugin.binary.metadata() {
        Ok(_) if plugin.binary.to_str().is_none() => "has a name that is not UTF-8",
        Ok(binary) if binary.is_file() => {
            let name_it = |cause| format!("its binary {} {cause}", plugin.binary.display());
            return target.check_binary(&plugin.binary).map_err(name_it);
        }
        Ok(_) => "is not a regular file",
        Err(_) => "is missing",
    };
    Err(format!("its binary {} {cause}; build or reinstall the plugin", plugin.binary.display()))
}
