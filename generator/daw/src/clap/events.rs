//! CLAP's event lists.

use crate::block::{EVENT_CAPACITY, note_as_midi};
use crate::notice::Notices;
use crate::{Event, EventKind, Expression, Notice, Transport};
use clap_sys::events::*;
use clap_sys::fixedpoint::{CLAP_BEATTIME_FACTOR, CLAP_SECTIME_FACTOR};
use std::ptr;

#[repr(C)]
#[derive(Clone, Copy)]
union AnyEvent {
    header: clap_event_header,
    note: clap_event_note,
    expression: clap_event_note_expression,
    value: clap_event_param_value,
    modulation: clap_event_param_mod,
    midi: clap_event_midi,
    sysex: clap_event_midi_sysex,
}

fn header<T>(time: u32, type_: u16) -> clap_event_header {
    let size = size_of::<T>() as u32;
    clap_event_header { size, time, space_id: CLAP_CORE_EVENT_SPACE_ID, type_, flags: 0 }
}

/// Events for the plugin.
pub(super) struct Inputs(Vec<AnyEvent>);

impl Inputs {
    pub fn new() -> Self {
        Self(Vec::with_capacity(EVENT_CAPACITY))
    }

    /// The list points into SysEx messages, so `events` must outlast the plugin's call.
    pub fn set(&mut self, events: &[Event]) {
        self.0.clear();
        self.0.extend(events.iter().filter_map(translate));
    }

    pub fn as_list(&self) -> clap_input_events {
        fn events<'a>(list: *const clap_input_events) -> &'a [AnyEvent] {
            // SAFETY: the plugin passes back the list made below, during the call that got it.
            unsafe { &(*(*list).ctx.cast::<Inputs>()).0 }
        }
        extern "C" fn size(list: *const clap_input_events) -> u32 {
            events(list).len() as u32
        }
        extern "C" fn get(list: *const clap_input_events, index: u32) -> *const clap_event_header {
            events(list).get(index as usize).map_or(ptr::null(), |e| ptr::from_ref(e).cast())
        }
        let ctx = ptr::from_ref(self).cast_mut().cast();
        clap_input_events { ctx, size: Some(size), get: Some(get) }
    }
}

fn translate(event: &Event) -> Option<AnyEvent> {
    let time = event.frame;
    let note = |type_, note_id, channel, key, velocity| {
        let header = header::<clap_event_note>(time, type_);
        let note = clap_event_note { header, note_id, port_index: 0, channel, key, velocity };
        AnyEvent { note }
    };
    Some(match event.kind {
        EventKind::Value { id, value } | EventKind::Ramp { id, value } => AnyEvent {
            value: clap_event_param_value {
                header: header::<clap_event_param_value>(time, CLAP_EVENT_PARAM_VALUE),
                param_id: id,
                cookie: ptr::null_mut(),
                note_id: -1,
                port_index: -1,
                channel: -1,
                key: -1,
                value,
            },
        },
        EventKind::Modulation { id, amount } => AnyEvent {
            modulation: clap_event_param_mod {
                header: header::<clap_event_param_mod>(time, CLAP_EVENT_PARAM_MOD),
                param_id: id,
                cookie: ptr::null_mut(),
                note_id: -1,
                port_index: -1,
                channel: -1,
                key: -1,
                amount,
            },
        },
        EventKind::Midi { port, data } => {
            let header = header::<clap_event_midi>(time, CLAP_EVENT_MIDI);
            AnyEvent { midi: clap_event_midi { header, port_index: port, data } }
        }
        EventKind::SysEx { port, ref data } => AnyEvent {
            sysex: clap_event_midi_sysex {
                header: header::<clap_event_midi_sysex>(time, CLAP_EVENT_MIDI_SYSEX),
                port_index: port,
                buffer: data.as_ptr(),
                size: data.len() as u32,
            },
        },
        EventKind::NoteOn { channel, key, velocity } => {
            note(CLAP_EVENT_NOTE_ON, -1, channel, key, velocity)
        }
        EventKind::NoteOff { channel, key, velocity } => {
            note(CLAP_EVENT_NOTE_OFF, -1, channel, key, velocity)
        }
        EventKind::Choke { channel, key } => note(CLAP_EVENT_NOTE_CHOKE, -1, channel, key, 0.0),
        EventKind::NoteOnWithId { note_id, channel, key, velocity } => {
            note(CLAP_EVENT_NOTE_ON, note_id, channel, key, velocity)
        }
        EventKind::NoteOffWithId { note_id, channel, key } => {
            note(CLAP_EVENT_NOTE_OFF, note_id, channel, key, 0.0)
        }
        EventKind::Expression { note_id, channel, key, expression } => {
            let (expression_id, value) = match expression {
                Expression::Tuning(value) => (CLAP_NOTE_EXPRESSION_TUNING, value),
                Expression::Pressure(value) => (CLAP_NOTE_EXPRESSION_PRESSURE, value),
                Expression::Brightness(value) => (CLAP_NOTE_EXPRESSION_BRIGHTNESS, value),
            };
            let header = header::<clap_event_note_expression>(time, CLAP_EVENT_NOTE_EXPRESSION);
            let expression = clap_event_note_expression {
                header,
                expression_id,
                note_id,
                port_index: 0,
                channel,
                key,
                value,
            };
            AnyEvent { expression }
        }
        EventKind::NoteEnd { .. } => return None,
    })
}

