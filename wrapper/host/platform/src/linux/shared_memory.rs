//! Memory that two processes share, and the way in which they wake each other through it.

use lv2bridge_base::Error;
use rustix::fs::{MemfdFlags, SealFlags, fcntl_add_seals, fstat, ftruncate, memfd_create};
use rustix::mm::{MapFlags, ProtFlags, mmap, munmap};
use rustix::thread::futex;
use std::os::fd::OwnedFd;
use std::sync::atomic::AtomicU32;
use std::time::Duration;

/// It has no name, so only a process that is handed it can reach it, and it ends with them.
pub struct SharedFile(pub(super) OwnedFd);

impl SharedFile {
    /// Nobody can make the file shorter, so a mapping of it never faults.
    pub fn new() -> Result<Self, Error> {
        let file = memfd_create("lv2bridge", MemfdFlags::CLOEXEC | MemfdFlags::ALLOW_SEALING);
        let seal =
            |file| fcntl_add_seals(&file, SealFlags::SHRINK | SealFlags::SEAL).map(|()| file);
        file.and_then(seal).map(Self).map_err(|error| Error::system("shared memory", error))
    }

    /// The first `size` bytes. The file grows if it has fewer.
    pub fn map(&self, size: usize) -> Result<Mapping, Error> {
        let map = || {
            if (fstat(&self.0)?.st_size as u64) < size as u64 {
                ftruncate(&self.0, size as u64)?;
            }
            let access = ProtFlags::READ | ProtFlags::WRITE;
            // SAFETY: the system chooses an address that nothing else uses.
            unsafe { mmap(std::ptr::null_mut(), size, access, MapFlags::SHARED, &self.0, 0) }
        };
        let start = map().map_err(|error| Error::system("shared memory", error))?;
        Ok(Mapping { start: start.cast(), size })
    }
}

/// The other process may change any byte at any time, so no reference to plain data is given out.
pub struct Mapping {
    start: *mut u8,
    size: usize,
}

// SAFETY: this owns the mapping, and gives out only raw pointers.
unsafe impl Send for Mapping {}
// SAFETY: as above.
unsafe impl Sync for Mapping {}

impl Mapping {
    /// It is aligned to a page.
    #[inline]
    pub fn start(&self) -> *mut u8 {
        self.start
    }

    /// Sleeps while `word`, which lies in the file, holds `value`. It may return early. In each
    /// process, one thread at a time may wait.
    #[inline]
    pub fn wait_while(&self, word: &AtomicU32, value: u32, limit: Option<Duration>) {
        let limit = limit.and_then(|limit| limit.try_into().ok());
        let _ = futex::wait(word, futex::Flags::empty(), value, limit.as_ref());
    }

    /// Wakes all who sleep on `word`. Real-time safe.
    #[inline]
    pub fn wake(&self, word: &AtomicU32) {
        let _ = futex::wake(word, futex::Flags::empty(), i32::MAX as u32);
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: mapped in `SharedFile::map`.
        let _ = unsafe { munmap(self.start.cast(), self.size) };
    }
}
