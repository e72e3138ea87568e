//! What an editor does to its plugin and asks of its host. It may do so on any thread.

use super::Size;
use super::abi::request;
use super::knobs::Knobs;
use crate::atom::View;
use crate::features::{patch, urid};
use crate::local::Mail;
use crate::model::{Owner, buffer_size, file_properties};
use crate::shared::{News, Shared};
use crate::sync::Header;
use crate::uris::{self, Urid};
use crate::{ParamIndex, log};
use lv2bridge_manifest::PortKind;
use parking_lot::{Mutex, MutexGuard};
use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::{self, ThreadId};

/// The most bytes of messages that wait for a plugin which does not take them.
const LONGEST_BACKLOG: usize = 256 << 20;
/// What a message takes up in a port's buffer besides its body, at most.
const MESSAGE_OVERHEAD: usize = 24;

pub struct Link {
    pub shared: Arc<Shared>,
    inside: Mutex<Inside>,
}

pub struct Inside {
    pub knobs: Knobs,
    /// The thread that is making, ending or telling the editor. The user is not behind its writes.
    echoing: Option<ThreadId>,
    /// The editor is new, and its messages only ask the plugin how things stand.
    pub is_greeting: bool,
    /// The ports that the editor has unsubscribed from.
    pub muted: Vec<bool>,
    pub wanted_size: Option<Size>,
    /// The user has closed the editor's own window.
    pub was_closed: bool,
    /// The file property that the user is to choose a value for, until that is done.
    pub wanted_file: Option<Urid>,
    /// The properties that the editor has set.
    pub set_keys: Vec<Urid>,
    /// Messages that have found no room in the mail yet.
    backlog: VecDeque<(Header, Vec<u8>)>,
    backlog_size: usize,
}

impl Inside {
    fn is_echoing(&self) -> bool {
        self.echoing == Some(thread::current().id())
    }
}

impl Link {
    pub fn new(shared: Arc<Shared>) -> Self {
        let inside = Inside {
            knobs: Knobs::new(shared.model.params.len()),
            echoing: None,
            is_greeting: true,
            muted: vec![false; shared.model.plugin.ports.len()],
            wanted_size: None,
            was_closed: false,
            wanted_file: None,
            set_keys: Vec::new(),
            backlog: VecDeque::new(),
            backlog_size: 0,
        };
        Self { shared, inside: Mutex::new(inside) }
    }

