//! What differs between operating systems and processors.

mod denormals;
mod library;
mod paths;

pub use denormals::FlushDenormals;
pub use library::Library;
pub use paths::{bundle_argument, data_folder, path_bytes, path_from_bytes};
