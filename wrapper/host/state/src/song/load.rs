//! Finds or unpacks the files that a song names.

use super::search::search;
use super::{SongFiles, number_of};
use crate::fingerprint;
use crate::paths::{confined, is_missing, last_name, paths_in, replace_paths};
use crate::record::{Contents, FileRecord};
use crate::store::USERS_FILES;
use crate::{State, format};
use lv2bridge_base::Error;
use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

/// A state that has been read, and whose files have not been looked at.
pub struct Song {
    pub state: State,
    files: Vec<FileRecord>,
}

impl SongFiles {
    /// Reads one state from the present position of `stream`, and nothing after it.
    pub fn read(&self, stream: impl Read) -> Result<Song, Error> {
        format::decode(stream, &self.places.bundle).map(|(state, files)| Song { state, files })
    }

    /// Gives the state with this computer's paths. Files that have moved are looked for under
    /// `sample_paths`, and each that is not found is a problem.
    pub fn load(&mut self, song: Song, sample_paths: &dyn Fn() -> Vec<PathBuf>) -> State {
        let Song { mut state, files } = song;
        let mut found: Vec<_> = files.iter().map(|record| self.in_usual_place(record)).collect();
        let is_held =
            |record: &FileRecord| record.is_made || record.contents != Contents::Elsewhere;
        let lost = files
            .iter()
            .zip(&mut found)
            .filter(|(record, found)| found.is_none() && !is_held(record));
        search(lost.collect(), sample_paths);
        let held = files
            .iter()
            .zip(&mut found)
            .filter(|(record, found)| found.is_none() && is_held(record));
        let mut explained = self.unpack_all(held.collect(), sample_paths);

        self.resources.add_used(files.iter());
        self.resources.has_factory_files =
            files.iter().any(|file| file.path.starts_with(&self.places.bundle));
        let mut places = BTreeMap::new();
        for (record, found) in files.into_iter().zip(found) {
            // The user has edited the file, which is then still the one that the song means.
            let edited = || self.usual_places(&record).find(|path| !is_missing(path));
            let path = found.or_else(edited).unwrap_or_else(|| record.path.clone());
            places.insert(record.path.clone(), path.clone());
            match is_missing(&path) {
                true => _ = self.known.insert(path, record),
                false => self.remember(&path, &record),
            }
        }
        for property in &mut state.properties {
            replace_paths(&mut property.value, &|path| places.get(path).cloned());
            let missing = paths_in(&property.value).into_iter().filter(|path| is_missing(path));
            for path in missing.filter(|path| explained.insert(path.into())) {
                let remedy = "put it back or into a folder of the setting sample_paths, and open the song again";
                self.problems.push(format!("{} is missing; {remedy}", path.display()));
            }
        }
        state
    }

    /// The same place below this computer's home folder, and the path as it was saved.
    fn usual_places(&self, record: &FileRecord) -> impl Iterator<Item = PathBuf> + use<> {
        let home = self.places.home.as_ref().filter(|_| !record.from_home.as_os_str().is_empty());
        let at_home = home.map(|home| home.join(confined(&record.from_home)));
        let is_users = !record.is_made;
        [Some(record.path.clone()), at_home]
            .into_iter()
            .flatten()
            .filter(move |path| is_users && path.is_absolute())
    }

    /// Even an embedded file is used where it lies, since it may refer to files beside it.
    fn in_usual_place(&self, record: &FileRecord) -> Option<PathBuf> {
        let collected = self.resources.place_of(record).filter(|_| !record.is_made);
        self.usual_places(record).chain(collected).find(|path| {
            record
                .fingerprint
                .map_or_else(|| path.exists(), |fingerprint| fingerprint.matches(path))
        })
    }

    /// Gives each file a copy that the plugin may write to. Returns the paths that stay empty and
    /// need no further word.
    fn unpack_all(
        &mut self,
        files: Vec<(&FileRecord, &mut Option<PathBuf>)>,
        sample_paths: &dyn Fn() -> Vec<PathBuf>,
    ) -> BTreeSet<PathBuf> {
        let mut empty = BTreeSet::new();
        if files.is_empty() {
            return empty;
        }
        let mut folders = BTreeMap::new();
        let mut name = |record: &FileRecord| match record.is_made {
            true => confined(&record.path),
            false => {
                let number = number_of(record.path.parent().unwrap_or(Path::new("")), &mut folders);
                Path::new(&format!("{USERS_FILES}{}", number.display()))
                    .join(last_name(&record.path))
            }
        };
        let names: Vec<_> = files.iter().map(|(record, _)| name(record)).collect();
        // Undo loads the same files again and again.
        let has_all = |copy: &&PathBuf| {
            files.iter().zip(&names).all(|((record, _), name)| match record.fingerprint {
                Some(fingerprint) => fingerprint.matches(&copy.join(name)),
                None => !record.is_folder && !copy.join(name).exists(),
            })
        };
        let earlier = self.copies.iter().rev().find(has_all).cloned();
        let scratch = self.scratch();
        let copy = earlier.clone().unwrap_or_else(|| {
            let parent = scratch
                .as_ref()
                .map_or_else(|_| self.places.store.unpacked_nowhere(), PathBuf::clone);
            self.copies.push(parent.join(self.copies.len().to_string()));
            self.copies[self.copies.len() - 1].clone()
        });
        for ((record, found), name) in files.into_iter().zip(names) {
            let path = found.insert(copy.join(name));
            let problem = match (&scratch, &earlier) {
                (_, Some(_)) => None,
                (Err(error), _) => Some(cannot_unpack(path, error)),
                _ => self.unpack(record, path, sample_paths).err(),
            };
            self.problems.extend(problem);
            empty.insert(path.clone());
        }
        empty
    }

    fn unpack(
        &self,
        record: &FileRecord,
        path: &Path,
        sample_paths: &dyn Fn() -> Vec<PathBuf>,
    ) -> Result<(), String> {
        let folder = path.parent().filter(|_| !record.is_folder).unwrap_or(path);
        fs::create_dir_all(folder).map_err(|error| cannot_unpack(path, &error))?;
        let written = match (&record.contents, record.fingerprint) {
            (Contents::Embedded(contents), _) => {
                File::create_new(path).and_then(|mut file| file.write_all(contents))
            }
            (Contents::Frozen, Some(fingerprint)) => {
                let frozen = self.places.store.frozen(fingerprint);
                let mut places =
                    [frozen.clone()].into_iter().chain(self.resources.place_of(record));
                let mut source = places.find(|place| fingerprint.matches(place));
                if source.is_none() {
                    let wanted = FileRecord { path: frozen.clone(), ..record.clone() };
                    search(vec![(&wanted, &mut source)], sample_paths);
                }
                let source = source.ok_or_else(|| {
                    let (name, frozen) = (last_name(&record.path), frozen.display());
                    let remedy = "copy that file from the computer that saved the song, and open the song again";
                    format!("the recording {} is missing from {frozen}; {remedy}", name.display())
                })?;
                File::create_new(path)
                    .and_then(|mut file| fingerprint::copy(&source, &mut file))
                    .map(drop)
            }
            _ => Ok(()),
        };
        written.map_err(|error| {
            // Half a file would be saved in place of the whole one.
            let _ = fs::remove_file(path);
            cannot_unpack(path, &error)
        })
    }
}

fn cannot_unpack(path: &Path, error: &io::Error) -> String {
    let remedy = "the song still holds it, so make room there and open the song again";
    format!("{} cannot be unpacked ({error}); {remedy}", path.display())
}
