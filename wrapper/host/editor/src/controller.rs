//! What an editor does to its plugin and asks of its host. It may do so on any thread.

use crate::Size;
use crate::abi::request;
use crate::gestures::Gestures;
use lv2bridge_engine::{EditorWrite, UiQueues};
use lv2bridge_lv2::Header;
use lv2bridge_lv2::{Notification, Shared};
use lv2bridge_manifest::PortKind;
use lv2bridge_model::ParamIndex;
use lv2bridge_model::atom::{self, View};
use lv2bridge_model::uris::{self, Urid};
use lv2bridge_model::{Owner, buffer_size, file_properties};
use lv2bridge_model::{patch, urid};
use parking_lot::{Mutex, MutexGuard};
use std::collections::VecDeque;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};
use std::thread::{self, ThreadId};

/// The most bytes of messages that wait for a plugin which does not take them.
const LONGEST_BACKLOG: usize = 256 << 20;
/// What a message takes up in a port's buffer besides its body, the buffer's header included.
const MESSAGE_OVERHEAD: usize = 40;

/// What LV2 calls the editor's controller: the handle behind its write function and its features.
pub struct Controller {
    pub shared: Arc<Shared>,
    queues: Arc<OnceLock<UiQueues>>,
    /// The plugin is a twin, so the one that is heard needs a copy of what is written.
    pub is_for_twin: bool,
    state: Mutex<ControllerState>,
}

pub struct ControllerState {
    pub gestures: Gestures,
    /// The thread that is making, ending or telling the editor. The user is not behind its writes.
    echoing: Option<ThreadId>,
    /// The editor is new, and its messages only ask the plugin how things stand.
    pub is_starting: bool,
    /// The ports that the editor has unsubscribed from.
    pub muted: Vec<bool>,
    pub wanted_size: Option<Size>,
    /// The user has closed the editor's own window.
    pub was_closed: bool,
    /// The file property that the user is to choose a value for, until that is done.
    pub wanted_file: Option<Urid>,
    /// The properties that the editor has set.
    pub set_keys: Vec<Urid>,
    /// Messages that have found no room in the queue yet.
    backlog: VecDeque<(Header, Vec<u8>)>,
    backlog_size: usize,
}

impl ControllerState {
    fn is_echoing(&self) -> bool {
        self.echoing == Some(thread::current().id())
    }
}

impl Controller {
    pub fn new(shared: Arc<Shared>, queues: Arc<OnceLock<UiQueues>>) -> Self {
        let state = ControllerState {
            gestures: Gestures::new(shared.model().params.len()),
            echoing: None,
            is_starting: true,
            muted: vec![false; shared.model().plugin.ports.len()],
            wanted_size: None,
            was_closed: false,
            wanted_file: None,
            set_keys: Vec::new(),
            backlog: VecDeque::new(),
            backlog_size: 0,
        };
        Self {
            is_for_twin: shared.model().settings.has_twin(),
            shared,
            queues,
            state: Mutex::new(state),
        }
    }

