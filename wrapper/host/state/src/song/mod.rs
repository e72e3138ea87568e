//! The files of one instance in a song: recorded when it is saved, and found again when it is loaded.

mod load;
mod resources;
mod save;
mod search;
#[cfg(test)]
mod tests;

pub use load::Song;

use crate::fingerprint::Fingerprint;
use crate::record::{Contents, FileRecord};
use crate::store::{Store, Unpacked};
use resources::Resources;
use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};

/// Where files are on this computer.
#[derive(Clone, Debug)]
pub struct Places {
    pub store: Store,
    pub home: Option<PathBuf>,
    /// The plugin's bundle.
    pub bundle: PathBuf,
}

impl Places {
    pub fn of_user(bundle: &Path) -> Self {
        Self { store: Store::of_user(), home: std::env::home_dir(), bundle: bundle.into() }
    }
}

/// Turns a state whose paths are this computer's into a song's bytes, and back. The files that it
/// has unpacked last until it is dropped, so it must outlive the plugin.
pub struct SongFiles {
    places: Places,
    embeds: bool,
    /// The most bytes of plugin-made files that a state holds.
    made_limit: u64,
    /// What the song last said about each file, by the path that the plugin has. It is saved again
    /// if the file is gone. Embedded contents stay here only if they could not be unpacked.
    known: BTreeMap<PathBuf, FileRecord>,
    unpacked: Option<Unpacked>,
    /// The folders below `unpacked`, one for each distinct set of files that was loaded.
    copies: Vec<PathBuf>,
    resources: Resources,
    problems: Vec<String>,
}

impl SongFiles {
    /// The most bytes of files made by the plugin that one state holds. The rest are frozen.
    pub const MADE_LIMIT: u64 = 16 << 20;

    /// With `embeds`, a state holds the contents of the user's files too.
    pub fn new(places: Places, embeds: bool) -> Self {
        Self {
            places,
            embeds,
            made_limit: Self::MADE_LIMIT,
            known: BTreeMap::new(),
            unpacked: None,
            copies: Vec::new(),
            resources: Resources::default(),
            problems: Vec::new(),
        }
    }

    /// What has gone wrong with files since the last call, each as a cause and a remedy.
    pub fn take_problems(&mut self) -> Vec<String> {
        std::mem::take(&mut self.problems)
    }

    /// Notes the record of the file at `path`, which is there. A user who has embedded a file may
    /// delete it while the song is open, so its contents are put aside for the next save.
    fn remember(&mut self, path: &Path, record: &FileRecord) {
        let contents = match (&record.contents, record.fingerprint) {
            (Contents::Embedded(contents), Some(fingerprint)) => {
                if self.embeds
                    && self.places.store.split_made(path).is_none()
                    && let Ok(spare) = self.spare(fingerprint)
                    && !spare.exists()
                    && std::fs::write(&spare, contents).is_err()
                {
                    let _ = std::fs::remove_file(spare);
                }
                Contents::Elsewhere
            }
            (contents, _) => contents.clone(),
        };
        let (name, from_home) = (record.path.clone(), record.from_home.clone());
        self.known.insert(path.into(), FileRecord { path: name, from_home, contents, ..*record });
    }

    fn spare(&mut self, fingerprint: Fingerprint) -> io::Result<PathBuf> {
        Ok(self.scratch()?.join(fingerprint.name()))
    }

    fn scratch(&mut self) -> io::Result<PathBuf> {
        let unpacked = match &mut self.unpacked {
            Some(unpacked) => unpacked,
            none => none.insert(Unpacked::new(&self.places.store)?),
        };
        Ok(unpacked.folder.clone())
    }
}

/// The place of `item` among those `seen` so far, to which it is added if it is new.
fn number_of(item: &Path, seen: &mut BTreeMap<PathBuf, usize>) -> PathBuf {
    let next = seen.len();
    seen.entry(item.into()).or_insert(next).to_string().into()
}
