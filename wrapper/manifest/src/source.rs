//! Fingerprints of the files that a description came from.

use crate::{packed, text};
use serde::{Deserialize, Serialize};
use std::path::PathBuf;
use xxhash_rust::xxh3::xxh3_64;

/// One Turtle file as it was when it was read. Its contents count, not its date, which packaging
/// and copying change.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Source {
    pub path: PathBuf,
    /// None for a file that could not be read.
    hash: Option<u64>,
}

impl Source {
    pub(crate) fn new(path: PathBuf, bytes: Option<&[u8]>) -> Self {
        Self { path, hash: bytes.map(xxh3_64) }
    }

    /// Whether the file still has the same contents.
    pub fn is_fresh(&self) -> bool {
        packed::holds(&self.path)
            || text::read_bytes(&self.path).ok().as_deref().map(xxh3_64) == self.hash
    }
}
