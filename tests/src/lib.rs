//! What the tests of lv2bridge stand on. Everything here panics on failure, as a test should.
//!
//! A typical test runs in a [`sandbox`], builds a [`fixture::Fixture`] or names an installed
//! plugin, turns it into [`shims`], and plays one in a [`rig::Rig`].

#[cfg(target_os = "linux")]
pub mod ardour;
pub mod child;
pub mod corpus;
pub mod fixture;
pub mod hosting;
pub mod kit;
pub mod lilv;
pub mod monkey;
mod picture;
pub mod product;
pub mod random;
pub mod rig;
pub mod sampler;
pub mod sandbox;
pub mod scripted_editor;
pub mod shims;
pub mod signal;
pub mod spy;
pub mod studio;
pub mod system;
pub mod usage;
pub mod validators;

pub use system::{display, screen};
