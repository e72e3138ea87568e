//! One LV2 instance behind a safe interface, and a module for each feature that it is given.
//!
//! LV2 sorts a plugin's functions into threading classes. Each class is a type here:
//! [`Lv2Instance`] has the calls that any thread may make, [`Lv2Processor`] those of the audio
//! class, and [`Exclusive`] is needed for those that must overlap no other.

pub mod abi;
pub mod features;
mod instance;
pub mod library;
mod ports;
mod processor;
mod ring;
mod shared;
pub mod support;

pub use instance::{Exclusive, Lv2Instance};
pub use ports::Ports;
pub use processor::Lv2Processor;
pub use ring::{Header, Ring};
pub use shared::{Conditions, Notification, Shared, Wake};
