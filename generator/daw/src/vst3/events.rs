//! VST3's event lists, and MIDI in their terms.

use super::changes::Changes;
use super::extras;
use super::instance::Instance;
use super::known::KnownValues;
use crate::block::{EVENT_CAPACITY, note_as_midi};
use crate::platform::Vst3Enum;
use crate::{Event, EventKind, Expression};
use std::cell::{Cell, RefCell};
use vst3::Steinberg::Vst::ControllerNumbers_::*;
use vst3::Steinberg::Vst::Event_::EventTypes_::*;
use vst3::Steinberg::Vst::NoteExpressionTypeIDs_::{kBrightnessTypeID, kTuningTypeID};
use vst3::Steinberg::Vst::{self, *};
use vst3::Steinberg::*;

/// The 128 MIDI controllers, then channel pressure, pitch bend and program change.
const CONTROLLERS: usize = 131;

/// The parameter that stands for each controller of each channel of each note port, and the MIDI
/// value at the top of its range.
pub(super) struct MidiMap(Vec<Option<(u32, u32)>>);

impl MidiMap {
    pub fn read(instance: &Instance, ports: usize) -> Self {
        let mapping = instance.controller.cast::<IMidiMapping>();
        let assignment = |slot: usize| {
            let (row, number, mut id) = (slot / CONTROLLERS, (slot % CONTROLLERS) as Vst3Enum, 0);
            let (port, channel) = ((row / 16) as i32, (row % 16) as i16);
            if number == kCtrlProgramChange && instance.shared.quirks.programs_by_unit {
                return extras::program_param(instance, port, channel.into());
            }
            // SAFETY: `id` outlasts the call.
            let found = unsafe {
                mapping.as_ref()?.getMidiControllerAssignment(port, channel, number as i16, &mut id)
            };
            (found == kResultOk).then_some((id, if number == kPitchBend { 16383 } else { 127 }))
        };
        Self((0..ports * 16 * CONTROLLERS).map(assignment).collect())
    }

    fn param(&self, port: u16, channel: i16, controller: Vst3Enum) -> Option<(u32, u32)> {
        let row = usize::from(port) * 16 + channel as usize;
        *self.0.get(row * CONTROLLERS + controller as usize)?
    }
}

/// Events for the plugin.
pub(super) struct Inputs(RefCell<Vec<Vst::Event>>);

impl Inputs {
    pub fn new() -> Self {
        Self(Vec::with_capacity(EVENT_CAPACITY).into())
    }

    /// The list points into SysEx messages, so `events` must outlast the plugin's call.
    pub fn set(&self, events: &[Event], map: &MidiMap, known: &KnownValues, changes: &Changes) {
        self.0.borrow_mut().clear();
        changes.clear();
        for &Event { frame, ref kind } in events {
            let add = |port: u16, (kind, body): (Vst3Enum, Event__type0)| {
                self.0.borrow_mut().push(Vst::Event {
                    busIndex: port.into(),
                    sampleOffset: frame as i32,
                    ppqPosition: 0.0,
                    flags: 0,
                    r#type: kind as u16,
                    __field0: body,
                });
            };
            match *kind {
                EventKind::Value { id, value } => match known.replace(id, value) {
                    Some(before) => changes.add_jump(id, frame, before, value),
                    None => changes.add(id, frame, value),
                },
                EventKind::Ramp { id, value } => {
                    known.replace(id, value);
                    changes.add(id, frame, value);
                }
                EventKind::NoteOnWithId { note_id, channel, key, velocity } => {
                    add(0, on(note_id, channel, key, velocity))
                }
                EventKind::NoteOffWithId { note_id, channel, key } => {
                    add(0, off(note_id, channel, key, 0.0))
                }
                EventKind::Expression { note_id, channel, key, expression } => add(
                    0,
                    match expression {
                        Expression::Tuning(semitones) => {
                            expressing(note_id, kTuningTypeID, 0.5 + semitones / 240.0)
                        }
                        Expression::Brightness(value) => {
                            expressing(note_id, kBrightnessTypeID, value)
                        }
                        Expression::Pressure(value) => pressure(note_id, channel, key, value),
                    },
                ),
                EventKind::Modulation { .. } | EventKind::NoteEnd { .. } => {}
                EventKind::NoteOn { channel, key, velocity } => {
                    add(0, on(-1, channel, key, velocity))
                }
                EventKind::NoteOff { channel, key, velocity } => {
                    add(0, off(-1, channel, key, velocity))
                }
                EventKind::Choke { channel, key } => add(0, off(-1, channel, key, 0.0)),
                EventKind::SysEx { port, ref data } => {
                    let data =
                        DataEvent { size: data.len() as u32, r#type: 0, bytes: data.as_ptr() };
                    add(port, (kDataEvent, Event__type0 { data }));
                }
                EventKind::Midi { port, data: [status, first, second] } => {
                    let (channel, key) = (i16::from(status & 0x0F), i16::from(first));
                    let (low, high) = (f64::from(first), f64::from(second));
                    let control = |controller, value: f64| {
                        if let Some((id, top)) = map.param(port, channel, controller) {
                            changes.add(id, frame, (value / f64::from(top)).min(1.0));
                        }
                    };
                    match status & 0xF0 {
                        0x80 => add(port, off(-1, channel, key, high / 127.0)),
                        0x90 => add(port, on(-1, channel, key, high / 127.0)),
                        0xA0 => add(port, pressure(-1, channel, key, high / 127.0)),
                        0xB0 => control(first.into(), high),
                        0xC0 => control(kCtrlProgramChange, low),
                        0xD0 => control(kAfterTouch, low),
                        0xE0 => control(kPitchBend, high * 128.0 + low),
                        // VST3 has no way in for the other system messages.
                        _ => {}
                    }
                }
            }
        }
    }
}

fn on(id: i32, channel: i16, pitch: i16, velocity: f64) -> (Vst3Enum, Event__type0) {
    let velocity = velocity as f32;
    let note = NoteOnEvent { channel, pitch, tuning: 0.0, velocity, length: 0, noteId: id };
    (kNoteOnEvent, Event__type0 { noteOn: note })
}

fn off(id: i32, channel: i16, pitch: i16, velocity: f64) -> (Vst3Enum, Event__type0) {
    let note = NoteOffEvent { channel, pitch, velocity: velocity as f32, noteId: id, tuning: 0.0 };
    (kNoteOffEvent, Event__type0 { noteOff: note })
}

fn pressure(id: i32, channel: i16, pitch: i16, pressure: f64) -> (Vst3Enum, Event__type0) {
    let event = PolyPressureEvent { channel, pitch, pressure: pressure as f32, noteId: id };
    (kPolyPressureEvent, Event__type0 { polyPressure: event })
}

fn expressing(id: i32, kind: u32, value: f64) -> (Vst3Enum, Event__type0) {
    let event = NoteExpressionValueEvent { typeId: kind, noteId: id, value };
    (kNoteExpressionValueEvent, Event__type0 { noteExpressionValue: event })
}

impl IEventListTrait for Inputs {
    unsafe fn getEventCount(&self) -> i32 {
        self.0.borrow().len() as i32
    }

