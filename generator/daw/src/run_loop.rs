//! The timers and file descriptors of a host's main loop.

use crate::notice::lock;
use crate::platform;
use std::sync::Mutex;
use std::time::{Duration, Instant};

/// The longest that a turn sleeps, and so the longest that a requested callback waits.
const TURN: Duration = Duration::from_millis(2);

/// What wakes a handler.
#[derive(Clone, Copy)]
pub(crate) enum Source {
    Timer {
        period: Duration,
        due: Instant,
    },
    /// `events` are those of `poll`.
    Descriptor {
        fd: i32,
        events: i16,
    },
}

impl Source {
    pub fn timer(milliseconds: u64) -> Self {
        let period = Duration::from_millis(milliseconds.clamp(1, 86_400_000));
        Self::Timer { period, due: Instant::now() + period }
    }
}

struct Entry<H> {
    serial: u32,
    source: Source,
    handler: H,
}

/// A main loop whose handlers are of type `H`.
pub(crate) struct RunLoop<H> {
    entries: Mutex<(u32, Vec<Entry<H>>)>,
}

impl<H: Clone> RunLoop<H> {
    pub fn new() -> Self {
        Self { entries: Mutex::new((0, Vec::new())) }
    }

    /// Returns the registration's serial number, from which `handler` is made.
    pub fn add(&self, source: Source, handler: impl FnOnce(u32) -> H) -> u32 {
        let (serial, entries) = &mut *lock(&self.entries);
        *serial += 1;
        entries.push(Entry { serial: *serial, source, handler: handler(*serial) });
        *serial
    }

    /// Returns whether any handler matched.
    pub fn remove(&self, matches: impl Fn(&H) -> bool) -> bool {
        // Dropping a handler may call the plugin, so it happens after the lock is released.
        let removed: Vec<_> =
            lock(&self.entries).1.extract_if(.., |entry| matches(&entry.handler)).collect();
        !removed.is_empty()
    }

    pub fn count(&self) -> usize {
        lock(&self.entries).1.len()
    }

    /// Turns until `duration` is over. Each turn calls `each_turn`, then the handlers that are due
    /// with the events of their descriptors.
    pub fn run(&self, duration: Duration, each_turn: impl Fn(), dispatch: impl Fn(&H, i16)) {
        let end = Instant::now() + duration;
        loop {
            each_turn();
            for (serial, events) in self.wait(end.saturating_duration_since(Instant::now())) {
                // An earlier handler of this turn may have removed this one.
                if let Some(handler) = self.handler(serial) {
                    dispatch(&handler, events);
                }
            }
            if Instant::now() >= end {
                return;
            }
        }
    }

    fn handler(&self, serial: u32) -> Option<H> {
        let entries = lock(&self.entries);
        entries.1.iter().find(|entry| entry.serial == serial).map(|entry| entry.handler.clone())
    }

    fn wait(&self, limit: Duration) -> Vec<(u32, i16)> {
        let (mut serials, mut polled) = (Vec::new(), Vec::new());
        for entry in &lock(&self.entries).1 {
            if let Source::Descriptor { fd, events } = entry.source {
                serials.push(entry.serial);
                polled.push((fd, events));
            }
        }
        let events = serials.into_iter().zip(platform::wait(&polled, limit.min(TURN)));
        let mut ready: Vec<_> = events.filter(|(_, events)| *events != 0).collect();
        let now = Instant::now();
        for entry in &mut lock(&self.entries).1 {
            if let Source::Timer { period, due } = &mut entry.source
                && *due <= now
            {
                *due = now + *period;
                ready.push((entry.serial, 0));
            }
        }
        ready
    }
}