/// Events from the plugin.
pub(super) struct Outputs {
    pub events: Vec<Event>,
    /// The parameter of each value that lacks `DONT_RECORD`.
    pub recordable: Vec<u32>,
    pub has_room: bool,
    /// Gestures, and the values inside them.
    edits: Vec<Notice>,
    in_gesture: Vec<u32>,
    /// Every value counts as an edit.
    all_values: bool,
}

impl Outputs {
    pub fn new(all_values: bool) -> Self {
        Self {
            events: Vec::with_capacity(EVENT_CAPACITY),
            recordable: Vec::with_capacity(EVENT_CAPACITY),
            has_room: true,
            edits: Vec::with_capacity(EVENT_CAPACITY),
            in_gesture: Vec::with_capacity(64),
            all_values,
        }
    }

    pub fn clear(&mut self) {
        self.events.clear();
        self.recordable.clear();
    }

    pub fn report_edits(&mut self, notices: &Notices) {
        self.edits.drain(..).for_each(|edit| notices.push(edit));
    }

    pub fn as_list(&mut self) -> clap_output_events {
        unsafe extern "C" fn try_push(
            list: *const clap_output_events,
            event: *const clap_event_header,
        ) -> bool {
            // SAFETY: the plugin passes back the list made below, with a whole event.
            unsafe { (*(*list).ctx.cast::<Outputs>()).push(event) }
        }
        clap_output_events { ctx: ptr::from_mut(self).cast(), try_push: Some(try_push) }
    }

    /// # Safety
    /// `event` is the header of an event of the type that it states.
    unsafe fn push(&mut self, event: *const clap_event_header) -> bool {
        if !self.has_room || self.events.len().max(self.edits.len() + 1) >= EVENT_CAPACITY {
            return false;
        }
        // SAFETY: the caller's promise, which covers the buffer of a SysEx event.
        let (frame, kind) = unsafe {
            let header = *event;
            let note = |status| {
                let note = *event.cast::<clap_event_note>();
                let data = note_as_midi(status, note.channel, note.key, note.velocity);
                EventKind::Midi { port: note.port_index as u16, data }
            };
            let kind = match header.type_ {
                _ if header.space_id != CLAP_CORE_EVENT_SPACE_ID => return true,
                CLAP_EVENT_NOTE_ON => note(0x90),
                CLAP_EVENT_NOTE_OFF => note(0x80),
                CLAP_EVENT_NOTE_END => {
                    let clap_event_note { note_id, channel, key, .. } = *event.cast();
                    EventKind::NoteEnd { note_id, channel, key }
                }
                CLAP_EVENT_MIDI => {
                    let midi = *event.cast::<clap_event_midi>();
                    EventKind::Midi { port: midi.port_index, data: midi.data }
                }
                CLAP_EVENT_MIDI_SYSEX => {
                    let sysex = *event.cast::<clap_event_midi_sysex>();
                    let data = std::slice::from_raw_parts(sysex.buffer, sysex.size as usize);
                    EventKind::SysEx { port: sysex.port_index, data: data.to_vec() }
                }
                CLAP_EVENT_PARAM_VALUE => {
                    let value = *event.cast::<clap_event_param_value>();
                    if header.flags & CLAP_EVENT_DONT_RECORD == 0 {
                        self.recordable.push(value.param_id);
                    }
                    EventKind::Value { id: value.param_id, value: value.value }
                }
                CLAP_EVENT_PARAM_GESTURE_BEGIN | CLAP_EVENT_PARAM_GESTURE_END => {
                    let id = (*event.cast::<clap_event_param_gesture>()).param_id;
                    self.gesture(id, header.type_ == CLAP_EVENT_PARAM_GESTURE_BEGIN);
                    return true;
                }
                _ => return true,
            };
            (header.time, kind)
        };
        if self.events.last().is_some_and(|last| last.frame > frame) {
            self.edits.push(Notice::Violation("output events were out of order"));
        }
        if let EventKind::Value { id, value } = kind
            && (self.all_values || self.in_gesture.contains(&id))
        {
            self.edits.push(Notice::Edit(id, value));
        }
        self.events.push(Event { frame, kind });
        true
    }

    fn gesture(&mut self, id: u32, begins: bool) {
        self.in_gesture.retain(|&other| other != id);
        if begins {
            self.in_gesture.push(id);
        }
        self.edits.push(if begins { Notice::BeginEdit(id) } else { Notice::EndEdit(id) });
    }
}

pub(super) fn transport(transport: &Transport, sample_rate: f64) -> clap_event_transport {
    let beats = |quarters: f64| (quarters * CLAP_BEATTIME_FACTOR as f64).round() as i64;
    let seconds = transport.frame as f64 / sample_rate;
    let (bar_number, bar_start) = transport.bar();
    clap_event_transport {
        header: header::<clap_event_transport>(0, CLAP_EVENT_TRANSPORT),
        flags: CLAP_TRANSPORT_HAS_TEMPO
            | CLAP_TRANSPORT_HAS_BEATS_TIMELINE
            | CLAP_TRANSPORT_HAS_SECONDS_TIMELINE
            | CLAP_TRANSPORT_HAS_TIME_SIGNATURE
            | if transport.playing { CLAP_TRANSPORT_IS_PLAYING } else { 0 },
        song_pos_beats: beats(transport.quarters),
        song_pos_seconds: (seconds * CLAP_SECTIME_FACTOR as f64).round() as i64,
        tempo: transport.tempo,
        tempo_inc: 0.0,
        loop_start_beats: 0,
        loop_end_beats: 0,
        loop_start_seconds: 0,
        loop_end_seconds: 0,
        bar_start: beats(bar_start),
        bar_number,
        tsig_num: transport.signature.0,
        tsig_denom: transport.signature.1,
    }
}
