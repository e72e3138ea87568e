//! From the Turtle of a [`World`] to the description of one plugin.

mod contexts;
mod control;
mod editors;
mod gather;
mod groups;
mod plugin;
mod ports;

use crate::rdf::Document;
use crate::world::{Candidate, DynamicData, World};
use crate::{Error, Plugin, Source, limits};
use foldhash::HashMap;
use gather::Gatherer;
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A plugin's description, with where it came from.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Described {
    pub plugin: Plugin,
    /// The files that describe the plugin and its editors.
    pub sources: Vec<Source>,
    /// Further files that were read only to list its presets.
    pub preset_sources: Vec<Source>,
    pub dynamic: Option<DynamicData>,
    /// Faults in the data that were worked around.
    pub warnings: Vec<String>,
}

impl Described {
    fn version(&self) -> (u32, u32) {
        (self.plugin.minor_version, self.plugin.micro_version)
    }
}

/// Describes the plugin `uri` in `bundle`, with what the bundles beside it add.
pub fn read_plugin(bundle: &Path, uri: &str) -> Result<Plugin, Error> {
    let bundle = crate::real_path(bundle).map_err(|error| Error::io(bundle, &error))?;
    let mut world = World::default();
    world.add_bundle(&bundle);
    bundle.parent().inspect(|folder| world.add_folder(folder));
    Ok(Reader::new(&world).describe_in(&bundle, uri)?.plugin)
}

/// Reads the plugins of a world. It keeps the files of the last plugin, which the next one of the
/// same bundle often shares.
pub struct Reader<'w> {
    world: &'w World,
    files: Files,
}

impl<'w> Reader<'w> {
    pub fn new(world: &'w World) -> Self {
        Self { world, files: Files::default() }
    }

    /// Describes the newest readable copy of `uri`; None if the world has no such plugin.
    pub fn describe(&mut self, uri: &str) -> Option<Result<Described, Error>> {
        self.describe_among(uri, |_| true)
    }

    /// Like [`Reader::describe`], for the copies whose bundle `admits` accepts.
    pub fn describe_among(
        &mut self,
        uri: &str,
        admits: impl Fn(&Path) -> bool,
    ) -> Option<Result<Described, Error>> {
        let mut newest: Option<Described> = None;
        let mut errors = Vec::new();
        let world = self.world;
        for candidate in
            world.plugins.get(uri)?.iter().filter(|copy| admits(&world.bundles[copy.bundle].path))
        {
            match self.describe_copy(uri, candidate) {
                Ok(copy)
                    if newest.as_ref().is_some_and(|best| best.version() >= copy.version()) => {}
                Ok(copy) => newest = Some(copy),
                Err(error) => errors.push(error),
            }
        }
        let Some(mut newest) = newest else { return errors.into_iter().next().map(Err) };
        newest
            .warnings
            .extend(errors.iter().map(|error| format!("another copy is broken: {error}")));
        Some(Ok(newest))
    }

    /// Describes the copy of `uri` in `bundle`, a real path.
    pub fn describe_in(&mut self, bundle: &Path, uri: &str) -> Result<Described, Error> {
        if let Some(result) = self.describe_among(uri, |other| other == bundle) {
            return result;
        }
        Err(match self.world.problems().iter().find(|problem| problem.bundle == bundle) {
            Some(problem) => problem.error.clone(),
            None => Error::NotInBundle { uri: uri.into(), bundle: bundle.into() },
        })
    }

    fn describe_copy(&mut self, uri: &str, copy: &Candidate) -> Result<Described, Error> {
        self.files.forget_unused();
        let bundle = &self.world.bundles[copy.bundle];
        let mut gatherer = Gatherer::new(self.world, &mut self.files, bundle, uri);
        let subjects = gatherer.gather_plugin(copy.dynamic.as_ref())?;
        let editors = gatherer.gather_editors(&subjects)?;
        let extension = self.world.binary_extension.unwrap_or(std::env::consts::DLL_EXTENSION);
        let plugin =
            plugin::read(&gatherer.graph, &subjects, bundle, extension, &mut gatherer.warnings);
        // Past a limit the graph falls silent, and any other fault follows from that.
        let mut plugin = gatherer.graph.check().and(plugin)?;
        plugin.dynamic_manifest = copy.dynamic.as_ref().map(|data| data.library.clone());
        plugin.editors = editors::read(&gatherer.graph, &editors, &plugin, extension);
        gatherer.graph.check()?;
        let sources = gatherer.take_sources();
        plugin.presets = gatherer.gather_presets();
        check_size(&plugin, gatherer.graph.file_size())?;
        let preset_sources = gatherer.take_sources();
        let warnings = gatherer.warnings;
        Ok(Described { plugin, sources, preset_sources, dynamic: copy.dynamic.clone(), warnings })
    }
}

/// The generator holds several copies of a description while it stamps a shim.
fn check_size(plugin: &Plugin, file_size: usize) -> Result<(), Error> {
    let limit = limits::description_size(file_size);
    let size = postcard::serialize_with_flavor(plugin, postcard::ser_flavors::Size::default());
    if size.unwrap_or(0) <= limit {
        return Ok(());
    }
    let cause = format!("the plugin's description is past the limit of {} MiB", limit >> 20);
    Err(Error::invalid(&plugin.bundle, cause))
}

type Parsed = Result<Arc<Document>, Error>;

/// Past this expanded size, the files that are kept are dropped.
const KEPT_SIZE: usize = 64 << 20;

/// The files parsed for this plugin and for the one before.
#[derive(Default)]
pub(crate) struct Files {
    current: HashMap<PathBuf, Parsed>,
    current_size: usize,
    previous: HashMap<PathBuf, Parsed>,
}

impl Files {
    pub fn get(&mut self, path: &Path) -> Parsed {
        if let Some(known) = self.current.get(path) {
            return known.clone();
        }
        let parsed = self.previous.remove(path);
        let parsed = parsed.unwrap_or_else(|| Document::read(path).map(Arc::new));
        if self.current_size > KEPT_SIZE {
            self.current.clear();
            self.current_size = 0;
        }
        self.current_size += parsed.as_ref().map_or(0, |document| document.load.expanded_size);
        self.current.insert(path.into(), parsed.clone());
        parsed
    }

    fn forget_unused(&mut self) {
        self.previous = std::mem::take(&mut self.current);
        self.current_size = 0;
    }
}
