//! What a song says about a file that its state names.

use crate::fingerprint::Fingerprint;
use std::path::PathBuf;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct FileRecord {
    /// As the state's atoms have it. For a file that the plugin made, it is relative: a number for
    /// the folder that it was in, then its name there.
    pub path: PathBuf,
    /// The path from the home folder; empty if the file lay outside it.
    pub from_home: PathBuf,
    /// The plugin made it, and may write to it again.
    pub is_made: bool,
    pub is_folder: bool,
    /// None if the file has never been read.
    pub fingerprint: Option<Fingerprint>,
    pub contents: Contents,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Contents {
    /// In the file itself.
    #[default]
    Elsewhere,
    /// In the state.
    Embedded(Vec<u8>),
    /// In a copy in the store, which the fingerprint names.
    Frozen,
}
