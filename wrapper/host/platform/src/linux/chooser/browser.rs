//! What our own chooser shows, and how keys and clicks change it.

use std::path::{Path, PathBuf};

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Entry {
    /// Folders come first.
    pub is_file: bool,
    /// The name in lower case.
    folded: String,
    pub path: PathBuf,
}

#[derive(Default)]
pub struct Browser {
    pub folder: PathBuf,
    /// Why the folder cannot be read.
    pub error: Option<String>,
    /// Part of a name to look for, or a whole path.
    pub typed: String,
    all: Vec<Entry>,
    /// The entries that match what was typed. Hidden ones need a leading dot.
    pub shown: Vec<Entry>,
    pub selected: usize,
}

impl Browser {
    /// Starts at the file `present`, or as near to it as there is a folder, or at home.
    pub fn new(present: Option<&Path>) -> Self {
        let mut above = present.into_iter().flat_map(|path| path.ancestors().skip(1));
        let folder =
            above.find(|folder| folder.is_dir()).filter(|folder| folder.parent().is_some());
        let mut browser = Self::default();
        browser.enter(folder.map_or_else(home, PathBuf::from), present);
        browser
    }

    fn enter(&mut self, folder: PathBuf, selected: Option<&Path>) {
        let listing = folder.read_dir();
        let error = listing.as_ref().err().map(ToString::to_string);
        let entry = |found: std::fs::DirEntry| Entry {
            is_file: !found
                .file_type()
                .is_ok_and(|kind| kind.is_dir() || kind.is_symlink() && found.path().is_dir()),
            folded: found.file_name().to_string_lossy().to_lowercase(),
            path: found.path(),
        };
        let mut all: Vec<_> = listing.into_iter().flatten().flatten().map(entry).collect();
        all.sort_unstable();
        *self = Self { folder, error, all, ..Self::default() };
        self.filter();
        self.selected =
            self.shown.iter().position(|entry| Some(&*entry.path) == selected).unwrap_or(0);
    }

    fn filter(&mut self) {
        let part = self.typed.to_lowercase();
        let matches = |entry: &&Entry| {
            entry.folded.contains(&part)
                && (!entry.folded.starts_with('.') || part.starts_with('.'))
        };
        (self.shown, self.selected) = (self.all.iter().filter(matches).cloned().collect(), 0);
    }

    pub fn go_up(&mut self) {
        let left = self.folder.clone();
        left.parent().into_iter().for_each(|parent| self.enter(parent.into(), Some(&left)));
    }

    pub fn go_home(&mut self) {
        self.enter(home(), None);
    }

    pub fn step(&mut self, by: isize) {
        self.selected =
            self.selected.saturating_add_signed(by).min(self.shown.len().saturating_sub(1));
    }

    pub fn type_letter(&mut self, letter: char) {
        self.typed.push(letter);
        self.filter();
    }

    /// Takes back the last letter, or else the last folder.
    pub fn erase(&mut self) {
        match self.typed.pop() {
            Some(_) => self.filter(),
            None => self.go_up(),
        }
    }

    /// Enters the folder that is typed or selected, or gives the file.
    pub fn open(&mut self) -> Option<PathBuf> {
        let path = match self.typed.strip_prefix("~/") {
            Some(rest) => home().join(rest),
            None if self.typed.contains('/') => self.folder.join(&self.typed),
            None => self.shown.get(self.selected)?.path.clone(),
        };
        if path.is_dir() {
            self.enter(path, None);
            return None;
        }
        path.exists().then_some(path)
    }
}

fn home() -> PathBuf {
    std::env::home_dir().filter(|home| home.is_absolute()).unwrap_or("/".into())
}
