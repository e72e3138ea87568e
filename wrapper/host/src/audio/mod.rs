//! The audio thread's way from the DAW's block to whatever runs the plugin.
//!
//! Nothing that is called from [`Stage::process`] allocates, frees, locks or waits, unless the DAW
//! renders offline.

mod events;
mod inbox;
mod notes;
mod router;
mod stage;

pub use events::{Events, Message, Transport};
pub use inbox::Inbox;
pub use notes::NoteFilter;
pub use router::{Buffers, NoBuffers};
pub use stage::{Backend, Block, Rig, Stage};
