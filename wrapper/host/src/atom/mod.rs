//! Atoms as they lie in memory. Sizes inside an atom are never trusted.

mod portable;
mod read;
mod write;

pub use portable::{flatten, number_in, unflatten};
pub use read::{Object, View, sequence_events};
pub use write::{ObjectWriter, Scalar};
