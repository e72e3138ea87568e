//! The ways in which threads meet. None of them makes the audio thread wait or allocate.

mod flags;
mod ring;
mod service;
mod thread;
mod turn;

pub use flags::FlagSet;
pub use ring::{Header, Ring};
pub use service::{Bell, Service};
pub use thread::spawn;
pub use turn::Turn;
