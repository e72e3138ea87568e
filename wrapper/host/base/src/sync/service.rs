//! A background thread that sleeps until it is woken.

use crate::{Error, gate};
use std::sync::atomic::{AtomicBool, Ordering::*};
use std::sync::{Arc, OnceLock};
use std::thread::{JoinHandle, Thread};

/// Wakes a [`Service`]. Waking is real-time safe, and may come before the service starts.
#[derive(Default)]
pub struct Wakeup(OnceLock<Thread>);

impl Wakeup {
    pub fn wake(&self) {
        if let Some(thread) = self.0.get() {
            thread.unpark();
        }
    }
}

/// The thread ends, and is waited for, when this is dropped.
pub struct Service {
    stop: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl Service {
    /// Calls `step` once at the start and after each wake-up, and again while it returns true.
    pub fn spawn(
        name: &str,
        wakeup: &Wakeup,
        mut step: impl FnMut() -> bool + Send + 'static,
    ) -> Result<Self, Error> {
        let stop = Arc::new(AtomicBool::new(false));
        let stopped = stop.clone();
        let serve = move || {
            while !stopped.load(Acquire) {
                // A step that parks may have used up the wake-up that came with the stop.
                if !gate(false, &mut step) && !stopped.load(Acquire) {
                    std::thread::park();
                }
            }
        };
        let thread = super::spawn(name, serve)?;
        wakeup.0.get_or_init(|| thread.thread().clone());
        wakeup.wake();
        Ok(Self { stop, thread: Some(thread) })
    }
}

impl Drop for Service {
    fn drop(&mut self) {
        self.stop.store(true, Release);
        if let Some(thread) = self.thread.take() {
            thread.thread().unpark();
            let _ = thread.join();
        }
    }
}
