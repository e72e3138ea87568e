//! LV2 Turtle in, one plain description of a plugin out.
//!
//! A [`World`] holds the manifests of some bundles, a [`Reader`] turns one of its plugins into a
//! [`Plugin`], and a [`Stamp`] carries that description inside a shim. Nothing here runs LV2 code.

mod atom;
mod category;
mod describe;
mod description;
mod error;
mod identity;
pub mod ids;
pub mod limits;
pub mod packed;
mod platform;
pub mod presets;
mod rdf;
mod relocate;
mod settings;
pub mod sort;
mod source;
mod stamp;
pub mod successor;
pub mod text;
mod user_config;
mod world;

pub use atom::*;
pub use category::category_names;
pub use describe::{Described, Reader, read_plugin};
pub use description::*;
pub use error::Error;
pub use identity::Identity;
pub use packed::build_id;
pub use platform::{
    expand_home, real_path, search_path, system_folders, user_folders, with_slashes,
};
pub use settings::*;
pub use source::Source;
pub use stamp::{Location, Stamp};
pub use text::printable;
pub use user_config::{cache_folder, config_file, read_config, sample_paths, starts_at_home};
pub use world::{DynamicData, DynamicManifest, Problem, World, bundles_in, is_bundle};
