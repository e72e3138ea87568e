//! Where shims go, and where they look for the runtime.

use super::{Parts, Target, files};
use crate::cli::Place;
use crate::config::Config;
use crate::{embedded, platform, terminal};
use anyhow::{Context, Result, anyhow};
use lv2bridge_daw::Format;
use lv2bridge_manifest::real_path;
use std::collections::BTreeSet;
use std::path::{Component, Path, PathBuf};

/// Beside the shims: the runtime, the helper, and the bundles of portable shims.
pub(super) const SUPPORT: &str = "lv2bridge-support";

/// The folder of one format's shims.
#[derive(Clone)]
pub struct Folder {
    pub format: Format,
    /// The system that its shims are for.
    pub target: Target,
    /// Where it is written.
    pub path: PathBuf,
    /// Where it will be when a DAW reads it, which differs for a staged tree.
    final_path: PathBuf,
    /// It is the user's standing folder, not one chosen for this run.
    is_standing: bool,
}

impl Folder {
    pub fn shim(&self, stem: &str) -> PathBuf {
        self.path.join(format!("{stem}.{}", self.format.extension()))
    }

    /// What is named like a shim here, sorted. A link is someone else's work.
    pub fn candidates(&self) -> Vec<PathBuf> {
        let mut paths = files::entries(&self.path);
        paths.retain(|path| Format::of(path) == Some(self.format) && !path.is_symlink());
        paths
    }

    pub fn support(&self) -> PathBuf {
        self.path.join(SUPPORT)
    }

    /// Holds the copies of LV2 bundles.
    pub fn bundles(&self) -> PathBuf {
        self.support().join("lv2")
    }

    /// The way from the library of a shim to `path`, which lies in this folder.
    pub fn way_to(&self, path: &Path) -> PathBuf {
        let up = match self.format {
            Format::Clap => 0,
            Format::Vst3 => self.target.vst3_library("").components().count(),
        };
        let mut way: PathBuf = std::iter::repeat_n(Component::ParentDir, up).collect();
        way.push(path.strip_prefix(&self.path).unwrap_or(path));
        way
    }
}

pub struct Layout {
    /// What the shims are made from.
    pub parts: &'static Parts,
    pub folders: Vec<Folder>,
    /// The root of a staged tree, as a real path.
    pub stage: Option<PathBuf>,
    pub shared_runtime: Option<PathBuf>,
}

impl Layout {
    pub fn new(place: &Place, config: &Config) -> Result<Self> {
        Self::for_package(place, config, &embedded::PARTS, None, None)
    }

    pub fn for_package(
        place: &Place,
        config: &Config,
        parts: &'static Parts,
        destdir: Option<&Path>,
        shared_runtime: Option<&Path>,
    ) -> Result<Self> {
        let target = parts.target;
        let package_folder = destdir.map(|_| {
            let refusal = || format!("{target} has no packages to stage; use --portable and --out");
            target.package_folder().with_context(refusal)
        });
        let package_folder = package_folder.transpose()?;
        let real = |dir: &Path| {
            real_path(dir).map_err(|error| {
                let dir = dir.display();
                anyhow!("cannot use the staged tree {dir}: {error}; install the plugin there first")
            })
        };
        let stage = destdir.map(real).transpose()?;
        // A final path may be given with the staging folder before it, or without.
        let finally = |path: &Path| match (destdir, &stage) {
            (Some(given), Some(real)) => Ok(Path::new("/")
                .join(path.strip_prefix(given).or(path.strip_prefix(real)).unwrap_or(path))),
            _ => std::path::absolute(path),
        };
        let out = place.out.as_deref().or(package_folder);
        let chosen =
            Some(&place.formats).filter(|formats| !formats.is_empty()).or(config.formats.as_ref());
        let mut folders = Vec::new();
        for format in
            Format::ALL.into_iter().filter(|format| chosen.is_none_or(|c| c.contains(format)))
        {
            let path = out.map(|out| out.join(format.extension()));
            let path = path
                .or_else(|| config.folder(format).map(PathBuf::from))
                .or_else(|| platform::user_shim_folder(format));
            let final_path =
                finally(&path.context("there is no home folder; set HOME, or give --out")?)?;
            let path =
                stage.as_ref().map_or(final_path.clone(), |stage| staged(stage, &final_path));
            folders.push(Folder { format, target, path, final_path, is_standing: out.is_none() });
        }
        let shared_runtime = shared_runtime.map(finally).transpose()?;
        Ok(Self { parts, folders, stage, shared_runtime })
    }

    /// The folders in which a shim of `folder` looks for the runtime, in order. None depends on
    /// `--out`, so the same input gives the same bytes anywhere.
    pub fn runtime_folders(&self, folder: &Folder, portable: bool) -> Vec<PathBuf> {
        let beside = folder.way_to(&folder.support());
        match &self.shared_runtime {
            Some(shared) if self.stage.is_some() => vec![
                folder.way_to(&folder.path).join(way(&folder.final_path, shared)),
                shared.clone(),
            ],
            Some(shared) => vec![shared.clone()],
            None if portable => vec![beside],
            None if folder.is_standing => vec![beside, folder.support()],
            None => [beside]
                .into_iter()
                .chain(folder.target.packaged_runtime().map(Into::into))
                .collect(),
        }
    }

    /// Keeps other runs out of the folders until the result is dropped, and clears away what a
    /// killed run left. With `create`, missing folders are made.
    pub fn lock(&self, create: bool) -> Result<Vec<platform::FolderLock>> {
        let mut real = BTreeSet::new();
        for Folder { path, .. } in &self.folders {
            if create {
                std::fs::create_dir_all(path)
                    .map_err(|error| files::cannot("create", path, &error))?;
            }
            real.extend(real_path(path));
        }
        let lock = |path: &PathBuf| {
            let waiting = || {
                terminal::note(format_args!(
                    "Waiting for another lv2bridge to finish with {}",
                    path.display()
                ))
            };
            let lock = platform::lock_folder(path, waiting)
                .map_err(|error| files::cannot("lock", path, &error))?;
            files::sweep(path);
            files::sweep(&path.join(SUPPORT));
            Ok(lock)
        };
        real.iter().map(lock).collect()
    }

    /// Where the staged tree keeps its bundles.
    pub fn staged_search_path(&self, search_path: &[PathBuf]) -> Vec<PathBuf> {
        let Some(stage) = &self.stage else { return Vec::new() };
        let beside_output =
            self.folders.iter().map(|folder| folder.final_path.with_file_name("lv2"));
        let finals = beside_output
            .chain(lv2bridge_manifest::system_folders())
            .chain(search_path.iter().cloned());
        finals.map(|path| staged(stage, &path)).collect()
    }
}

fn staged(stage: &Path, path: &Path) -> PathBuf {
    stage.join(path.strip_prefix("/").unwrap_or(path))
}

/// The relative path from one absolute folder to another.
fn way(from: &Path, to: &Path) -> PathBuf {
    let common = from.components().zip(to.components()).take_while(|(a, b)| a == b).count();
    let up = from.components().skip(common).map(|_| Component::ParentDir);
    [Component::CurDir].into_iter().chain(up).chain(to.components().skip(common)).collect()
}
