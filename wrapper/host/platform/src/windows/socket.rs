//! A byte stream between two processes that never blocks, and a bell that ends a wait for it.
//!
//! The stream is a pipe in each direction. Anonymous pipes can only block, so these have a name.
//! Their one place for a client is taken as soon as they are made.

use super::handles::{Event, milliseconds, owned, wide};
use super::helper::is_helpers_main_thread;
use lv2bridge_base::Error;
use parking_lot::Mutex;
use std::hash::{BuildHasher, RandomState};
use std::io;
use std::ops::Range;
use std::os::windows::fs::OpenOptionsExt;
use std::os::windows::io::{AsRawHandle, OwnedHandle};
use std::ptr::{NonNull, null, null_mut};
use std::time::Duration;
use windows_sys::Win32::Foundation::*;
use windows_sys::Win32::Storage::FileSystem::*;
use windows_sys::Win32::System::IO::{CancelIoEx, GetOverlappedResult, OVERLAPPED};
use windows_sys::Win32::System::Pipes::{CreateNamedPipeW, PIPE_REJECT_REMOTE_CLIENTS};
use windows_sys::Win32::System::Threading::WaitForMultipleObjects;
use windows_sys::Win32::UI::WindowsAndMessaging::{MsgWaitForMultipleObjects, QS_ALLINPUT};

const CHUNK: usize = 64 << 10;

/// The other process has closed its end.
pub struct Closed;

pub struct Doorbell(Event);

impl Doorbell {
    pub fn new() -> Result<Self, Error> {
        Event::automatic().map(Self).map_err(|error| Error::system("an event", error))
    }

    /// Real-time safe.
    pub fn ring(&self) {
        self.0.signal();
    }

    /// Sleeps until the bell rings, `socket` can be read, or if `true` goes with it, written. A
    /// helper's main thread also wakes for its windows, since other processes wait for those.
    pub fn wait(&self, socket: Option<(&Socket, bool)>, limit: Option<Duration>) {
        let mut events = vec![self.0.0.as_raw_handle()];
        if let Some((socket, to_write)) = socket {
            events.push(socket.readable.0.as_raw_handle());
            events.extend(to_write.then(|| socket.writable.0.as_raw_handle()));
        }
        let (count, events, limit) = (events.len() as u32, events.as_ptr(), milliseconds(limit));
        // SAFETY: that many handles are open.
        unsafe {
            match is_helpers_main_thread() {
                true => MsgWaitForMultipleObjects(count, events, 0, limit, QS_ALLINPUT),
                false => WaitForMultipleObjects(count, events, 0, limit),
            }
        };
    }
}

/// What the system reads and writes while a transfer is under way.
struct Transfer {
    overlapped: OVERLAPPED,
    bytes: [u8; CHUNK],
}

/// One end of a pipe, with at most one transfer under way.
struct PipeEnd {
    handle: OwnedHandle,
    transfer: NonNull<Transfer>,
    is_busy: bool,
    /// The bytes that have arrived and have not been taken.
    unread: Range<usize>,
}

// SAFETY: this owns the transfer, which any thread may finish.
unsafe impl Send for PipeEnd {}

impl PipeEnd {
    /// `event` must outlive the result.
    fn new(handle: OwnedHandle, event: &Event) -> Self {
        let overlapped = OVERLAPPED { hEvent: event.0.as_raw_handle(), ..OVERLAPPED::default() };
        let transfer = Box::leak(Box::new(Transfer { overlapped, bytes: [0; CHUNK] })).into();
        Self { handle, transfer, is_busy: false, unread: 0..0 }
    }

    /// Unless a transfer is under way, starts one, and lets `start` make the system call.
    fn begin(&mut self, start: impl FnOnce(HANDLE, *mut Transfer) -> i32) -> Result<(), Closed> {
        if !self.is_busy {
            self.is_busy = start(self.handle.as_raw_handle(), self.transfer.as_ptr()) != 0
                || io::Error::last_os_error().raw_os_error() == Some(ERROR_IO_PENDING as i32);
        }
        if self.is_busy { Ok(()) } else { Err(Closed) }
    }

    /// How many bytes the last transfer has moved; None while it is under way.
    fn finish(&mut self, must_wait: bool) -> Result<Option<usize>, Closed> {
        let (handle, mut count) = (self.handle.as_raw_handle(), 0);
        // SAFETY: the structure is that of a transfer on this handle.
        let has_failed = self.is_busy
            && unsafe {
                let overlapped = &raw const (*self.transfer.as_ptr()).overlapped;
                GetOverlappedResult(handle, overlapped, &mut count, must_wait.into()) == 0
            };
        self.is_busy = has_failed
            && io::Error::last_os_error().raw_os_error() == Some(ERROR_IO_INCOMPLETE as i32);
        match (self.is_busy, has_failed) {
            (true, _) => Ok(None),
            (_, true) => Err(Closed),
            _ => Ok(Some(count as usize)),
        }
    }

