//! LV2 Turtle in, one plain description of a plugin out.

mod atom;
mod description;
mod settings;

pub use atom::*;
pub use description::*;
pub use settings::*;