    unsafe fn getEvent(&self, index: i32, to: *mut Vst::Event) -> tresult {
        let Some(&event) = self.0.borrow().get(index as usize) else { return kResultFalse };
        // SAFETY: the plugin passes a place for the event.
        unsafe { to.write(event) };
        kResultOk
    }

    unsafe fn addEvent(&self, _: *mut Vst::Event) -> tresult {
        kResultFalse
    }
}

/// Events from the plugin, translated as they arrive.
pub(super) struct Outputs {
    pub list: RefCell<Vec<Event>>,
    pub has_room: Cell<bool>,
}

impl Outputs {
    pub fn new() -> Self {
        Self { list: Vec::with_capacity(EVENT_CAPACITY).into(), has_room: true.into() }
    }
}

impl IEventListTrait for Outputs {
    unsafe fn getEventCount(&self) -> i32 {
        self.list.borrow().len() as i32
    }

    unsafe fn getEvent(&self, _: i32, _: *mut Vst::Event) -> tresult {
        kResultFalse
    }

    unsafe fn addEvent(&self, event: *mut Vst::Event) -> tresult {
        let mut events = self.list.borrow_mut();
        if !self.has_room.get() || events.len() == EVENT_CAPACITY {
            return kResultFalse;
        }
        // SAFETY: the plugin passes a whole event.
        events.extend(unsafe { translate(&*event) });
        kResultOk
    }
}

/// # Safety
/// The event's body is of the type that it states.
unsafe fn translate(event: &Vst::Event) -> Option<Event> {
    let (port, body) = (event.busIndex as u16, event.__field0);
    let midi = |data| EventKind::Midi { port, data };
    let note =
        |status, channel, key, amount: f32| midi(note_as_midi(status, channel, key, amount.into()));
    // SAFETY: the caller's promise, which covers the bytes of a data event.
    let kind = unsafe {
        match Vst3Enum::from(event.r#type) {
            kNoteOnEvent => {
                note(0x90, body.noteOn.channel, body.noteOn.pitch, body.noteOn.velocity)
            }
            kNoteOffEvent => {
                note(0x80, body.noteOff.channel, body.noteOff.pitch, body.noteOff.velocity)
            }
            kPolyPressureEvent => {
                let event = body.polyPressure;
                note(0xA0, event.channel, event.pitch, event.pressure)
            }
            kDataEvent => {
                let data = std::slice::from_raw_parts(body.data.bytes, body.data.size as usize);
                EventKind::SysEx { port, data: data.to_vec() }
            }
            kLegacyMIDICCOutEvent => midi(legacy_as_midi(body.midiCCOut)?),
            _ => return None,
        }
    };
    Some(Event { frame: event.sampleOffset as u32, kind })
}

fn legacy_as_midi(event: LegacyMIDICCOutEvent) -> Option<[u8; 3]> {
    let [channel, value, second] = [event.channel, event.value, event.value2].map(|b| b as u8);
    Some(match Vst3Enum::from(event.controlNumber) {
        0..128 => [0xB0 | channel, event.controlNumber, value],
        kAfterTouch => [0xD0 | channel, value, 0],
        kPitchBend => [0xE0 | channel, value, second],
        kCtrlProgramChange => [0xC0 | channel, value, 0],
        kCtrlPolyPressure => [0xA0 | channel, value, second],
        _ => return None,
    })
}
