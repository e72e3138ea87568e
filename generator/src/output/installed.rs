//! The shims that exist. A file is ours only if it holds a stamp, whatever its name or place.

use super::layout::SUPPORT;
use super::{Folder, Target, damaged, files, moduleinfo, runtime, shim};
use crate::catalog::{Request, answers_to};
use crate::suggest::did_you_mean;
use anyhow::{Context, Result, bail};
use lv2bridge_daw::Format;
use lv2bridge_manifest::{Error, Plugin, Stamp, packed, real_path};
use rayon::prelude::*;
use std::fs::File;
use std::path::{Path, PathBuf};
use walkdir::WalkDir;

/// Enough for `usr/lib/<arch>/clap/<vendor>/NAME.clap` in a staged tree.
const DEEPEST_SHIM: usize = 6;

#[derive(Clone)]
pub struct Shim {
    pub format: Format,
    /// The `.clap` file or the `.vst3` bundle.
    pub path: PathBuf,
    pub stamp: Stamp,
    /// The system that it is for.
    pub target: Target,
    /// It holds its own runtime and bundle.
    pub is_self_contained: bool,
    library: PathBuf,
    runtime_folders: Vec<PathBuf>,
}

impl Shim {
    pub fn read(path: &Path) -> Result<Self> {
        let foreign = || format!("{} is not a shim that lv2bridge made", path.display());
        let format = Format::of(path).with_context(foreign)?;
        let library = library_of(path, format);
        let bytes = files::read_head(&library).ok().with_context(foreign)?;
        let packed = packed::header_in(&bytes);
        let data = match packed {
            Some(offset) => File::open(&library)
                .and_then(|file| packed::Header::read(&file, offset))
                .ok()
                .map(|header| (header.stamp, Vec::new())),
            None => shim::unpack(&bytes).map(|(stamp, folders)| (stamp.into(), folders)),
        };
        let (stamp, runtime_folders) = data.with_context(|| {
            let is_ours = damaged::is_marked(&library);
            if is_ours { format!("{} {}", path.display(), damaged::ADVICE) } else { foreign() }
        })?;
        let stamp = Stamp::decode(&stamp, &real_path(&library)?)?;
        Ok(Self {
            format,
            path: std::path::absolute(path)?.components().collect(),
            stamp,
            is_self_contained: packed.is_some(),
            target: Target::of_binary(&bytes).with_context(foreign)?,
            library,
            runtime_folders,
        })
    }

    /// Whether lv2bridge made the plugin at `path`. It may be damaged.
    pub fn is_at(path: &Path) -> bool {
        Format::of(path).is_some_and(|format| damaged::is_marked(&library_of(path, format)))
    }

    pub fn uri(&self) -> &str {
        &self.stamp.identity().uri
    }

    pub fn name(&self) -> &str {
        &self.stamp.identity().name
    }

    pub fn stem(&self) -> &str {
        self.path.file_stem().and_then(|stem| stem.to_str()).unwrap_or_default()
    }

    pub fn to_json(&self) -> serde_json::Value {
        let (format, path) = (self.format.extension(), self.path.to_string_lossy());
        serde_json::json!({ "uri": self.uri(), "name": self.name(), "format": format, "path": path })
    }

    /// The plugin that the shim would load.
    pub fn plugin(&self) -> Result<Plugin, Error> {
        if !self.is_self_contained {
            return self.stamp.plugin();
        }
        self.stamp.original().ok_or_else(|| Error::File {
            path: self.path.clone(),
            cause: "was made by another release of lv2bridge; use that, or make it again".into(),
        })
    }

    /// The runtime that the shim would load, if there is one.
    pub fn runtime(&self) -> Option<PathBuf> {
        if self.is_self_contained {
            return Some(self.library.clone());
        }
        let own_folder = real_path(&self.library).ok()?.with_file_name("");
        let files = self
            .runtime_folders
            .iter()
            .map(|folder| own_folder.join(folder).join(self.target.runtime_file()));
        files.filter_map(|file| real_path(file).ok()).next()
    }

    /// Whether `support`, a folder beside the shim, is where it looks for the runtime first.
    pub fn looks_in(&self, support: &Path) -> bool {
        let first = self.runtime_folders.first();
        support.parent() == self.path.parent()
            && first.is_some_and(|folder| folder.file_name() == support.file_name())
    }

    /// The folder that it was told to share the runtime of, by its absolute path.
    pub fn shared_runtime(&self) -> Option<&Path> {
        let has_own = self.looks_in(&self.path.with_file_name(SUPPORT));
        self.runtime_folders.last().filter(|_| !has_own).map(|folder| &**folder)
    }
}

