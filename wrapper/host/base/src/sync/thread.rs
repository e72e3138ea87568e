//! Starts the host's threads.

use crate::Error;
use std::thread::{Builder, JoinHandle};

/// As much as a C program's threads get, which is what plugins are written for.
const STACK_SIZE: usize = 8 << 20;

pub fn spawn(name: &str, work: impl FnOnce() + Send + 'static) -> Result<JoinHandle<()>, Error> {
    let builder = Builder::new().name(name.into()).stack_size(STACK_SIZE);
    builder.spawn(work).map_err(|error| Error::system("a thread", error))
}
