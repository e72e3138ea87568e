//! The values and events that the DAW gets from the plugin.

use crate::events::SYSTEM_EXCLUSIVE;
use crate::midi_params::{BEND, PRESSURE, PROGRAM};
use crate::plugin::Core;
use lv2bridge_host::{Message, Param, midi};
use vst3::ComRef;
use vst3::Steinberg::Vst::Event_::EventTypes_::*;
use vst3::Steinberg::Vst::*;

pub fn write(
    core: &Core,
    values: Option<ComRef<IParameterChanges>>,
    events: Option<ComRef<IEventList>>,
    time: u32,
    message: Message,
) {
    match (message, values, events) {
        // A DAW records what it gets here. It has the controller's move already.
        (Message::Param(index, _), ..) if is_bound(core.instance.model().param(index)) => {}
        (Message::Param(index, plain), Some(values), _) => {
            let (id, value) = (
                core.instance.model().param(index).id,
                core.instance.range(index).normalise(plain),
            );
            // SAFETY: the list and its queues are live during the block.
            unsafe {
                if let Some(queue) = ComRef::from_raw(values.addParameterData(&id, &mut 0)) {
                    queue.addPoint(time as i32, value, &mut 0);
                }
            }
        }
        (Message::Midi { port, bytes }, _, Some(events)) => {
            let Some((kind, body)) = event_for(bytes) else { return };
            let (bus, offset) = (port.into(), time as i32);
            let mut event = Event {
                busIndex: bus,
                sampleOffset: offset,
                ppqPosition: 0.0,
                flags: 0,
                r#type: kind as u16,
                __field0: body,
            };
            // SAFETY: the list is live; SysEx bytes stay where they are until the next block.
            unsafe { events.addEvent(&mut event) };
        }
        _ => {}
    }
}

fn is_bound(param: &Param) -> bool {
    param.is_setting() && param.midi_controller.is_some()
}

fn event_for(bytes: &[u8]) -> Option<(Event_::EventTypes, Event__type0)> {
    let [status, first, second] = std::array::from_fn(|n| bytes.get(n).copied().unwrap_or(0));
    let (channel, pitch, amount) =
        (i16::from(status & 0x0F), i16::from(first), f32::from(second) / 127.0);
    let legacy = |number: u8, value: u8, value2: u8| {
        let event = LegacyMIDICCOutEvent {
            controlNumber: number,
            channel: channel as _,
            value: value as _,
            value2: value2 as _,
        };
        (kLegacyMIDICCOutEvent, Event__type0 { midiCCOut: event })
    };
    Some(match status & 0xF0 {
        midi::NOTE_ON => {
            let note = NoteOnEvent {
                channel,
                pitch,
                tuning: 0.0,
                velocity: amount,
                length: 0,
                noteId: -1,
            };
            (kNoteOnEvent, Event__type0 { noteOn: note })
        }
        midi::NOTE_OFF => {
            let note = NoteOffEvent { channel, pitch, velocity: amount, noteId: -1, tuning: 0.0 };
            (kNoteOffEvent, Event__type0 { noteOff: note })
        }
        midi::KEY_PRESSURE => {
            let pressure = PolyPressureEvent { channel, pitch, pressure: amount, noteId: -1 };
            (kPolyPressureEvent, Event__type0 { polyPressure: pressure })
        }
        midi::CONTROLLER => legacy(first, second, 0),
        midi::CHANNEL_PRESSURE => legacy(PRESSURE, first, 0),
        midi::PITCH_BEND => legacy(BEND, first, second),
        midi::PROGRAM_CHANGE => legacy(PROGRAM, first, 0),
        _ if status == midi::SYSTEM_EXCLUSIVE => {
            let data = DataEvent {
                size: bytes.len() as u32,
                r#type: SYSTEM_EXCLUSIVE,
                bytes: bytes.as_ptr(),
            };
            (kDataEvent, Event__type0 { data })
        }
        _ => {
            let (kind, mut event) = legacy(system_controller(status)?, first, second);
            event.midiCCOut.channel = 0;
            (kind, event)
        }
    })
}

/// VST3's controller number for a system common or real-time message.
fn system_controller(status: u8) -> Option<u8> {
    use ControllerNumbers_::*;
    let number = match status {
        0xF1 => kCtrlQuarterFrame,
        0xF2 => kSystemSongPointer,
        0xF3 => kSystemSongSelect,
        0xF6 => kSystemTuneRequest,
        0xFA => kSystemMidiClockStart,
        0xFB => kSystemMidiClockContinue,
        0xFC => kSystemMidiClockStop,
        0xFE => kSystemActiveSensing,
        _ => return None,
    };
    Some(number as u8)
}
