//! The manifests of a set of bundles, and which plugins they announce.

use crate::rdf::vocabulary::{dman, lv2};
use crate::rdf::{Document, Graph, Value};
use crate::{Error, Source, limits, platform, sort};
use foldhash::{HashMap, HashSet};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(crate) const MANIFEST: &str = "manifest.ttl";
/// The expanded size of a manifest of some 5,000 statements.
const ORDINARY_MANIFEST: usize = 1 << 20;

/// A bundle that could not be read.
#[derive(Clone, Debug)]
pub struct Problem {
    pub bundle: PathBuf,
    pub error: Error,
}

/// A library that writes a bundle's Turtle when it is run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct DynamicManifest {
    pub bundle: PathBuf,
    pub library: PathBuf,
}

/// What a dynamic manifest wrote about one plugin.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct DynamicData {
    pub library: PathBuf,
    pub turtle: Vec<u8>,
}

impl DynamicManifest {
    /// The plugins that `subjects`, the output of `lv2_dyn_manifest_get_subjects`, announces.
    pub fn plugins_in(&self, subjects: &[u8]) -> Result<Vec<String>, Error> {
        let document = parse_dynamic(&self.bundle, &self.library, subjects)?;
        Ok(declared(&document, lv2!("Plugin")).iter().map(|uri| uri.to_string()).collect())
    }
}

pub(crate) fn parse_dynamic(
    bundle: &Path,
    library: &Path,
    turtle: &[u8],
) -> Result<Document, Error> {
    let label = PathBuf::from(format!("the output of {}", library.display()));
    Document::parse(turtle, &label, &format!("{}/", platform::file_uri(bundle)))
}

pub(crate) struct Bundle {
    pub path: PathBuf,
    pub manifest: Arc<Document>,
}

/// One copy of a plugin.
pub(crate) struct Candidate {
    /// A position in [`World::bundles`].
    pub bundle: usize,
    pub dynamic: Option<DynamicData>,
}

/// The bundles on a search path. Only their manifests are read.
#[derive(Default)]
pub struct World {
    pub(crate) bundles: Vec<Bundle>,
    pub(crate) plugins: BTreeMap<String, Vec<Candidate>>,
    /// For each URI, the bundles whose manifests describe it or apply something to it.
    mentions: HashMap<Arc<str>, Vec<usize>>,
    seen: HashSet<PathBuf>,
    /// Of a plugin's several binaries, one with this ending is taken. By default it is this system's.
    pub binary_extension: Option<&'static str>,
    /// The expanded size of all the manifests.
    size: usize,
    dynamic_manifests: Vec<DynamicManifest>,
    problems: Vec<Problem>,
}

/// Whether `folder` has a manifest, readable or not.
pub fn is_bundle(folder: &Path) -> bool {
    folder.join(MANIFEST).symlink_metadata().is_ok()
}

/// The entries of `folder` that are bundles or are named like one, sorted.
pub fn bundles_in(folder: &Path) -> Vec<PathBuf> {
    let entries = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    let named_so = |path: &Path| path.extension().is_some_and(|e| e == "lv2") && !path.is_file();
    let mut bundles: Vec<_> = entries.filter(|path| is_bundle(path) || named_so(path)).collect();
    sort::rising(&mut bundles);
    bundles
}

impl World {
    /// Reads every bundle in `folders`. Of two equally new copies of a plugin the first wins.
    pub fn scan(folders: &[PathBuf]) -> Self {
        let mut world = Self::default();
        folders.iter().for_each(|folder| world.add_folder(folder));
        world
    }

    /// Adds a folder of bundles, or the folder itself if it is one.
    pub fn add_folder(&mut self, folder: &Path) {
        if is_bundle(folder) {
            self.add_bundle(folder);
        } else {
            bundles_in(folder).iter().for_each(|bundle| self.add_bundle(bundle));
        }
    }

