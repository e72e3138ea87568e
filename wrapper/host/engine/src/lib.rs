//! Activation, the block, and the change of state.
//!
//! [`BlockProcessor`] is the audio thread's side of a plugin in a song, and [`Engine`] the main
//! thread's side of one that runs in this process. Nothing that [`BlockProcessor::process`] calls
//! allocates, frees, locks or waits, unless the DAW renders offline or the plugin is isolated.

mod dry;
mod engine;
mod events;
mod idle;
mod inbox;
mod loaded;
mod mpe;
mod notes;
mod pause;
mod processor;
pub mod properties_format;
mod router;
mod runner;
mod state_change;
mod trial;
mod twin_feed;
mod ui_queues;

pub use engine::{Engine, Retired};
pub use events::{Events, Message};
pub use inbox::Inbox;
pub use mpe::Expression;
pub use notes::{Note, NoteFilter};
pub use pause::PauseDetector;
pub use processor::{Block, BlockProcessor, Remote};
pub use router::{Buffers, NoBuffers};
pub use state_change::{Load, Source, numbers_in};
pub use twin_feed::{CopiedBlocks, TwinFeed};
pub use ui_queues::{EditorWrite, UiQueues};
