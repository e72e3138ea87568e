//! CLAP events to and from the host's messages.

use crate::plugin::Plugin;
use clap_sys::events::*;
use clap_sys::fixedpoint::{CLAP_BEATTIME_FACTOR, CLAP_SECTIME_FACTOR};
use lv2bridge_host::{Inbox, Message, NoteFilter, ParamIndex, Transport, c_slice, midi};
use std::sync::atomic::{AtomicI32, Ordering::Relaxed};

/// The ID that the DAW gave to the last note on each port, channel and key. MIDI has no such IDs,
/// but a DAW may end a note by its ID alone.
pub struct NoteIds(Box<[AtomicI32]>);

impl NoteIds {
    pub fn new(ports: usize) -> Self {
        Self((0..ports * 16 * 128).map(|_| AtomicI32::new(-1)).collect())
    }

    fn remember(&self, port: u16, [status, key, _]: [u8; 3], id: i32) {
        let position =
            (usize::from(port) * 16 + usize::from(status & 0x0F)) * 128 + usize::from(key);
        if let Some(slot) = self.0.get(position) {
            slot.store(id, Relaxed);
        }
    }

    /// The port, channel and key of an event, where -1 means any, narrowed by its note ID.
    fn resolve(&self, id: i32, given: [i16; 3]) -> Option<[i16; 3]> {
        if id < 0 || given.iter().all(|&part| part >= 0) {
            return Some(given);
        }
        let position = self.0.iter().position(|slot| slot.load(Relaxed) == id)?;
        Some([position / (16 * 128), position / 128 % 16, position % 128].map(|part| part as i16))
    }
}

#[inline(always)]
pub fn read(
    plugin: &Plugin,
    transport: Option<&clap_event_transport>,
    list: Option<&clap_input_events>,
    inbox: &mut Inbox,
) {
    if plugin.model().wants_transport
        && let Some(transport) = transport
    {
        inbox.transport(0, read_transport(transport, plugin.instance.rate()));
    }
    let Some(list @ &clap_input_events { size: Some(size), get: Some(get), .. }) = list else {
        return;
    };
    // SAFETY: the DAW's own functions; each event is null or as large as its header says.
    unsafe {
        for index in 0..size(list) {
            read_event(plugin, get(list, index), inbox);
        }
    }
}

/// # Safety
/// `event` is null or as large as its header says.
unsafe fn body<'a, T>(event: *const clap_event_header) -> Option<&'a T> {
    // SAFETY: the caller's promise.
    unsafe { (event.as_ref()?.size as usize >= size_of::<T>()).then(|| &*event.cast::<T>()) }
}

/// # Safety
/// As for [`body`].
#[inline(never)]
unsafe fn read_event(
    plugin: &Plugin,
    event: *const clap_event_header,
    inbox: &mut Inbox,
) -> Option<()> {
    // SAFETY: the header's type says which event it starts, and a SysEx has the bytes that it says.
    unsafe {
        let header = event.as_ref().filter(|header| header.space_id == CLAP_CORE_EVENT_SPACE_ID)?;
        let time = header.time;
        match header.type_ {
            CLAP_EVENT_PARAM_VALUE => {
                let change: &clap_event_param_value = body(event)?;
                let (instance, index) =
                    (&plugin.instance, plugin.model().find_param(change.param_id)?);
                inbox.param(
                    time,
                    index,
                    instance.range(index).from_natural(change.value, instance.value(index)),
                );
            }
            CLAP_EVENT_NOTE_ON => start_note(plugin, body(event)?, inbox)?,
            CLAP_EVENT_NOTE_OFF | CLAP_EVENT_NOTE_CHOKE => end_note(plugin, body(event)?, inbox)?,
            CLAP_EVENT_NOTE_EXPRESSION => press_note(plugin, body(event)?, inbox)?,
            CLAP_EVENT_MIDI => {
                let message: &clap_event_midi = body(event)?;
                inbox.midi(time, message.port_index, &message.data);
            }
            CLAP_EVENT_MIDI_SYSEX => {
                let message: &clap_event_midi_sysex = body(event)?;
                inbox.system_exclusive(
                    time,
                    message.port_index,
                    c_slice(message.buffer, message.size as usize),
                );
            }
            CLAP_EVENT_TRANSPORT if plugin.model().wants_transport => {
                inbox.transport(time, read_transport(body(event)?, plugin.instance.rate()));
            }
            _ => {}
        }
    }
    Some(())
}

fn start_note(plugin: &Plugin, note: &clap_event_note, inbox: &mut Inbox) -> Option<()> {
    let (port, velocity) = (note.port_index.max(0) as u16, midi::note_on_velocity(note.velocity));
    let message = midi::channel_message(midi::NOTE_ON, note.channel.max(0), note.key, velocity)?;
    plugin.note_ids.remember(port, message, note.note_id);
    inbox.midi(note.header.time, port, &message);
    Some(())
}

