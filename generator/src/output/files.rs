//! Writing so that a file appears whole or not at all.
//!
//! A file is made under a temporary name and renamed into place. A DAW that has the old one
//! loaded keeps it. Windows lets a loaded library be renamed but not replaced or deleted, so there
//! it gets a temporary name, and a later run deletes it.

use super::Change;
use crate::platform;
use anyhow::{Result, anyhow};
use std::fs;
use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};
use walkdir::WalkDir;

const TEMPORARY: &str = ".lv2bridge-unfinished-";

/// One file as it should be.
pub struct Wanted<B> {
    pub path: PathBuf,
    pub bytes: B,
    pub executable: bool,
}

impl<B: AsRef<[u8]>> Wanted<B> {
    /// Writes the file unless it is already so, or this is a dry run.
    pub fn sync(&self, dry_run: bool) -> Result<Change> {
        let bytes = self.bytes.as_ref();
        let change = match self.path.symlink_metadata() {
            Err(_) => Change::New,
            Ok(file) if self.executable && platform::is_executable(&file) == Some(false) => {
                Change::Updated
            }
            Ok(file) if !file.is_file() || file.len() != bytes.len() as u64 => Change::Updated,
            Ok(_) if fs::read(&self.path).is_ok_and(|old| old == bytes) => Change::Unchanged,
            Ok(_) => Change::Updated,
        };
        if change != Change::Unchanged && !dry_run {
            write(&self.path, bytes, self.executable)?;
        }
        Ok(change)
    }
}

pub fn write(path: &Path, bytes: &[u8], executable: bool) -> Result<()> {
    let attempt = || {
        let folder = path.parent().unwrap_or(path);
        fs::create_dir_all(folder)?;
        let mut file = tempfile::Builder::new().prefix(TEMPORARY).tempfile_in(folder)?;
        fill(file.as_file_mut(), bytes, executable)?;
        match file.persist(path) {
            Err(failure) if platform::is_in_use(&failure.error) && path.is_file() => {
                let old = set_aside(path, folder)?;
                let restore = |_: &io::Error| drop(fs::rename(&old, path));
                failure.file.persist(path).map(drop).map_err(io::Error::from).inspect_err(restore)
            }
            result => result.map(drop).map_err(io::Error::from),
        }
    };
    attempt().map_err(|error| cannot("write", path, &error))
}

/// Makes the new folder `folder` in one step, with `files`, which lie under it.
pub fn write_folder<B: AsRef<[u8]>>(folder: &Path, files: &[Wanted<B>]) -> Result<()> {
    let attempt = || {
        let mut draft = tempfile::Builder::new()
            .prefix(TEMPORARY)
            .tempdir_in(folder.parent().unwrap_or(folder))?;
        for file in files {
            let path = draft.path().join(file.path.strip_prefix(folder).map_err(io::Error::other)?);
            fs::create_dir_all(path.parent().unwrap_or(draft.path()))?;
            fill(&mut fs::File::create(path)?, file.bytes.as_ref(), file.executable)?;
        }
        fs::rename(draft.path(), folder)?;
        draft.disable_cleanup(true);
        Ok(())
    };
    attempt().map_err(|error| cannot("write", folder, &error))
}

fn fill(file: &mut fs::File, bytes: &[u8], executable: bool) -> io::Result<()> {
    platform::set_executable(file, executable);
    file.write_all(bytes)
}

/// Moves a file that is in use into `folder`, under a temporary name.
fn set_aside(path: &Path, folder: &Path) -> io::Result<PathBuf> {
    let name = tempfile::Builder::new().prefix(TEMPORARY).tempfile_in(folder)?.path().to_owned();
    fs::rename(path, &name).map(|()| name)
}

/// Deletes a file, or else moves it into `folder` if it is in use.
fn discard(path: &Path, folder: &Path) -> io::Result<()> {
    match fs::remove_file(path) {
        Err(error) if platform::is_in_use(&error) && path.is_file() => {
            set_aside(path, folder).map(drop)
        }
        result => result,
    }
}

/// Deletes a folder of ours. Unless a file in it is in use, it vanishes from its place in one step.
pub fn remove_folder(folder: &Path) -> Result<()> {
    let attempt = || {
        let parent = folder.parent().unwrap_or(folder);
        let doomed = parent.join(format!("{TEMPORARY}{}", std::process::id()));
        let doomed = match fs::rename(folder, &doomed) {
            Err(error) if platform::is_in_use(&error) => folder,
            result => result.map(|()| &*doomed)?,
        };
        for entry in WalkDir::new(doomed).into_iter().flatten() {
            if entry.file_type().is_file() {
                discard(entry.path(), parent)?;
            }
        }
        fs::remove_dir_all(doomed)
    };
    attempt().map_err(|error| cannot("delete", folder, &error))
}

pub fn remove_file(path: &Path) -> Result<()> {
    match discard(path, path.parent().unwrap_or(path)) {
        Err(error) if error.kind() != ErrorKind::NotFound => Err(cannot("delete", path, &error)),
        _ => Ok(()),
    }
}

pub fn is_temporary(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(TEMPORARY.as_bytes()))
}

/// Deletes what a killed run left in `folder`. The caller holds the lock.
pub fn sweep(folder: &Path) {
    for path in entries(folder).into_iter().filter(|path| is_temporary(path)) {
        let _ = fs::remove_file(&path).or_else(|_| fs::remove_dir_all(&path));
    }
}

/// As much of a regular file as can hold a shim's data, or the runtime of a self-contained one.
pub fn read_head(path: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if let Some(file) = path.metadata().ok().filter(fs::Metadata::is_file) {
        let length = file.len().min(lv2bridge_manifest::limits::FILE_SIZE);
        bytes.reserve_exact(length as usize);
        fs::File::open(path)?.take(length).read_to_end(&mut bytes)?;
    }
    Ok(bytes)
}

/// Whether `path` is a readable file with one of `marks` in it.
pub fn holds_any(path: &Path, marks: &[&str]) -> bool {
    let bytes = lv2bridge_manifest::text::read_bytes(path).unwrap_or_default();
    marks.iter().any(|mark| memchr::memmem::find(&bytes, mark.as_bytes()).is_some())
}

/// What `folder` holds, sorted; nothing if it cannot be read.
pub fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> =
        folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path()).collect();
    paths.sort();
    paths
}

pub fn cannot(verb: &str, path: &Path, error: &io::Error) -> anyhow::Error {
    let advice = match error.kind() {
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge => {
            "free some space and run the command again"
        }
        _ => "check that you may write there, or choose another folder",
    };
    anyhow!("cannot {verb} {}: {error}; {advice}", path.display())
}
