//! What every layer of the host uses: errors, the boundary with C, and the ways in which threads
//! exchange data without making the audio thread wait.

mod error;
mod ffi;
mod hint;
mod memory;
pub mod sync;

pub use error::Error;
pub use ffi::{c_slice, c_str, c_string, fill_c_field, gate, with_handle};
pub use hint::{cold_path, unlikely};
pub use memory::Memory;