fn end_note(plugin: &Plugin, note: &clap_event_note, inbox: &mut Inbox) -> Option<()> {
    let [port, channel, key] =
        plugin.note_ids.resolve(note.note_id, [note.port_index, note.channel, note.key])?;
    let velocity =
        if note.header.type_ == CLAP_EVENT_NOTE_OFF { midi::to_7_bits(note.velocity) } else { 0 };
    match midi::channel_message(midi::NOTE_OFF, channel, key, velocity).filter(|_| port >= 0) {
        Some(message) => inbox.midi(note.header.time, port as u16, &message),
        None => {
            let chosen = |part: i16| (part >= 0).then(|| part.min(255) as u8);
            let filter = NoteFilter {
                port: port.try_into().ok(),
                channel: chosen(channel),
                key: chosen(key),
            };
            inbox.notes_off(note.header.time, filter);
        }
    }
    Some(())
}

/// Pressure is the only note expression that MIDI 1.0 has.
fn press_note(
    plugin: &Plugin,
    event: &clap_event_note_expression,
    inbox: &mut Inbox,
) -> Option<()> {
    if event.expression_id == CLAP_NOTE_EXPRESSION_PRESSURE {
        let [port, channel, key] =
            plugin.note_ids.resolve(event.note_id, [event.port_index, event.channel, event.key])?;
        let message =
            midi::channel_message(midi::KEY_PRESSURE, channel, key, midi::to_7_bits(event.value))?;
        inbox.midi(event.header.time, port.max(0) as u16, &message);
    }
    Some(())
}

fn read_transport(transport: &clap_event_transport, rate: f64) -> Transport {
    let has = |flag: clap_transport_flags| transport.flags & flag != 0;
    let quarters = |fixed: i64| {
        has(CLAP_TRANSPORT_HAS_BEATS_TIMELINE).then_some(fixed as f64 / CLAP_BEATTIME_FACTOR as f64)
    };
    let seconds = transport.song_pos_seconds as f64 / CLAP_SECTIME_FACTOR as f64;
    Transport {
        playing: has(CLAP_TRANSPORT_IS_PLAYING),
        frame: has(CLAP_TRANSPORT_HAS_SECONDS_TIMELINE).then(|| (seconds * rate).round() as i64),
        tempo: has(CLAP_TRANSPORT_HAS_TEMPO).then_some(transport.tempo),
        metre: has(CLAP_TRANSPORT_HAS_TIME_SIGNATURE)
            .then_some((transport.tsig_num, transport.tsig_denom)),
        quarters: quarters(transport.song_pos_beats),
        bar_start: quarters(transport.bar_start),
        bar: has(CLAP_TRANSPORT_HAS_BEATS_TIMELINE).then_some(transport.bar_number),
    }
}

/// The DAW's list of events from the plugin.
pub struct Output<'a> {
    pub plugin: &'a Plugin,
    pub list: Option<&'a clap_output_events>,
}

impl Output<'_> {
    /// `make` puts the header that it is given at the start of an event.
    fn push<T>(
        &self,
        time: u32,
        type_: clap_event_type,
        flags: u32,
        make: impl FnOnce(clap_event_header) -> T,
    ) {
        let size = size_of::<T>() as u32;
        let event = make(clap_event_header {
            size,
            time,
            space_id: CLAP_CORE_EVENT_SPACE_ID,
            type_,
            flags,
        });
        if let Some(list @ &clap_output_events { try_push: Some(try_push), .. }) = self.list {
            // SAFETY: the DAW's own function, with an event that starts with its header.
            unsafe { try_push(list, (&raw const event).cast()) };
        }
    }

    pub fn send(&self, time: u32, message: Message) {
        match message {
            Message::Param(index, plain) => self.value(time, 0, index, plain),
            Message::Midi { port: port_index, bytes }
                if bytes.first() == Some(&midi::SYSTEM_EXCLUSIVE) =>
            {
                let (buffer, size) = (bytes.as_ptr(), bytes.len() as u32);
                let event = |header| clap_event_midi_sysex { header, port_index, buffer, size };
                self.push(time, CLAP_EVENT_MIDI_SYSEX, 0, event);
            }
            Message::Midi { port: port_index, bytes } => {
                let data = std::array::from_fn(|n| bytes.get(n).copied().unwrap_or(0));
                self.push(time, CLAP_EVENT_MIDI, 0, |header| clap_event_midi {
                    header,
                    port_index,
                    data,
                });
            }
            Message::Transport(_) => {}
        }
    }

    pub fn value(&self, time: u32, flags: u32, index: ParamIndex, plain: f32) {
        self.push(time, CLAP_EVENT_PARAM_VALUE, flags, |header| clap_event_param_value {
            header,
            param_id: self.plugin.model().param(index).id,
            cookie: std::ptr::null_mut(),
            note_id: -1,
            port_index: -1,
            channel: -1,
            key: -1,
            value: self.plugin.instance.range(index).to_natural(plain),
        });
    }

    pub fn gesture(&self, type_: clap_event_type, index: ParamIndex) {
        let param_id = self.plugin.model().param(index).id;
        self.push(0, type_, CLAP_EVENT_IS_LIVE, |header| clap_event_param_gesture {
            header,
            param_id,
        });
    }
}
