//! Tells one version of a plugin's library from another.

use serde::{Deserialize, Serialize};
use std::path::Path;
use std::time::{Duration, UNIX_EPOCH};

/// The size and date of a file. An upgrade changes them.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct FileVersion(u64, Option<Duration>);

impl FileVersion {
    /// None for a file that is missing, and for one of a self-contained plugin: that has one
    /// version, however often it is unpacked.
    pub fn of(path: &Path) -> Option<Self> {
        if lv2bridge_manifest::packed::holds(path) {
            return None;
        }
        let file = path.metadata().ok()?;
        let date = file.modified().ok().and_then(|date| date.duration_since(UNIX_EPOCH).ok());
        Some(Self(file.len(), date))
    }
}
