//! What the words on the command line ask for.

use super::example::Example;
use anyhow::Result;
use lv2bridge_manifest::{bundles_in, is_bundle, real_path};
use std::path::{Path, PathBuf};

/// Which plugins a command is about.
#[derive(Default)]
pub struct Request {
    /// Each folder with the bundles that it is or holds, as real paths.
    pub(super) folders: Vec<(PathBuf, Vec<PathBuf>)>,
    /// URIs and names.
    pub(super) words: Vec<String>,
    example: Option<Example>,
    /// Every plugin.
    pub all: bool,
    /// The staged tree. It bounds `all`, and its copy of a plugin comes before an installed one.
    pub stage: Option<PathBuf>,
}

impl Request {
    pub fn new(arguments: &[String], all: bool, stage: Option<PathBuf>) -> Result<Self> {
        let mut request = Self { all, stage, ..Self::default() };
        for argument in arguments {
            let staged = request.stage.as_ref().zip(argument.strip_prefix('/'));
            let staged = staged.map(|(stage, path)| stage.join(path));
            if Example::answers_to(argument) {
                request.add_example()?;
            } else if !staged.into_iter().chain([argument.into()]).any(|p| request.add_path(&p)) {
                request.words.push(argument.clone());
            }
        }
        Ok(request)
    }

    pub fn add_example(&mut self) -> Result<()> {
        if self.example.is_none() {
            let example = Example::unpack()?;
            self.add_path(&example.bundle);
            self.example = Some(example);
        }
        Ok(())
    }

    pub fn is_example(&self, bundle: &Path) -> bool {
        self.example.as_ref().is_some_and(|example| example.bundle == bundle)
    }

    /// Adds a bundle, a file in one, or a folder of bundles. False if `path` is none of these.
    pub fn add_path(&mut self, path: &Path) -> bool {
        let Ok(mut folder) = real_path(path) else { return false };
        if path.extension().is_some_and(|e| e == "ttl" || e == "so" || e == "dll")
            && folder.is_file()
        {
            folder.pop();
        }
        let bundles = if is_bundle(&folder) { vec![folder.clone()] } else { bundles_in(&folder) };
        let bundles: Vec<_> =
            bundles.into_iter().map(|bundle| real_path(&bundle).unwrap_or(bundle)).collect();
        let found = !bundles.is_empty();
        if found {
            self.folders.push((folder, bundles));
        }
        found
    }

    /// The bundles that were given by path.
    pub fn bundles(&self) -> impl Iterator<Item = &PathBuf> {
        self.folders.iter().flat_map(|(_, bundles)| bundles)
    }

    /// The folders to read: those given, the search path, and the neighbours of given bundles,
    /// which may hold their editors and presets.
    pub fn folders(&self, search_path: Vec<PathBuf>) -> Vec<PathBuf> {
        let given = self.folders.iter().map(|(folder, _)| folder.clone());
        let around = given
            .clone()
            .filter(|folder| is_bundle(folder))
            .filter_map(|bundle| bundle.parent().map(PathBuf::from));
        given.chain(search_path).chain(around).collect()
    }

    pub(super) fn is_staged(&self, bundle: &Path) -> bool {
        self.stage.as_ref().is_none_or(|stage| bundle.starts_with(stage))
    }
}