/// The file that a DAW loads for the shim `path`: that for this system, or else for another.
pub(super) fn library_of(path: &Path, format: Format) -> PathBuf {
    if format == Format::Clap {
        return path.to_owned();
    }
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let own = path.join(Target::HOST.vst3_library(&stem));
    if own.symlink_metadata().is_ok() {
        return own;
    }
    let in_folder =
        |folder: PathBuf| ["so", "vst3"].map(|end| folder.join(format!("{stem}.{end}")));
    let mut others = files::entries(&path.join("Contents")).into_iter().flat_map(in_folder);
    others.find(|library| library.is_file()).unwrap_or(own)
}

/// Deletes a shim of ours. Anything that someone else has put into its bundle stays.
pub fn remove_shim(path: &Path) -> Result<()> {
    if Format::of(path) != Some(Format::Vst3) || path.is_symlink() {
        return files::remove_file(path);
    }
    let notices = path.join(shim::RESOURCES).join(runtime::NOTICES);
    let ours = [notices, path.join(moduleinfo::PLACE), library_of(path, Format::Vst3)];
    let entries = WalkDir::new(path).into_iter().flatten();
    let mut contents =
        entries.filter(|entry| !entry.file_type().is_dir()).map(|entry| entry.into_path());
    if contents.all(|file| ours.contains(&file) || files::is_temporary(&file)) {
        return files::remove_folder(path);
    }
    ours.iter().try_for_each(|file| files::remove_file(file))
}

/// Our shims in `folders`, sorted by format and path.
pub fn shims_in(folders: &[Folder]) -> Vec<Shim> {
    let paths: Vec<_> = folders.iter().flat_map(Folder::candidates).collect();
    paths.par_iter().filter_map(|path| Shim::read(path).ok()).collect()
}

/// The shims that `words` name, each once: by path, or among `installed` by their plugin.
pub fn matching(words: &[String], installed: &[Shim]) -> Result<Vec<Shim>> {
    let mut shims = Vec::new();
    for word in words {
        shims.extend(named(word, installed)?);
    }
    shims.sort_by(|a, b| a.path.cmp(&b.path));
    shims.dedup_by(|a, b| a.path == b.path);
    Ok(shims)
}

fn named(word: &str, installed: &[Shim]) -> Result<Vec<Shim>> {
    let path = Path::new(word);
    if Format::of(path).is_some() && path.exists() {
        return Ok(vec![Shim::read(path)?]);
    }
    let mut request = Request::default();
    let found: Vec<Shim> = if request.add_path(path) {
        let from = |shim: &&Shim| request.bundles().any(|bundle| is_from(shim, bundle));
        installed.iter().filter(from).cloned().collect()
    } else {
        by_name(word, installed)?
    };
    let found = if found.is_empty() { shims_under(path) } else { found };
    if found.is_empty() {
        let known =
            installed.iter().map(|shim| if word.contains(':') { shim.uri() } else { shim.name() });
        let advice = did_you_mean(word, known, 3)
            .unwrap_or("`lv2bridge gen` makes shims, and --out says where to look".into());
        bail!("there is no shim for \"{word}\"; {advice}");
    }
    Ok(found)
}

fn is_from(shim: &Shim, bundle: &Path) -> bool {
    let own = shim.stamp.bundle();
    own == bundle || shim.stamp.is_portable() && own.file_name() == bundle.file_name()
}

fn shims_under(folder: &Path) -> Vec<Shim> {
    let entries = WalkDir::new(folder).max_depth(DEEPEST_SHIM).into_iter().flatten();
    entries.filter_map(|entry| Shim::read(entry.path()).ok()).collect()
}

fn by_name(word: &str, installed: &[Shim]) -> Result<Vec<Shim>> {
    let rank = |shim: &Shim| {
        let bundle = shim.stamp.bundle();
        let own_name = shim
            .stamp
            .settings()
            .name
            .as_ref()
            .and_then(|_| shim.plugin().ok())
            .map(|plugin| plugin.name);
        let names = [shim.name(), shim.stem()].into_iter().chain(own_name.as_deref());
        names.filter_map(|name| answers_to(word, shim.uri(), name, &bundle)).max()
    };
    let ranks: Vec<_> = installed.iter().map(rank).collect();
    let best = ranks.iter().flatten().max();
    let found =
        installed.iter().zip(&ranks).filter(|(_, rank)| best.is_some() && rank.as_ref() == best);
    let found: Vec<Shim> = found.map(|(shim, _)| shim.clone()).collect();
    if let Some(other) = found.iter().find(|shim| shim.uri() != found[0].uri()) {
        bail!(
            "several plugins answer to \"{word}\"; give a URI, such as {} or {}",
            found[0].uri(),
            other.uri()
        );
    }
    Ok(found)
}