    /// Never held during a call of the editor, which may call back.
    pub fn lock(&self) -> MutexGuard<'_, Inside> {
        self.inside.lock()
    }

    pub fn mail(&self) -> &Mail {
        self.shared.mail.get_or_init(|| Mail::new(&self.shared.model))
    }

    /// Makes a call of the editor whose writes to controls are to be ignored.
    pub fn ignoring_echoes<T>(&self, call: impl FnOnce() -> T) -> T {
        let before = self.lock().echoing.replace(thread::current().id());
        let result = call();
        self.lock().echoing = before;
        result
    }

    fn writable(&self, index: Option<ParamIndex>) -> Option<ParamIndex> {
        index.filter(|&index| !self.shared.model.param(index).read_only)
    }

    fn param_at(&self, port: u32) -> Option<ParamIndex> {
        self.writable(*self.shared.model.by_port.get(port as usize)?)
    }

    pub fn touch(&self, port: u32, touched: bool) {
        let mut inside = self.lock();
        let index = self.param_at(port).filter(|&i| self.shared.model.param(i).is_setting());
        if let Some(index) = index.filter(|_| !(inside.is_echoing() && touched)) {
            inside.knobs.touch(index, touched);
        }
    }

    pub fn write_control(&self, port: u32, value: f32) {
        if let Some(index) = self.param_at(port) {
            self.write_param(index, value);
        }
    }

    fn write_param(&self, index: ParamIndex, value: f32) {
        let (mut inside, range) = (self.lock(), self.shared.range(index));
        // A DAW would hand a trigger back, and it would fire twice.
        let counts = !inside.is_echoing()
            && match self.shared.model.param(index).trigger {
                true => range.clamp(value) != range.default,
                false => inside.knobs.write(&self.shared, index, value),
            };
        if counts {
            self.shared.set(index, range.clamp(value));
        }
    }

    /// Takes a message for the plugin.
    pub fn write_message(&self, port: u32, message: View) {
        let model = &self.shared.model;
        let (mut keys, mut numbers) = (Vec::new(), Vec::new());
        message.object().into_iter().for_each(|object| {
            patch::read(object, |key, value| {
                match self.writable(model.find_property(key)).zip(value.number()) {
                    Some(number) => numbers.push(number),
                    None => keys.push(key),
                }
            });
        });
        numbers.iter().for_each(|&(index, value)| self.write_param(index, value));
        // A parameter's value reaches the plugin as automation does.
        if !numbers.is_empty() && keys.is_empty() {
            return;
        }
        let is_question = message.object().is_some_and(|object| object.class == uris::PATCH_GET);
        let is_playing = message.kind == uris::MIDI_EVENT
            && matches!(message.body.first(), Some(0x80..=0xAF | 0xD0..=0xEF));
        let mut inside = self.lock();
        let is_chatter = (inside.is_echoing() || inside.is_greeting) && keys.is_empty();
        inside.set_keys.append(&mut keys);
        drop(inside);
        if self.post(port, message) && !(is_question || is_playing || is_chatter) {
            self.mail().carries_change.store(true, Relaxed);
            self.shared.announce(News::Modified);
        }
    }

    /// Queues a message for the plugin, unless the port could never take it.
    pub fn post(&self, port: u32, message: View) -> bool {
        let model = &self.shared.model;
        let Some(described) = model.plugin.ports.get(port as usize) else { return false };
        let room = match described.kind {
            _ if !described.is_input || model.owners[port as usize] == Owner::Nobody => {
                return false;
            }
            PortKind::Atom => buffer_size(Some(described)) - MESSAGE_OVERHEAD,
            PortKind::Event if message.kind == uris::MIDI_EVENT => u16::MAX.into(),
            _ => return false,
        };
        let (mut inside, size) = (self.lock(), message.body.len());
        if size > room || inside.backlog_size > LONGEST_BACKLOG {
            let port = &described.symbol;
            let problem = format_args!("\"{port}\" has no room for {size} bytes from its editor");
            log::report(model.name(), problem);
            return false;
        }
        inside.backlog_size += size + MESSAGE_OVERHEAD;
        inside
            .backlog
            .push_back((Header { port, time: 0, kind: message.kind }, message.body.into()));
        drop(inside);
        self.send_backlog();
        true
    }

    pub fn send_backlog(&self) {
        let (mut inside, ring) = (self.lock(), &self.mail().to_plugin);
        while let Some((header, body)) = inside.backlog.front()
            && ring.push(*header, body)
        {
            inside.backlog_size -= body.len() + MESSAGE_OVERHEAD;
            inside.backlog.pop_front();
        }
    }

    /// Starts or stops the notifications of one port. False if there are none of that kind.
    pub fn subscribe(&self, port: u32, protocol: Urid, wanted: bool) -> bool {
        let kind = self.shared.model.plugin.ports.get(port as usize).map(|port| &port.kind);
        match (kind, protocol) {
            (Some(PortKind::Audio | PortKind::Cv), uris::UI_PEAK_PROTOCOL) => {
                self.mail().peaks[port as usize].wanted.store(wanted, Relaxed);
            }
            (Some(PortKind::Control), Urid(0) | uris::UI_FLOAT_PROTOCOL)
            | (Some(PortKind::Atom), uris::ATOM_EVENT_TRANSFER | uris::ATOM_TRANSFER) => {
                self.lock().muted[port as usize] = !wanted;
            }
            _ => return false,
        }
        true
    }

    /// `ui:requestValue`. Only files can be asked for.
    pub fn request_value(&self, key: Urid, kind: Urid) -> u32 {
        let model = &self.shared.model;
        let is_file = match kind {
            Urid(0) => file_properties(&model.plugin).any(|file| urid::map_str(&file.uri) == key),
            _ => kind == uris::ATOM_PATH,
        };
        match &mut self.lock().wanted_file {
            _ if !is_file || model.messages.patch_input.is_none() => request::UNSUPPORTED,
            Some(_) => request::BUSY,
            wanted => {
                *wanted = Some(key);
                request::ACCEPTED
            }
        }
    }
}