    fn read(&mut self, room: &mut [u8]) -> Result<usize, Closed> {
        if self.unread.is_empty() {
            // SAFETY: the transfer stays in its place, and is left alone, until it is finished.
            self.begin(|pipe, transfer| unsafe {
                let bytes = (&raw mut (*transfer).bytes).cast();
                ReadFile(pipe, bytes, CHUNK as u32, null_mut(), &raw mut (*transfer).overlapped)
            })?;
            let Some(count) = self.finish(false)? else { return Ok(0) };
            self.unread = 0..count;
        }
        let count = self.unread.len().min(room.len());
        // SAFETY: no transfer is under way.
        let arrived = unsafe { &self.transfer.as_ref().bytes[self.unread.clone()] };
        room[..count].copy_from_slice(&arrived[..count]);
        self.unread.start += count;
        Ok(count)
    }

    fn write(&mut self, bytes: &[u8]) -> Result<usize, Closed> {
        if self.finish(false)?.is_none() {
            return Ok(0);
        }
        let count = bytes.len().min(CHUNK);
        // SAFETY: the transfer stays in its place, and is left alone, until it is finished.
        self.begin(|pipe, transfer| unsafe {
            let copy = (&raw mut (*transfer).bytes).cast::<u8>();
            copy.copy_from_nonoverlapping(bytes.as_ptr(), count);
            WriteFile(pipe, copy, count as u32, null_mut(), &raw mut (*transfer).overlapped)
        })?;
        Ok(count)
    }
}

impl Drop for PipeEnd {
    fn drop(&mut self) {
        // SAFETY: the handle is open.
        unsafe { CancelIoEx(self.handle.as_raw_handle(), null()) };
        let _ = self.finish(true);
        // SAFETY: leaked in `new`, and the system is done with it.
        drop(unsafe { Box::from_raw(self.transfer.as_ptr()) });
    }
}

/// The end to read and the end to write.
pub(super) fn pipe() -> io::Result<(OwnedHandle, OwnedHandle)> {
    let name = format!(r"\\.\pipe\lv2bridge-{:x}", RandomState::new().hash_one(std::process::id()));
    let access = PIPE_ACCESS_INBOUND | FILE_FLAG_OVERLAPPED | FILE_FLAG_FIRST_PIPE_INSTANCE;
    let (mode, room) = (PIPE_REJECT_REMOTE_CLIENTS, 4 * CHUNK as u32);
    // SAFETY: the name is terminated, and the pipe is new.
    let reader = unsafe {
        owned(CreateNamedPipeW(wide(&name).as_ptr(), access, mode, 1, 0, room, 0, null()))
    }?;
    let writer =
        std::fs::File::options().write(true).custom_flags(FILE_FLAG_OVERLAPPED).open(name)?;
    Ok((reader, writer.into()))
}

/// One end of a pair to which no other process can connect.
pub struct Socket {
    /// Fields are dropped in order: the pipes, then their events.
    incoming: Mutex<PipeEnd>,
    outgoing: Mutex<Option<PipeEnd>>,
    readable: Event,
    writable: Event,
}

impl Socket {
    pub(super) fn new(reader: OwnedHandle, writer: OwnedHandle) -> io::Result<Self> {
        let (readable, writable) = (Event::for_transfers()?, Event::for_transfers()?);
        Ok(Self {
            incoming: PipeEnd::new(reader, &readable).into(),
            outgoing: Some(PipeEnd::new(writer, &writable)).into(),
            readable,
            writable,
        })
    }

    /// Both ends, in this process.
    pub fn pair() -> io::Result<(Self, Self)> {
        let (there, back) = (pipe()?, pipe()?);
        Ok((Self::new(back.0, there.1)?, Self::new(there.0, back.1)?))
    }

    /// How many of the bytes were taken.
    pub fn write(&self, bytes: &[u8]) -> Result<usize, Closed> {
        self.outgoing.lock().as_mut().ok_or(Closed)?.write(bytes)
    }

    /// How many bytes had arrived.
    pub fn read(&self, room: &mut [u8]) -> Result<usize, Closed> {
        self.incoming.lock().read(room)
    }

    /// Tells the other process that no more will come.
    pub fn finish(&self) {
        self.outgoing.lock().take();
    }
}
