//! What lv2bridge keeps on disk for songs.
//!
//! | Folder | Holds |
//! |---|---|
//! | `files/<plugin>/<instance>` | What a plugin has written through `state:makePath` |
//! | `frozen/<hash>` | A large file of that kind, as it was when a song was saved |
//! | `unpacked/<instance>` | Copies of the files in an open song, and unfinished frozen copies |

use crate::fingerprint::{self, Fingerprint};
use fs4::FileExt;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::time::{SystemTime, UNIX_EPOCH};
use walkdir::WalkDir;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Unpacked,
    Frozen,
    Made,
}

impl Kind {
    /// Whether opening a song brings such files back.
    pub fn can_be_made_again(self) -> bool {
        self == Self::Unpacked
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Unpacked => "unpacked",
            Self::Frozen => "frozen",
            Self::Made => "made",
        }
    }

    pub fn description(self) -> &'static str {
        match self {
            Self::Unpacked => "copies of files that songs hold",
            Self::Frozen => "recordings too large for a song to hold, which songs name",
            Self::Made => "what plugins have written, which songs of state format 1 may name",
        }
    }

    /// Its folder in the store, and how far below that its entries lie.
    fn place(self) -> (&'static str, usize) {
        match self {
            Self::Unpacked => ("unpacked", 1),
            Self::Frozen => ("frozen", 1),
            Self::Made => ("files", 2),
        }
    }
}

/// A file or folder that is kept or removed as a whole.
#[derive(Clone, Debug, PartialEq)]
pub struct Entry {
    pub kind: Kind,
    pub path: PathBuf,
    /// In bytes.
    pub size: u64,
    pub modified: SystemTime,
    /// A song that is open has unpacked it.
    pub in_use: bool,
}

impl Entry {
    fn at(kind: Kind, path: PathBuf) -> Self {
        let inside = WalkDir::new(&path).follow_root_links(false).into_iter().flatten();
        let (mut size, mut modified) = (0, UNIX_EPOCH);
        for metadata in inside.filter_map(|entry| entry.metadata().ok()) {
            size += if metadata.is_file() { metadata.len() } else { 0 };
            modified = modified.max(metadata.modified().unwrap_or(UNIX_EPOCH));
        }
        Self { kind, size, modified, in_use: kind == Kind::Unpacked && is_locked(&path), path }
    }

    /// Deletes it, unless it is in use. A link is deleted, not what it leads to.
    pub fn remove(&self) -> io::Result<()> {
        match self.kind {
            Kind::Unpacked if is_locked(&self.path) => {
                Err(io::Error::new(io::ErrorKind::ResourceBusy, "an open song uses it"))
            }
            Kind::Unpacked => remove_unpacked(&self.path),
            _ if self.path.is_dir() => fs::remove_dir_all(&self.path),
            _ => fs::remove_file(&self.path),
        }
    }
}

/// The start of the name of an unpacked folder whose files are the user's, not the plugin's.
pub(crate) const USERS_FILES: &str = "user-";

pub(crate) fn is_for_users_files(folder: &Path) -> bool {
    folder.file_name().is_some_and(|name| name.to_string_lossy().starts_with(USERS_FILES))
}

fn lock_file(folder: &Path) -> PathBuf {
    folder.with_extension("lock")
}

/// Where locks do not work, a folder counts as locked while its lock file is there.
fn is_locked(folder: &Path) -> bool {
    let lock = File::options().write(true).open(lock_file(folder));
    lock.is_ok_and(|lock| FileExt::try_lock(&lock).is_err())
}

fn remove_unpacked(folder: &Path) -> io::Result<()> {
    fs::remove_dir_all(folder)?;
    let _ = fs::remove_file(lock_file(folder));
    Ok(())
}

/// A name that no other call gives, even in a sandbox whose process has the same number.
pub(crate) fn unique_name() -> String {
    static GIVEN: AtomicU32 = AtomicU32::new(0);
    let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
    let (process, count) = (std::process::id(), GIVEN.fetch_add(1, Relaxed));
    format!("{}-{:09}-{process}-{count}", now.as_secs(), now.subsec_nanos())
}

#[derive(Clone, Debug)]
pub struct Store(PathBuf);

impl Store {
    pub fn of_user() -> Self {
        Self::at(lv2bridge_platform::data_folder())
    }

    pub fn at(root: PathBuf) -> Self {
        Self(root)
    }

    pub fn root(&self) -> &Path {
        &self.0
    }

