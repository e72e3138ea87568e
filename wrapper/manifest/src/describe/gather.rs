//! Collects the files that describe one plugin, by `rdfs:seeAlso` and `lv2:prototype`.

use super::Files;
use crate::rdf::vocabulary::{ctx, doap, lv2, patch, pset, ui};
use crate::rdf::{Document, Graph};
use crate::world::{self, Bundle, DynamicData, World};
use crate::{Error, PresetRef, Source, limits, presets, sort, text};
use foldhash::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Links from a plugin to resources that may be described in files of their own.
const LINKS: [&str; 7] = [
    lv2!("project"),
    doap!("maintainer"),
    doap!("developer"),
    patch!("writable"),
    patch!("readable"),
    ctx!("requiredContext"),
    ctx!("optionalContext"),
];

pub(super) struct Gatherer<'a> {
    pub graph: Graph,
    pub warnings: Vec<String>,
    world: &'a World,
    files: &'a mut Files,
    bundle: &'a Bundle,
    uri: &'a str,
    visited: HashSet<PathBuf>,
    real_files: HashSet<PathBuf>,
    sources: Vec<Source>,
}

impl<'a> Gatherer<'a> {
    pub fn new(world: &'a World, files: &'a mut Files, bundle: &'a Bundle, uri: &'a str) -> Self {
        let (graph, warnings, visited, real_files, sources) = Default::default();
        Self { graph, warnings, world, files, bundle, uri, visited, real_files, sources }
    }

    /// The files read since the last call.
    pub fn take_sources(&mut self) -> Vec<Source> {
        std::mem::take(&mut self.sources)
    }

    /// Reads the plugin's own data. Returns its URI, followed by those of its prototypes.
    pub fn gather_plugin(&mut self, dynamic: Option<&DynamicData>) -> Result<Vec<String>, Error> {
        self.add(&self.bundle.manifest);
        if let Some(data) = dynamic {
            let document = world::parse_dynamic(&self.bundle.path, &data.library, &data.turtle)?;
            self.graph.add(&Arc::new(document));
        }
        let mut subjects = vec![self.uri.to_owned()];
        let mut next = 0;
        while let Some(subject) = subjects.get(next).cloned() {
            self.follow(&subject)?;
            let resource = self.graph.resource(&subject);
            self.graph.check()?;
            if resource.is_unknown() && next > 0 {
                let cause = format!("names the prototype <{subject}>, which is not installed");
                return Err(Error::file(&self.bundle.path, cause));
            }
            let mut prototypes = resource.iri_set(&[lv2!("prototype")]);
            self.check_count(prototypes.len())?;
            prototypes.retain(|prototype| !subjects.contains(prototype));
            subjects.extend(prototypes);
            self.check_count(subjects.len())?;
            next += 1;
        }
        // No more than the limit of properties and a few others are ever read.
        for linked in
            self.links(&subjects, &LINKS).into_iter().take(2 * limits::PORTS + limits::FILES)
        {
            // The bundles of the LV2 specification are no part of a plugin.
            if !linked.starts_with("http://lv2plug.in/ns/") {
                self.follow_optional(&linked);
                self.graph.check()?;
            }
        }
        Ok(subjects)
    }

    /// Reads the data of the plugin's editors, and returns the URIs of those that are whole.
    pub fn gather_editors(&mut self, subjects: &[String]) -> Result<Vec<String>, Error> {
        let mut editors = self.links(subjects, &[ui!("ui")]);
        let manifests = self.related(self.uri).into_iter().map(|bundle| &bundle.manifest);
        for document in manifests.chain(self.graph.documents()) {
            let applied = document.applied.get(self.uri).into_iter().flatten();
            let has_binary = |uri: &&Arc<str>| {
                document.says(uri, ui!("binary")) || document.says(uri, lv2!("binary"))
            };
            editors.extend(applied.filter(has_binary).map(|uri| uri.to_string()));
        }
        sort::rising(&mut editors);
        editors.dedup();
        self.check_count(editors.len())?;
        editors.retain(|editor| self.follow_optional(editor));
        Ok(editors)
    }

