//! The folders of shims: what is in them, what should be, and how it gets there.

pub mod damaged;
mod elf;
pub mod files;
mod installed;
mod layout;
mod moduleinfo;
pub mod names;
pub mod packed;
mod pe;
pub mod portable;
pub mod runtime;
mod shim;
mod target;

pub use installed::{Shim, matching, remove_shim, shims_in};
pub use layout::{Folder, Layout};
pub use moduleinfo::class_id;
pub use runtime::Parts;
pub use shim::Blueprint;
pub use target::{System, Target};

use serde::Serialize;

/// What writing did, or would do, to a file or to all of a plugin's files.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Change {
    New,
    Updated,
    Unchanged,
}

impl Change {
    /// The change to a whole of which these are two parts.
    pub fn and(self, other: Self) -> Self {
        if self == other { self } else { Self::Updated }
    }
}
