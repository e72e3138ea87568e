//! VST3 events and parameter queues to and from the host's messages.

use crate::controller::Knob;
use crate::midi_params::{BEND, PRESSURE, PROGRAM};
use crate::plugin::Core;
use lv2bridge_host::{Inbox, Message, Transport, c_slice, midi};
use vst3::ComRef;
use vst3::Steinberg::Vst::Event_::EventTypes_::*;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::kResultOk;

const SYSTEM_EXCLUSIVE: u32 = DataEvent_::DataTypes_::kMidiSysEx;

pub fn read_transport(context: &ProcessContext) -> Transport {
    use ProcessContext_::StatesAndFlags_::*;
    let has = |flag: u32| context.state & flag != 0;
    let metre =
        context.timeSigNumerator.try_into().ok().zip(context.timeSigDenominator.try_into().ok());
    Transport {
        playing: has(kPlaying),
        frame: Some(context.projectTimeSamples),
        tempo: has(kTempoValid).then_some(context.tempo),
        metre: metre.filter(|_| has(kTimeSigValid)),
        quarters: has(kProjectTimeMusicValid).then_some(context.projectTimeMusic),
        bar_start: has(kBarPositionValid).then_some(context.barPositionMusic),
        bar: None,
    }
}

/// Each point takes effect on its frame; LV2 has no ramps.
#[inline(never)]
pub fn read_queue(core: &Core, queue: ComRef<IParamValueQueue>, inbox: &mut Inbox) {
    // SAFETY: the queue is live during the block.
    let (id, points) = unsafe { (queue.getParameterId(), queue.getPointCount()) };
    let Some(knob) = core.knob(id) else { return };
    for point in 0..points {
        let (mut time, mut value) = (0, 0.0);
        // SAFETY: as above.
        if unsafe { queue.getPoint(point, &mut time, &mut value) } != kResultOk || value.is_nan() {
            continue;
        }
        let (time, instance) = (time.max(0) as u32, &core.instance);
        match knob {
            Knob::Own(index) => inbox.param(
                time,
                index,
                instance.range(index).denormalise(value, instance.value(index)),
            ),
            Knob::Program => core.programs.request(value),
            Knob::Midi(controller) => {
                core.midi_params.set(controller, value);
                inbox.midi(time, controller.bus, &controller.message(value));
            }
        }
    }
}

#[inline(never)]
pub fn read_event(list: ComRef<IEventList>, index: i32, inbox: &mut Inbox) -> Option<()> {
    // SAFETY: zeros are a valid event; the list is live; the type says which field of the union
    // is set; and a data event has the bytes that it says.
    unsafe {
        let mut event: Event = std::mem::zeroed();
        (list.getEvent(index, &mut event) == kResultOk).then_some(())?;
        let (time, bus, body) =
            (event.sampleOffset.max(0) as u32, event.busIndex.try_into().ok()?, event.__field0);
        #[allow(non_upper_case_globals)]
        let message = match event.r#type.into() {
            // A DAW that passes MIDI straight through says "off" with a velocity of zero.
            kNoteOnEvent if body.noteOn.velocity == 0.0 => {
                midi::channel_message(midi::NOTE_OFF, body.noteOn.channel, body.noteOn.pitch, 0)
            }
            kNoteOnEvent => {
                let NoteOnEvent { channel, pitch, velocity, .. } = body.noteOn;
                midi::channel_message(
                    midi::NOTE_ON,
                    channel,
                    pitch,
                    midi::note_on_velocity(velocity.into()),
                )
            }
            kNoteOffEvent => {
                let NoteOffEvent { channel, pitch, velocity, .. } = body.noteOff;
                midi::channel_message(
                    midi::NOTE_OFF,
                    channel,
                    pitch,
                    midi::to_7_bits(velocity.into()),
                )
            }
            kPolyPressureEvent => {
                let PolyPressureEvent { channel, pitch, pressure, .. } = body.polyPressure;
                midi::channel_message(
                    midi::KEY_PRESSURE,
                    channel,
                    pitch,
                    midi::to_7_bits(pressure.into()),
                )
            }
            kDataEvent if body.data.r#type == SYSTEM_EXCLUSIVE => {
                inbox.system_exclusive(
                    time,
                    bus,
                    c_slice(body.data.bytes, body.data.size as usize),
                );
                None
            }
            _ => None,
        };
        inbox.midi(time, bus, &message?);
    }
    Some(())
}

pub fn write(
    core: &Core,
    values: Option<ComRef<IParameterChanges>>,
    events: Option<ComRef<IEventList>>,
    time: u32,
    message: Message,
) {
    match (message, values, events) {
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