    pub fn gather_presets(&mut self) -> Vec<PresetRef> {
        for bundle in self.related(self.uri) {
            self.add(&bundle.manifest);
        }
        let mut list = Vec::new();
        let graph = self.graph.clone();
        let applied = graph.applied_to(self.uri);
        let mut all = applied.iter().filter(|uri| graph.resource(uri).is_a(pset!("Preset")));
        for uri in all.by_ref().take(limits::PORTS) {
            match presets::locate(&graph, uri, &mut |path| self.read_preset_file(path)) {
                Ok(preset) => list.push(preset),
                Err(error) => self.warnings.push(format!("a preset is left out: {error}")),
            }
        }
        let too_many = all.next().map(|_| {
            let cause = format!("the plugin is past the limit of {} presets", limits::PORTS);
            Error::invalid(self.bundle.manifest.path(), cause)
        });
        if let Some(error) = too_many.or(graph.check().err()) {
            self.warnings.push(format!("some presets are left out: {error}"));
        }
        presets::sort(&mut list);
        list
    }

    fn read_preset_file(&mut self, path: &Path) -> Result<Arc<Document>, Error> {
        let parsed = self.files.get(path);
        if self.visited.insert(path.into()) {
            self.sources.push(parsed.as_ref().map_or_else(|_| broken(path), |d| d.source.clone()));
        }
        parsed
    }

    fn links(&self, subjects: &[String], predicates: &[&str]) -> Vec<String> {
        subjects
            .iter()
            .flat_map(|subject| self.graph.resource(subject).iri_set(predicates))
            .collect()
    }

    /// The bundles that say something about `subject`, without other copies of the plugin.
    fn related(&self, subject: &str) -> Vec<&'a Bundle> {
        let is_rival = |other: &Bundle| other.manifest.declares(self.uri, lv2!("Plugin"));
        self.world.mentioning(subject).filter(|other| !is_rival(other)).collect()
    }

    fn add(&mut self, document: &Arc<Document>) {
        if self.visited.insert(document.path().into()) {
            self.sources.push(document.source.clone());
            self.warnings.extend(document.warning.clone());
            self.graph.add(document);
        }
    }

    fn follow_optional(&mut self, subject: &str) -> bool {
        let result = self.follow(subject);
        result
            .map_err(|error| self.warnings.push(format!("<{subject}> is left out: {error}")))
            .is_ok()
    }

    /// Reads all that is said about `subject`. Other bundles add to the plugin itself, but are
    /// asked about anything else only when the plugin's own files are silent.
    fn follow(&mut self, subject: &str) -> Result<(), Error> {
        let is_plugin = subject == self.uri;
        if is_plugin || self.graph.resource(subject).is_unknown() {
            for bundle in self.related(subject) {
                if bundle.manifest.describes(subject) {
                    self.add(&bundle.manifest);
                }
            }
        }
        loop {
            let mut links = self.graph.resource(subject).see_also();
            links.retain(|(path, _)| !self.visited.contains(path));
            if links.is_empty() {
                return Ok(());
            }
            for (path, origin) in links {
                self.check_count(self.visited.len())?;
                self.graph.check()?;
                match self.load(&path) {
                    Err(error) if is_plugin && self.is_add_on(&origin) => {
                        self.warnings
                            .push(format!("data from another bundle is left out: {error}"));
                    }
                    result => result?,
                }
            }
        }
    }

    fn is_add_on(&self, file: &Path) -> bool {
        file.is_absolute() && !file.starts_with(&self.bundle.path)
    }

    fn load(&mut self, path: &Path) -> Result<(), Error> {
        // Links can give one file any number of names.
        if crate::real_path(path).is_ok_and(|real| !self.real_files.insert(real)) {
            self.visited.insert(path.into());
            return Ok(());
        }
        let parsed = self.files.get(path);
        if parsed.is_err() && self.visited.insert(path.into()) {
            self.sources.push(broken(path));
        }
        parsed.map(|document| self.add(&document))
    }

    fn check_count(&self, count: usize) -> Result<(), Error> {
        if count < limits::FILES {
            return Ok(());
        }
        let cause = format!(
            "the plugin's files, prototypes or editors are past the limit of {}",
            limits::FILES
        );
        Err(Error::invalid(self.bundle.manifest.path(), cause))
    }
}

/// The fingerprint of a file that did not parse, so that its repair is noticed.
fn broken(path: &Path) -> Source {
    Source::new(path.into(), text::read_bytes(path).ok().as_deref())
}
