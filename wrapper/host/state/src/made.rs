//! What lies behind `state:makePath`.

use crate::SongFiles;
use crate::store::{Store, Unpacked, is_for_users_files, unique_name};
use std::path::{Component, Path, PathBuf};
use std::sync::OnceLock;
use std::{fs, io};

/// One instance's folder, which is made when the plugin first asks for a path.
pub struct MadeFolder {
    store: Store,
    place: Place,
}

enum Place {
    /// Nothing deletes it unasked, since a recorder may keep there what no state names.
    Lasting(PathBuf),
    /// It goes with the instance.
    Trial(OnceLock<Option<Unpacked>>),
}

impl MadeFolder {
    pub fn new(store: Store, plugin_uri: &str) -> Self {
        Self { place: Place::Lasting(store.new_made_folder(plugin_uri)), store }
    }

    /// For a short-lived second instance, which must not touch the files of the real one.
    pub fn for_trial(store: Store) -> Self {
        Self { store, place: Place::Trial(OnceLock::new()) }
    }

    /// Where `wanted` lies in the folder, and whether the folders above it could be made.
    pub fn make(&self, wanted: &Path) -> (PathBuf, io::Result<()>) {
        let folder = match &self.place {
            Place::Lasting(folder) => folder.clone(),
            Place::Trial(unpacked) => {
                match unpacked.get_or_init(|| Unpacked::new(&self.store).ok()) {
                    Some(unpacked) => unpacked.folder.clone(),
                    None => self.store.unpacked_nowhere(),
                }
            }
        };
        let inside: PathBuf =
            wanted.components().filter(|c| matches!(c, Component::Normal(_))).collect();
        let made = fs::create_dir_all(folder.join(inside.parent().unwrap_or(Path::new(""))));
        (folder.join(inside), made)
    }

    /// The path that this instance is given for a file of a state. A trial might write to what the
    /// real instance has made, so it gets a copy, or of a large recording nothing.
    pub fn own(&self, path: PathBuf) -> PathBuf {
        let made = self.store.split_made(&path).filter(|(folder, _)| !is_for_users_files(folder));
        let (Place::Trial(_), Some((_, name))) = (&self.place, made) else {
            return path;
        };
        let (copy, _) = self.make(&Path::new(&unique_name()).join(name));
        if path.metadata().is_ok_and(|file| file.is_file() && file.len() <= SongFiles::MADE_LIMIT) {
            let _ = fs::copy(path, &copy);
        }
        copy
    }
}
