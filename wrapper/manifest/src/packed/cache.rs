//! The unpacked files of a self-contained plugin.
//!
//! Each is written under a temporary name and renamed into place. Two DAWs that start at once
//! write the same bytes, so they need no lock.

use super::format::Entry;
use crate::platform;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::Path;
use std::time::{SystemTime, UNIX_EPOCH};
use xxhash_rust::xxh3::Xxh3;

/// Whether the file at `path` has the entry's size and mode and, with `read`, its contents.
pub(super) fn is_intact(path: &Path, entry: &Entry, read: bool) -> bool {
    let check = || -> io::Result<bool> {
        let file = platform::open_without_blocking(path)?;
        let metadata = file.metadata()?;
        Ok(metadata.is_file()
            && metadata.len() == entry.size
            && (!entry.executable || platform::may_run(&metadata))
            && (!read || hash(file)? == entry.hash))
    };
    check().unwrap_or(false)
}

fn hash(mut file: File) -> io::Result<u64> {
    let (mut hasher, mut buffer) = (Xxh3::new(), vec![0; 64 << 10]);
    loop {
        match file.read(&mut buffer)? {
            0 => return Ok(hasher.digest()),
            length => hasher.update(&buffer[..length]),
        }
    }
}

/// Makes the entry's file under `folder`, in place of whatever is there.
pub(super) fn write(folder: &Path, entry: &Entry, bytes: &[u8]) -> io::Result<()> {
    let path = folder.join(&entry.path);
    for parent in path.ancestors().skip(1).take_while(|parent| parent.starts_with(folder)) {
        if !parent.is_dir() {
            let _ = fs::remove_file(parent);
        }
    }
    fs::create_dir_all(path.parent().unwrap_or(folder))?;
    if path.is_dir() {
        let _ = fs::remove_dir_all(&path);
    }
    // Sandboxed DAWs can have the same process ID.
    let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_nanos();
    let draft = folder.join(format!(".unfinished-{}-{now}", std::process::id()));
    let mut file = platform::create_new(&draft, entry.executable)?;
    let written = file.write_all(bytes);
    drop(file);
    let Err(error) = written.and_then(|()| fs::rename(&draft, &path)) else { return Ok(()) };
    let _ = fs::remove_file(&draft);
    // Windows cannot replace a library that the other DAW has meanwhile written and loaded.
    if is_intact(&path, entry, true) { Ok(()) } else { Err(error) }
}
