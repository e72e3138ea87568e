//! Memory that two processes share, and the events by which they wake each other.

use super::handles::{Event, owned, wait_for};
use lv2bridge_base::Error;
use std::io;
use std::os::windows::io::{AsHandle, AsRawHandle, BorrowedHandle, OwnedHandle};
use std::ptr::null;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::SeqCst, fence};
use std::time::Duration;
use windows_sys::Win32::Foundation::INVALID_HANDLE_VALUE;
use windows_sys::Win32::System::Memory::*;

/// A section cannot grow, so this much is reserved. Only what is mapped takes any memory.
const LARGEST: u32 = 2 << 30;

/// It has no name, so only a process that is handed it can reach it, and it ends with them.
pub struct SharedFile {
    section: OwnedHandle,
    events: Arc<Events>,
}

/// Waiting on an address does not cross processes, so each of the two has an event.
struct Events {
    own: Event,
    other: Event,
    /// A thread of this process waits, or is about to.
    is_waiting: AtomicBool,
}

impl SharedFile {
    pub fn new() -> Result<Self, Error> {
        let create = || {
            let (no_file, access) = (INVALID_HANDLE_VALUE, PAGE_READWRITE | SEC_RESERVE);
            // SAFETY: the section is new.
            let section =
                unsafe { owned(CreateFileMappingW(no_file, null(), access, 0, LARGEST, null())) }?;
            Ok(Self::from_handles([section, Event::automatic()?.0, Event::automatic()?.0]))
        };
        create().map_err(|error: io::Error| Error::system("shared memory", error))
    }

    /// What the other process is to give to [`Self::from_handles`].
    pub(super) fn handles_for_other(&self) -> [BorrowedHandle<'_>; 3] {
        [&self.section, &self.events.other.0, &self.events.own.0].map(AsHandle::as_handle)
    }

    pub(super) fn from_handles([section, own, other]: [OwnedHandle; 3]) -> Self {
        let events = Events { own: Event(own), other: Event(other), is_waiting: false.into() };
        Self { section, events: Arc::new(events) }
    }

    /// The first `size` bytes.
    pub fn map(&self, size: usize) -> Result<Mapping, Error> {
        let failure = || Error::system("shared memory", io::Error::last_os_error());
        // SAFETY: the system chooses an address that nothing else uses.
        let view =
            unsafe { MapViewOfFile(self.section.as_raw_handle(), FILE_MAP_WRITE, 0, 0, size) };
        if view.Value.is_null() {
            return Err(failure());
        }
        let mapping = Mapping { view, events: self.events.clone() };
        // SAFETY: these are the pages of the view. Those that are committed keep their contents.
        let start = unsafe { VirtualAlloc(view.Value, size, MEM_COMMIT, PAGE_READWRITE) };
        if start.is_null() { Err(failure()) } else { Ok(mapping) }
    }
}

/// The other process may change any byte at any time, so no reference to plain data is given out.
pub struct Mapping {
    view: MEMORY_MAPPED_VIEW_ADDRESS,
    events: Arc<Events>,
}

// SAFETY: this owns the view, and gives out only raw pointers.
unsafe impl Send for Mapping {}
// SAFETY: as above.
unsafe impl Sync for Mapping {}

impl Mapping {
    /// It is aligned to a page.
    #[inline]
    pub fn start(&self) -> *mut u8 {
        self.view.Value.cast()
    }

    /// Sleeps while `word`, which lies in the file, holds `value`. It may return early. In each
    /// process, one thread at a time may wait.
    pub fn wait_while(&self, word: &AtomicU32, value: u32, limit: Option<Duration>) {
        self.events.is_waiting.store(true, SeqCst);
        if word.load(SeqCst) == value {
            wait_for(&self.events.own.0, limit);
        }
        self.events.is_waiting.store(false, SeqCst);
    }

    /// Wakes all who sleep on `word`. Real-time safe.
    pub fn wake(&self, _word: &AtomicU32) {
        self.events.other.signal();
        // Either the waiter sees the new word, or we see the waiter.
        fence(SeqCst);
        if self.events.is_waiting.load(SeqCst) {
            self.events.own.signal();
        }
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: mapped in `SharedFile::map`.
        unsafe { UnmapViewOfFile(self.view) };
    }
}