    /// Adds a bundle, once, under its real path. A fault is kept for [`World::problems`].
    pub fn add_bundle(&mut self, bundle: &Path) {
        let path = platform::real_path(bundle).unwrap_or_else(|_| bundle.into());
        if !self.seen.insert(path.clone()) {
            return;
        }
        // A shim could not record such a path.
        if path.to_str().is_none() {
            let error = Error::file(&path, "has a path that is not UTF-8; rename the folder");
            return self.problems.push(Problem { bundle: path, error });
        }
        match Document::read(&path.join(MANIFEST)).and_then(|manifest| self.admit(manifest)) {
            Ok(manifest) => self.index(Bundle { path, manifest: Arc::new(manifest) }),
            Err(error) => self.problems.push(Problem { bundle: path, error }),
        }
    }

    /// All manifests stay in memory. When that is full, only those of ordinary size still get in.
    fn admit(&mut self, manifest: Document) -> Result<Document, Error> {
        let size = manifest.load.expanded_size;
        let plugins = manifest.subjects().filter(|uri| manifest.declares(uri, lv2!("Plugin")));
        let cause = if plugins.count() > limits::PLUGINS {
            format!("the file is past the limit of {} plugins", limits::PLUGINS)
        } else if size > ORDINARY_MANIFEST && self.size + size > limits::EXPANDED_SIZE {
            let limit = limits::EXPANDED_SIZE >> 20;
            format!("with this large file, the manifests are past the limit of {limit} MiB")
        } else {
            self.size += size;
            return Ok(manifest);
        };
        Err(Error::invalid(manifest.path(), cause))
    }

    fn index(&mut self, bundle: Bundle) {
        let position = self.bundles.len();
        let manifest = &bundle.manifest;
        for uri in manifest.subjects().chain(manifest.applied.keys()) {
            self.mentions.entry(uri.clone()).or_default().push(position);
        }
        for uri in declared(manifest, lv2!("Plugin")) {
            let copies = self.plugins.entry(uri.to_string()).or_default();
            copies.push(Candidate { bundle: position, dynamic: None });
        }
        let mut graph = Graph::default();
        graph.add(manifest);
        for uri in declared(manifest, dman!("DynManifest")) {
            match graph.resource(&uri).value(lv2!("binary")).and_then(Value::path) {
                Some(library) => self
                    .dynamic_manifests
                    .push(DynamicManifest { bundle: bundle.path.clone(), library }),
                None => {
                    let error =
                        Error::invalid(manifest.path(), "the dynamic manifest has no lv2:binary");
                    self.problems.push(Problem { bundle: bundle.path.clone(), error });
                }
            }
        }
        self.bundles.push(bundle);
    }

    /// Adds a plugin that the dynamic manifest of `bundle`, one of this world's, described.
    pub fn add_dynamic(&mut self, bundle: &Path, uri: &str, data: DynamicData) {
        if let Some(bundle) = self.bundles.iter().position(|known| known.path == bundle) {
            let copies = self.plugins.entry(uri.into()).or_default();
            copies.push(Candidate { bundle, dynamic: Some(data) });
        }
    }

    /// The URIs of the plugins, sorted.
    pub fn plugins(&self) -> impl Iterator<Item = &str> {
        self.plugins.keys().map(String::as_str)
    }

    /// The bundles that hold a copy of the plugin `uri`.
    pub fn copies(&self, uri: &str) -> impl Iterator<Item = &Path> + use<'_> {
        self.plugins.get(uri).into_iter().flatten().map(|copy| &*self.bundles[copy.bundle].path)
    }

    /// The dynamic manifests that the bundles announce. It is for the caller to run them.
    pub fn dynamic_manifests(&self) -> &[DynamicManifest] {
        &self.dynamic_manifests
    }

    pub fn problems(&self) -> &[Problem] {
        &self.problems
    }

    /// The manifests that were read, in order.
    pub fn manifests(&self) -> impl Iterator<Item = &Source> {
        self.bundles.iter().map(|bundle| &bundle.manifest.source)
    }

    pub(crate) fn mentioning(&self, uri: &str) -> impl Iterator<Item = &Bundle> {
        self.mentions.get(uri).into_iter().flatten().map(|&position| &self.bundles[position])
    }
}

fn declared(document: &Document, class: &str) -> Vec<Arc<str>> {
    let subjects = document.subjects().filter(|uri| document.declares(uri, class));
    let mut uris: Vec<_> = subjects.cloned().collect();
    sort::rising(&mut uris);
    uris
}
