//! Copies of LV2 bundles beside the shims, for a tree that refers to nothing outside itself.

use super::files::{self, Wanted};
use super::{Change, Folder, target};
use crate::platform;
use anyhow::{Context, Result, bail, ensure};
use lv2bridge_manifest::{Described, World, is_bundle, real_path};
use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use walkdir::WalkDir;

/// In each copy, the files that were copied, one on a line. Only these are ever deleted.
const RECORD: &str = ".lv2bridge-files";

/// Moves the description into one folder of bundles. Returns the bundles to copy there.
pub fn gather(described: &mut Described) -> Result<BTreeSet<PathBuf>> {
    let mut bundles = BTreeSet::from([described.plugin.bundle.clone()]);
    let mut outside = None;
    described.visit_paths(&mut |path| {
        if path.is_absolute() && !bundles.iter().any(|bundle| path.starts_with(bundle)) {
            match path.ancestors().find(|folder| is_bundle(folder)) {
                Some(bundle) => drop(bundles.insert(bundle.into())),
                None => outside = Some(path.clone()),
            }
        }
    });
    if let Some(path) = outside {
        bail!(
            "it needs {}, which is in no bundle; move that into the plugin's bundle",
            path.display()
        );
    }
    described.visit_paths(&mut |path| {
        let folder =
            bundles.iter().find(|bundle| path.starts_with(bundle)).and_then(|b| b.parent());
        if let Some(rest) = folder.and_then(|folder| path.strip_prefix(folder).ok()) {
            *path = Path::new("/").join(rest);
        }
    });
    Ok(bundles)
}

fn copy_of(bundle: &Path, folder: &Path) -> PathBuf {
    folder.join(bundle.file_name().unwrap_or_default())
}

pub(super) fn is_copy(folder: &Path) -> bool {
    folder.join(RECORD).is_file() && !folder.is_symlink()
}

/// The files of `bundle`, relative to it. Links are followed, as they would dangle after a move.
pub(super) fn contents(bundle: &Path, folders: &[Folder]) -> Result<BTreeSet<PathBuf>> {
    let outputs: Vec<_> =
        folders.iter().filter_map(|folder| real_path(&folder.path).ok()).collect();
    let is_wanted = |entry: &walkdir::DirEntry| {
        entry.file_name() != ".git"
            && entry.file_name() != RECORD
            && !outputs.iter().any(|output| output == entry.path())
    };
    let mut paths = BTreeSet::new();
    for entry in WalkDir::new(bundle).follow_links(true).into_iter().filter_entry(is_wanted) {
        let entry = entry.map_err(|error| {
            anyhow::anyhow!("its bundle cannot be copied ({error}); mend or delete that")
        })?;
        if entry.file_type().is_file() {
            paths.insert(entry.path().strip_prefix(bundle)?.into());
        }
    }
    Ok(paths)
}

/// Brings the copies of `bundle` up to date. Also returns the system libraries that it needs.
pub fn sync(
    bundle: &Path,
    folders: &[Folder],
    dry_run: bool,
) -> Result<(Change, BTreeSet<String>)> {
    let paths = contents(bundle, folders)?;
    let copies: Vec<_> = folders.iter().map(|folder| copy_of(bundle, &folder.bundles())).collect();
    let mut changes = Vec::new();
    for copy in &copies {
        check_place(bundle, copy)?;
        changes.push(record(copy, &paths, dry_run)?);
    }
    let needed = read_each(bundle, &paths, |path, bytes, executable| {
        for copy in &copies {
            changes.push(Wanted { path: copy.join(path), bytes, executable }.sync(dry_run)?);
        }
        Ok(())
    })?;
    Ok((changes.into_iter().reduce(Change::and).unwrap_or(Change::Unchanged), needed))
}

/// Shows `take` each of a bundle's files: its path, its bytes, and whether it is executable.
/// Returns the system libraries that they need.
pub(super) fn read_each(
    bundle: &Path,
    paths: &BTreeSet<PathBuf>,
    mut take: impl FnMut(&Path, &[u8], bool) -> Result<()>,
) -> Result<BTreeSet<String>> {
    let mut needed = BTreeSet::new();
    for path in paths {
        let source = bundle.join(path);
        let bytes =
            fs::read(&source).with_context(|| format!("cannot read {}", source.display()))?;
        let libraries = target::needed_libraries(&bytes);
        let executable =
            libraries.is_some() || platform::is_executable(&source.metadata()?) == Some(true);
        needed.extend(libraries.into_iter().flatten());
        take(path, &bytes, executable)?;
    }
    // Windows ignores the case of a DLL's name.
    let own: Vec<_> = paths.iter().filter_map(|path| path.file_name()).collect();
    needed.retain(|name| !own.iter().any(|own| own.eq_ignore_ascii_case(name)));
    Ok(needed)
}

/// Refuses to write over a folder that is not ours, or over another bundle of the same name.
fn check_place(bundle: &Path, copy: &Path) -> Result<()> {
    if copy.symlink_metadata().is_err() {
        return Ok(());
    }
    ensure!(
        is_copy(copy),
        "{} is in the way, and lv2bridge did not make it; move it away",
        copy.display()
    );
    let [old, new] = [copy, bundle].map(|folder| World::scan(&[folder.into()]));
    ensure!(
        old.plugins().next().is_none() || old.plugins().any(|uri| new.copies(uri).next().is_some()),
        "{} is the copy of another bundle with the same name; rename the bundle, or choose another --out",
        copy.display()
    );
    Ok(())
}

/// Deletes the files that the bundle no longer has, and records those that it has.
fn record(copy: &Path, paths: &BTreeSet<PathBuf>, dry_run: bool) -> Result<Change> {
    let bytes: String = paths.iter().map(|path| format!("{}\n", path.display())).collect();
    let file = Wanted { path: copy.join(RECORD), bytes, executable: false };
    if dry_run {
        return file.sync(true);
    }
    if !copy.exists() {
        fs::create_dir_all(copy.with_file_name(""))
            .map_err(|error| files::cannot("create", copy, &error))?;
        return files::write_folder(copy, &[file]).map(|()| Change::New);
    }
    let earlier = recorded(copy);
    for path in files_under(copy) {
        if files::is_temporary(&path) || earlier.contains(&path) && !paths.contains(&path) {
            files::remove_file(&copy.join(path))?;
        }
    }
    file.sync(false)
}

/// Deletes a copy. Files that a plugin or its user has added stay.
pub(super) fn remove(copy: &Path) -> Result<()> {
    let recorded = recorded(copy);
    let (ours, others): (Vec<_>, Vec<_>) = files_under(copy)
        .into_iter()
        .partition(|path| recorded.contains(path) || files::is_temporary(path));
    if others.iter().all(|path| path == Path::new(RECORD)) {
        return files::remove_folder(copy);
    }
    ours.iter().try_for_each(|path| files::remove_file(&copy.join(path)))
}

fn recorded(copy: &Path) -> BTreeSet<PathBuf> {
    fs::read_to_string(copy.join(RECORD)).unwrap_or_default().lines().map(PathBuf::from).collect()
}

fn files_under(folder: &Path) -> Vec<PathBuf> {
    let entries =
        WalkDir::new(folder).into_iter().flatten().filter(|entry| !entry.file_type().is_dir());
    entries.filter_map(|entry| Some(entry.path().strip_prefix(folder).ok()?.into())).collect()
}
