//! Self-contained plugins: a copy of the runtime with a stamp, an LV2 bundle and the helper behind it.
//!
//! Such a copy serves one plugin, so what it holds is kept in a static. The stamp answers a DAW's
//! scan, and files are unpacked into the user's cache only when LV2 code is about to run. In the
//! runtime that ordinary shims share, [`unpack`] and [`unpack_helper`] do nothing.

mod cache;
mod format;
mod image;

pub use format::{Archive, Header, Member, Packer};
pub use image::{build_id, header_in};

use crate::{Error, cache_folder};
use format::Entry;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock, PoisonError};

/// The folder of bundles among the unpacked files, and so the way there that the stamp records.
pub const BUNDLES: &str = "lv2";
/// Stands for the cache in the paths of a plugin whose user has none.
const NO_CACHE: &str = "/nonexistent";

static OWN: OnceLock<Packed> = OnceLock::new();

struct Packed {
    path: PathBuf,
    /// Kept open, since an upgrade may replace the file while the DAW runs.
    file: Mutex<File>,
    header: Header,
    folder: PathBuf,
    /// Whether the bundle's files, and the helper's, have been compared in full by this process.
    is_compared: [AtomicBool; 2],
}

/// The folder that holds one folder for each self-contained bundle that has been unpacked.
pub fn cache() -> Option<PathBuf> {
    Some(cache_folder()?.join("plugins"))
}

/// Makes this runtime, whose file is `path`, serve the plugin that is packed behind it. Returns
/// the stamp, and the path to [decode](crate::Stamp::decode) it with.
pub fn open(path: &Path) -> Result<(&'static [u8], PathBuf), Error> {
    let offset = image::own_header()
        .ok_or_else(|| Error::file(path, "is the runtime of lv2bridge, and holds no plugin"))?;
    let file = File::open(path).map_err(|error| Error::io(path, &error))?;
    let header = Header::read(&file, offset).map_err(|error| damaged(path, &error))?;
    let folder = cache().unwrap_or_else(|| NO_CACHE.into()).join(&header.folder);
    let (file, is_compared) = (Mutex::new(file), Default::default());
    let own = OWN.get_or_init(|| Packed { path: path.into(), file, header, folder, is_compared });
    Ok((&own.header.stamp, own.folder.join(path.file_name().unwrap_or_default())))
}

/// Whether `path` is a file, or will be one once this plugin is unpacked.
pub fn exists(path: &Path) -> bool {
    holds(path) || path.is_file()
}

/// Whether `path` is one of the files of this plugin's bundles.
pub fn holds(path: &Path) -> bool {
    OWN.get().is_some_and(|own| {
        let files = &own.header.bundle_files;
        path.strip_prefix(&own.folder)
            .is_ok_and(|rest| files.iter().any(|entry| Path::new(&entry.path) == rest))
    })
}

/// Puts the files of the plugin's bundles in their place. Call it before any of them is opened.
pub fn unpack() -> Result<(), Error> {
    OWN.get().map_or(Ok(()), |own| own.restore(&own.header.bundle_files, &own.is_compared[0]))
}

/// Unpacks the helper too, and returns the folder to start it from.
pub fn unpack_helper() -> Result<Option<&'static Path>, Error> {
    unpack()?;
    let Some(own) = OWN.get() else { return Ok(None) };
    own.restore(&own.header.helper_files, &own.is_compared[1])?;
    Ok(Some(&own.folder))
}

impl Packed {
    /// Writes those of `entries` that are missing or damaged.
    fn restore(&self, entries: &[Entry], is_compared: &AtomicBool) -> Result<(), Error> {
        let file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        let unwritable = |cause: String| {
            let cause = format!(
                "cannot be unpacked {cause}; free some space there, or set {} to a folder that you may write to",
                if cfg!(windows) { "LOCALAPPDATA" } else { "XDG_CACHE_HOME" }
            );
            Error::file(&self.path, cause)
        };
        if self.folder.starts_with(NO_CACHE) {
            return Err(unwritable("into the cache, since there is no home folder".into()));
        }
        for entry in entries {
            if !cache::is_intact(&self.folder.join(&entry.path), entry, !is_compared.load(Relaxed))
            {
                let bytes = entry.read(&file).map_err(|error| damaged(&self.path, &error))?;
                cache::write(&self.folder, entry, &bytes).map_err(|error| {
                    unwritable(format!("into {} ({error})", self.folder.display()))
                })?;
            }
        }
        is_compared.store(true, Relaxed);
        Ok(())
    }
}

fn damaged(path: &Path, error: &std::io::Error) -> Error {
    Error::file(path, format!("is damaged ({error}); install the plugin again"))
}