    /// Never held during a call of the editor, which may call back.
    pub fn lock(&self) -> MutexGuard<'_, ControllerState> {
        self.state.lock()
    }

    pub fn queues(&self) -> &UiQueues {
        self.queues.get_or_init(|| UiQueues::new(self.shared.model()))
    }

    /// Makes a call of the editor whose writes to controls are to be ignored.
    pub fn ignoring_echoes<T>(&self, call: impl FnOnce() -> T) -> T {
        let before = self.lock().echoing.replace(thread::current().id());
        let result = call();
        self.lock().echoing = before;
        result
    }

    fn writable(&self, index: Option<ParamIndex>) -> Option<ParamIndex> {
        index.filter(|&index| !self.shared.model().param(index).read_only)
    }

    fn param_at(&self, port: u32) -> Option<ParamIndex> {
        self.writable(*self.shared.model().by_port.get(port as usize)?)
    }

    pub fn touch(&self, port: u32, touched: bool) {
        let mut state = self.lock();
        let index = self.param_at(port).filter(|&i| self.shared.model().param(i).is_setting());
        if let Some(index) = index.filter(|_| !(state.is_echoing() && touched)) {
            state.gestures.touch(index, touched);
        }
    }

    pub fn write_control(&self, port: u32, value: f32) {
        if let Some(index) = self.param_at(port).filter(|&index| self.edit(index, value)) {
            self.shared.values.for_plugin.mark(index.0 as usize);
            if self.shared.model().param(index).trigger {
                self.copy(|| EditorWrite::Trigger { port, value });
            }
        }
    }

    fn copy(&self, write: impl FnOnce() -> EditorWrite) {
        if self.is_for_twin {
            self.queues().writes.lock().push(write());
        }
    }

    /// Stores a value if it is the user's doing, and says whether it is.
    fn edit(&self, index: ParamIndex, value: f32) -> bool {
        let (mut state, range) = (self.lock(), self.shared.values.range(index));
        // A DAW would hand a trigger back, and it would fire twice.
        let counts = !state.is_echoing()
            && match self.shared.model().param(index).trigger {
                true => range.limit(value) != range.default,
                false => state.gestures.write(&self.shared, index, value),
            };
        if counts {
            self.shared.values.store(index, range.limit(value));
        }
        counts
    }

    /// Takes a message for the plugin. One that sets a parameter is also an edit for the DAW, and
    /// still keeps its place among the other messages.
    pub fn write_message(&self, port: u32, message: View) {
        let (model, values) = (self.shared.model(), &self.shared.values);
        let (mut keys, mut numbers) = (Vec::new(), Vec::new());
        if let Some(object) = message.object().filter(|&object| patch::is_about(object, model.urid))
        {
            patch::read(object, |key, value| {
                match self.writable(model.find_property(key)).zip(value.number()) {
                    Some(number) => numbers.push(number),
                    None => keys.push(key),
                }
            });
        }
        let sets_only_numbers = !numbers.is_empty() && keys.is_empty();
        numbers.retain(|&(index, value)| self.edit(index, value));
        for &(index, value) in &numbers {
            values.set_in_plugin(index, value);
            if values.modulated(index) != value && model.param(index).is_setting() {
                values.for_plugin.mark(index.0 as usize);
            }
        }
        let post = |is_automatic: bool| {
            self.copy(|| EditorWrite::Message {
                port,
                message: atom::unflatten(message),
                is_automatic,
            });
            self.post(port, message)
        };
        if sets_only_numbers {
            if !numbers.is_empty() && post(false) {
                self.queues().carries_change.store(true, Relaxed);
            }
            return;
        }
        let is_question = message.object().is_some_and(|object| object.class == uris::PATCH_GET);
        let is_playing = message.kind == uris::MIDI_EVENT
            && matches!(message.body.first(), Some(0x80..=0xAF | 0xD0..=0xEF));
        let mut state = self.lock();
        let is_automatic = (state.is_echoing() || state.is_starting) && keys.is_empty();
        state.set_keys.append(&mut keys);
        drop(state);
        if post(is_automatic) && !(is_question || is_playing || is_automatic) {
            self.queues().carries_change.store(true, Relaxed);
            self.shared.notify(Notification::Modified);
        }
    }

    /// Queues a message for the plugin, unless the port could never take it.
    pub fn post(&self, port: u32, message: View) -> bool {
        let model = self.shared.model();
        let Some(described) = model.plugin.ports.get(port as usize) else { return false };
        let room = match described.kind {
            _ if !described.is_input || model.owners[port as usize] == Owner::Nobody => {
                return false;
            }
            PortKind::Atom => buffer_size(Some(described)) - MESSAGE_OVERHEAD,
            PortKind::Event if message.kind == uris::MIDI_EVENT => u16::MAX.into(),
            _ => return false,
        };
        let (mut state, size) = (self.lock(), message.body.len());
        if size > room || state.backlog_size > LONGEST_BACKLOG {
            let port = &described.symbol;
            let problem = format_args!("\"{port}\" has no room for {size} bytes from its editor");
            self.shared.report_problem(problem);
            return false;
        }
        state.backlog_size += size + MESSAGE_OVERHEAD;
        state
            .backlog
            .push_back((Header { port, time: 0, kind: message.kind }, message.body.into()));
        drop(state);
        self.send_backlog();
        true
    }

    pub fn send_backlog(&self) {
        let (mut state, ring) = (self.lock(), &self.queues().to_plugin);
        while let Some((header, body)) = state.backlog.front()
            && ring.push(*header, body)
        {
            state.backlog_size -= body.len() + MESSAGE_OVERHEAD;
            state.backlog.pop_front();
        }
    }

    /// Starts or stops the notifications of one port. False if there are none of that kind.
    pub fn subscribe(&self, port: u32, protocol: Urid, wanted: bool) -> bool {
        let kind = self.shared.model().plugin.ports.get(port as usize).map(|port| &port.kind);
        match (kind, protocol) {
            (Some(PortKind::Audio | PortKind::Cv), uris::UI_PEAK_PROTOCOL) => {
                self.queues().peaks[port as usize].wanted.store(wanted, Relaxed);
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
        let model = self.shared.model();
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
