//! Tells one version of a plugin's library from another.

use serde::{Deserialize, Serialize};
use std::path::Path;
use std::time::{Duration, UNIX_EPOCH};

/// The size and date of a file. An upgrade changes them.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct FileVersion(u64, Option<Duration>);

impl FileVersion {
    pub fn of(path: &Path) -> Option<Self> {
        let file = path.metadata().ok()?;
        let date = file.modified().ok().and_then(|date| date.duration_since(UNIX_EPOCH).ok());
        Some(Self(file.len(), date))
    }
}
