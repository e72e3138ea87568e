//! A byte stream between two processes that never blocks, and a bell that ends a wait for it.

use lv2bridge_base::Error;
use rustix::event::{EventfdFlags, PollFd, PollFlags, eventfd, poll};
use rustix::io::Errno;
use rustix::net::{RecvFlags, SendFlags, Shutdown, recv, send, shutdown};
use std::os::fd::OwnedFd;
use std::time::Duration;

/// The other process has closed its end.
pub struct Closed;

pub struct Doorbell(OwnedFd);

impl Doorbell {
    pub fn new() -> Result<Self, Error> {
        let bell = eventfd(0, EventfdFlags::CLOEXEC | EventfdFlags::NONBLOCK);
        bell.map(Self).map_err(|error| Error::system("a file descriptor", error))
    }

    /// Real-time safe.
    pub fn ring(&self) {
        let _ = rustix::io::write(&self.0, &1_u64.to_ne_bytes());
    }

    /// Sleeps until the bell rings, `socket` can be read, or if `true` goes with it, written.
    pub fn wait(&self, socket: Option<(&Socket, bool)>, limit: Option<Duration>) {
        let mut watched = vec![PollFd::new(&self.0, PollFlags::IN)];
        watched.extend(socket.map(|(socket, to_write)| {
            let write = if to_write { PollFlags::OUT } else { PollFlags::empty() };
            PollFd::new(&socket.0, PollFlags::IN | write)
        }));
        let _ = poll(&mut watched, limit.and_then(|limit| limit.try_into().ok()).as_ref());
        let _ = rustix::io::read(&self.0, &mut [0; 8]);
    }
}

/// One end of a pair that has no address, so no other process can connect to it.
pub struct Socket(pub(super) OwnedFd);

impl Socket {
    /// Two connected ends.
    pub fn pair() -> std::io::Result<(Self, Self)> {
        let (one, other) = std::os::unix::net::UnixStream::pair()?;
        Ok((Self(one.into()), Self(other.into())))
    }

    /// How many of the bytes were taken. A dead reader raises no signal.
    pub fn write(&self, bytes: &[u8]) -> Result<usize, Closed> {
        match send(&self.0, bytes, SendFlags::NOSIGNAL | SendFlags::DONTWAIT) {
            Err(Errno::AGAIN | Errno::INTR) => Ok(0),
            written => written.map_err(|_| Closed),
        }
    }

    /// How many bytes had arrived.
    pub fn read(&self, room: &mut [u8]) -> Result<usize, Closed> {
        match recv(&self.0, room, RecvFlags::DONTWAIT) {
            Err(Errno::AGAIN | Errno::INTR) => Ok(0),
            Ok((count @ 1.., _)) => Ok(count),
            _ => Err(Closed),
        }
    }

    /// Tells the other process that no more will come.
    pub fn finish(&self) {
        let _ = shutdown(&self.0, Shutdown::Write);
    }
}
