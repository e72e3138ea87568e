//! Atoms as they lie in memory. Sizes inside an atom are never trusted.

mod buffer;
mod portable;
mod read;
mod write;

pub use buffer::MessageBuffer;
pub use portable::{flatten, number_in, unflatten};
pub use read::{Object, View, sequence_events};
pub use write::{ObjectWriter, Scalar};

/// How deeply atoms may nest: as in the deepest preset, which is saved as it was read.
pub const MAX_DEPTH: usize = lv2bridge_manifest::limits::NESTING + 1;
