//! The ways in which threads meet. None of them makes the audio thread wait or allocate.

mod flags;
mod service;
mod thread;
mod try_lock;

pub use flags::FlagSet;
pub use service::{Service, Wakeup};
pub use thread::spawn;
pub use try_lock::{Guard, TryLock};
