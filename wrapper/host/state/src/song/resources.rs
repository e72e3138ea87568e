//! The folder in the song that a CLAP DAW may offer, and which all instances share.
//!
//! A file lies there under its hash, so instances never clash and the state needs no word of it.

use super::SongFiles;
use crate::State;
use crate::fingerprint::Fingerprint;
use crate::paths::{is_missing, last_name};
use crate::record::{Contents, FileRecord};
use crate::store::copy_durably;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

const OURS: &str = "lv2bridge";

#[derive(Default)]
pub struct Resources {
    folder: Option<PathBuf>,
    /// The names that files have there, if they have been collected: those of the last save, and
    /// of the states loaded since.
    used: BTreeSet<PathBuf>,
    /// The DAW has collected the files in the plugin's bundle too, so they need records.
    pub has_factory_files: bool,
}

fn name(fingerprint: Fingerprint, record: &FileRecord) -> PathBuf {
    Path::new(OURS).join(fingerprint.name()).join(last_name(&record.path))
}

impl Resources {
    pub fn place_of(&self, record: &FileRecord) -> Option<PathBuf> {
        Some(self.folder.as_ref()?.join(name(record.fingerprint?, record)))
    }

    pub fn holds(&self, path: &Path) -> bool {
        self.folder.as_ref().is_some_and(|folder| path.starts_with(folder.join(OURS)))
    }

    pub fn note_used<'a>(&mut self, records: impl Iterator<Item = &'a FileRecord>) {
        self.used.clear();
        self.add_used(records);
    }

    /// For a state that the plugin may yet refuse, and so go on with the files that it has.
    pub fn add_used<'a>(&mut self, records: impl Iterator<Item = &'a FileRecord>) {
        self.used.extend(records.filter_map(|record| Some(name(record.fingerprint?, record))));
    }
}

impl SongFiles {
    pub fn set_resource_folder(&mut self, folder: Option<PathBuf>) {
        self.resources.folder = folder.filter(|folder| folder.is_absolute());
    }

    /// Whether the resource folder has a file that the plugin lacks.
    pub fn has_missing_file_in_resources(&self) -> bool {
        let collected = |record| self.resources.place_of(record).is_some_and(|file| file.is_file());
        self.known.iter().any(|(path, record)| is_missing(path) && collected(record))
    }

    /// Copies the files that `state` names and does not hold into the resource folder; those in
    /// the plugin's bundle only with `all`.
    pub fn collect(&mut self, state: &State, all: bool) {
        self.resources.has_factory_files |= all && self.resources.folder.is_some();
        let files = self.record_with_contents(state).unwrap_or_default();
        for (path, record) in &files {
            if record.contents == Contents::Elsewhere && path.is_file() {
                self.copy_to_resources(path, record);
            }
        }
    }

    /// The files in the resource folder that the latest state uses, relative to that folder.
    pub fn resource_files(&self) -> Vec<PathBuf> {
        let Some(folder) = &self.resources.folder else { return Vec::new() };
        self.resources.used.iter().filter(|name| folder.join(name).is_file()).cloned().collect()
    }

    pub(super) fn copy_to_resources(&mut self, source: &Path, record: &FileRecord) {
        let Some((folder, known)) = self.resources.folder.as_ref().zip(record.fingerprint) else {
            return;
        };
        let target = |fingerprint| folder.join(name(fingerprint, record));
        if !target(known).metadata().is_ok_and(|copy| copy.len() == known.size)
            && let Err(error) = copy_durably(source, &folder.join(OURS), &target)
        {
            let (name, folder) = (last_name(&record.path), folder.display());
            let remedy = "make room there, and save or collect the song's files again";
            self.problems.push(format!(
                "{} cannot be copied to {folder} ({error}); {remedy}",
                name.display()
            ));
        }
    }
}
