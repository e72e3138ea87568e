//! As much of D-Bus as the portal needs, on a socket that never blocks.
//!
//! The crates for D-Bus either link libdbus or would double the size of the runtime.

use super::message::{self, Message, Target, Writer};
use percent_encoding::percent_decode_str;
use rustix::net::{self, AddressFamily, SendFlags, SocketAddrUnix, SocketFlags, SocketType};
use std::env;
use std::io::{ErrorKind, Read};
use std::os::unix::net::UnixStream;
use std::path::PathBuf;

/// No answer that we ask for comes near this many bytes.
const LARGEST_MESSAGE: u64 = 1 << 20;

pub const THE_BUS: Target =
    ["org.freedesktop.DBus", "/org/freedesktop/DBus", "org.freedesktop.DBus"];

pub struct Bus {
    socket: UnixStream,
    incoming: Vec<u8>,
    /// Calls wait here until the bus has accepted us.
    outgoing: Vec<u8>,
    is_accepted: bool,
    serial: u32,
}

fn session_addresses() -> Vec<SocketAddrUnix> {
    let Ok(addresses) = env::var("DBUS_SESSION_BUS_ADDRESS") else {
        let usual = env::var_os("XDG_RUNTIME_DIR").map(|folder| PathBuf::from(folder).join("bus"));
        return usual.into_iter().flat_map(SocketAddrUnix::new).collect();
    };
    let address = |pair: &str| {
        let (key, value) = pair.split_once('=')?;
        let value: Vec<u8> = percent_decode_str(value).collect();
        match key {
            "path" => SocketAddrUnix::new(crate::path_from_bytes(&value)).ok(),
            "abstract" => SocketAddrUnix::new_abstract_name(&value).ok(),
            _ => None,
        }
    };
    let local = addresses.split(';').filter_map(|address| address.strip_prefix("unix:"));
    local.flat_map(|pairs| pairs.split(',')).filter_map(address).collect()
}

impl Bus {
    pub fn session() -> Option<Self> {
        let connect = |address: &SocketAddrUnix| {
            let flags = SocketFlags::CLOEXEC | SocketFlags::NONBLOCK;
            let socket =
                net::socket_with(AddressFamily::UNIX, SocketType::STREAM, flags, None).ok()?;
            net::connect(&socket, address).ok().map(|()| UnixStream::from(socket))
        };
        let socket = session_addresses().iter().find_map(connect)?;
        // With no user named, the bus goes by the socket, which is right inside a sandbox too.
        net::send(&socket, b"\0AUTH EXTERNAL\r\n", SendFlags::NOSIGNAL).ok()?;
        let mut bus = Self {
            socket,
            incoming: Vec::new(),
            outgoing: b"BEGIN\r\n".into(),
            is_accepted: false,
            serial: 0,
        };
        bus.call(THE_BUS, "Hello", "", |_| ());
        Some(bus)
    }

    /// Queues a call whose arguments `write` gives. Returns the serial number of its answer.
    pub fn call(
        &mut self,
        target: Target,
        member: &str,
        signature: &str,
        write: impl FnOnce(&mut Writer),
    ) -> u32 {
        self.serial += 1;
        self.outgoing.extend(message::call(self.serial, target, member, signature, write));
        self.serial
    }

    /// Sends what is queued, and gives what has arrived. None once the connection is of no use.
    pub fn exchange(&mut self) -> Option<Vec<Message>> {
        let room = LARGEST_MESSAGE.saturating_sub(self.incoming.len() as u64);
        let read = (&self.socket).take(room).read_to_end(&mut self.incoming);
        read.err().filter(|error| error.kind() == ErrorKind::WouldBlock)?;
        while !self.is_accepted {
            let Some(end) = self.incoming.iter().position(|&byte| byte == b'\n') else {
                return Some(Vec::new());
            };
            match &self.incoming.drain(..=end).collect::<Vec<_>>()[..] {
                [b'D', b'A', b'T', b'A', ..] => {
                    _ = net::send(&self.socket, b"DATA\r\n", SendFlags::NOSIGNAL).ok()?
                }
                [b'O', b'K', ..] => self.is_accepted = true,
                _ => return None,
            }
        }
        if !self.outgoing.is_empty() {
            let sent = net::send(&self.socket, &self.outgoing, SendFlags::NOSIGNAL);
            self.outgoing.drain(..sent.unwrap_or(0));
        }
        let mut messages = Vec::new();
        while let Some((message, length)) = Message::parse(&self.incoming) {
            self.incoming.drain(..length);
            messages.push(message);
        }
        Some(messages)
    }
}