    fn folder(&self, kind: Kind) -> PathBuf {
        self.0.join(kind.place().0)
    }

    fn paths(&self, kind: Kind) -> impl Iterator<Item = PathBuf> {
        let depth = kind.place().1;
        let walk = WalkDir::new(self.folder(kind)).min_depth(depth).max_depth(depth);
        let found = walk.into_iter().flatten();
        let is_entry =
            move |found: &walkdir::DirEntry| kind != Kind::Unpacked || found.file_type().is_dir();
        found.filter(is_entry).map(|found| found.into_path())
    }

    /// Everything in it, by kind and then by name.
    pub fn list(&self) -> Vec<Entry> {
        let of_kind = |kind| {
            let paths: std::collections::BTreeSet<_> = self.paths(kind).collect();
            paths.into_iter().map(move |path| Entry::at(kind, path))
        };
        [Kind::Unpacked, Kind::Frozen, Kind::Made].into_iter().flat_map(of_kind).collect()
    }

    /// A folder for one instance's `state:makePath`. It does not exist yet.
    pub(crate) fn new_made_folder(&self, plugin_uri: &str) -> PathBuf {
        self.folder(Kind::Made)
            .join(lv2bridge_manifest::ids::clap_id(plugin_uri))
            .join(unique_name())
    }

    /// If `path` lies where plugins write: the folder that it is in, and its name there.
    pub(crate) fn split_made<'a>(&self, path: &'a Path) -> Option<(&'a Path, &'a Path)> {
        // Below an unpacked folder, each loaded state has a folder, and in it each saved folder.
        [(Kind::Made, 2), (Kind::Unpacked, 3)].into_iter().find_map(|(kind, depth)| {
            let below = path.strip_prefix(self.folder(kind)).ok()?.components().count();
            let folder = path.ancestors().nth(below.checked_sub(depth)?)?;
            Some((folder, path.strip_prefix(folder).ok()?))
        })
    }

    /// Stands in for an instance's unpacked folder when none can be made.
    pub(crate) fn unpacked_nowhere(&self) -> PathBuf {
        self.folder(Kind::Unpacked).join("none")
    }

    pub(crate) fn frozen(&self, fingerprint: Fingerprint) -> PathBuf {
        self.folder(Kind::Frozen).join(fingerprint.name())
    }
}

/// One instance's folder below `unpacked`. It is locked while this lives, and removed with it.
pub(crate) struct Unpacked {
    pub folder: PathBuf,
    _lock: File,
}

impl Unpacked {
    /// Also removes the folders that crashed DAWs have left.
    pub fn new(store: &Store) -> io::Result<Self> {
        for left in store.paths(Kind::Unpacked).filter(|folder| !is_locked(folder)) {
            let _ = remove_unpacked(&left);
        }
        fs::create_dir_all(store.folder(Kind::Unpacked))?;
        let folder = store.folder(Kind::Unpacked).join(unique_name());
        // The lock comes first, so that no other process sees the folder without it.
        let lock = File::create_new(lock_file(&folder))?;
        let _ = FileExt::try_lock(&lock);
        fs::create_dir(&folder)?;
        Ok(Self { folder, _lock: lock })
    }
}

impl Drop for Unpacked {
    fn drop(&mut self) {
        let _ = remove_unpacked(&self.folder);
    }
}

/// Copies `source` to the place that `target` gives for its fingerprint, by way of a file in
/// `scratch`. After a crash or a power cut, that place holds the whole copy or what it held before.
pub(crate) fn copy_durably(
    source: &Path,
    scratch: &Path,
    target: &dyn Fn(Fingerprint) -> PathBuf,
) -> io::Result<Fingerprint> {
    let partial = scratch.join(unique_name() + ".part");
    let copy = || {
        fs::create_dir_all(scratch)?;
        let mut file = File::create_new(&partial)?;
        let fingerprint = fingerprint::copy(source, &mut file)?;
        file.sync_all()?;
        drop(file);
        let target = target(fingerprint);
        target.parent().map_or(Ok(()), fs::create_dir_all)?;
        fs::rename(&partial, &target)?;
        // The folder may be new too. Not every system can sync a folder.
        for folder in target.ancestors().skip(1).take(2) {
            let _ = File::open(folder).and_then(|folder| folder.sync_all());
        }
        Ok(fingerprint)
    };
    copy().inspect_err(|_| _ = fs::remove_file(&partial))
}
