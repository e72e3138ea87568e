//! The DAW's events and parameter queues, on their way to the host's inbox.

use crate::controller::Knob;
use crate::expressions;
use crate::plugin::Core;
use lv2bridge_host::{
    Expression, Inbox, Note, NoteFilter, ParamIndex, Transport, c_slice, midi, unlikely,
};
use vst3::ComRef;
use vst3::Steinberg::Vst::Event_::EventTypes_::*;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::kResultOk;

pub const SYSTEM_EXCLUSIVE: u32 = DataEvent_::DataTypes_::kMidiSysEx as _;

#[inline(never)]
pub fn read_transport(core: &Core, context: &ProcessContext, frames: u32) -> Transport {
    use ProcessContext_::StatesAndFlags_::*;
    let has =
        |flag: ProcessContext_::StatesAndFlags| i64::from(context.state) & i64::from(flag) != 0;
    let metre =
        context.timeSigNumerator.try_into().ok().zip(context.timeSigDenominator.try_into().ok());
    let transport = Transport {
        playing: has(kPlaying),
        frame: Some(context.projectTimeSamples),
        tempo: has(kTempoValid).then_some(context.tempo),
        metre: metre.filter(|_| has(kTimeSigValid)),
        quarters: has(kProjectTimeMusicValid).then_some(context.projectTimeMusic),
        bar_start: has(kBarPositionValid).then_some(context.barPositionMusic),
        bar: None,
    };
    let block_quarters =
        f64::from(frames) / core.instance.rate() * transport.tempo.unwrap_or(0.0) / 60.0;
    core.bars.try_lock().map_or(transport, |mut bars| bars.correct(transport, block_quarters))
}

/// Each point's frame and value.
pub fn points(queue: ComRef<IParamValueQueue>) -> impl DoubleEndedIterator<Item = (u32, f64)> {
    // SAFETY: the queue is live during the block.
    (0..unsafe { queue.getPointCount() }).filter_map(move |point| {
        let (mut time, mut value) = (0, 0.0);
        // SAFETY: as above.
        let status = unsafe { queue.getPoint(point, &mut time, &mut value) };
        (status == kResultOk && !value.is_nan()).then_some((time.max(0) as u32, value))
    })
}

#[inline(never)]
pub fn read_queues(core: &Core, changes: ComRef<IParameterChanges>, count: i32, inbox: &mut Inbox) {
    for index in 0..count {
        // SAFETY: the list and its queues are live during the block.
        if let Some(queue) = unsafe { ComRef::from_raw(changes.getParameterData(index)) } {
            read_queue(core, queue, count as usize, inbox);
        }
    }
}

/// `queues` is the number of queues in this block.
fn read_queue(core: &Core, queue: ComRef<IParamValueQueue>, queues: usize, inbox: &mut Inbox) {
    // SAFETY: the queue is live during the block.
    match core.knob(unsafe { queue.getParameterId() }) {
        Some(Knob::Own(index)) if inbox.needs_every_value(index) => {
            read_curve(core, index, points(queue), inbox);
        }
        Some(Knob::Own(index)) => read_last_point(core, index, points(queue), inbox),
        // An export has loaded its preset before the block.
        Some(Knob::Program) if core.instance.is_offline() => {}
        Some(Knob::Program) => points(queue).for_each(|(_, value)| core.automate_program(value)),
        Some(Knob::Midi(controller)) => {
            for (time, value) in points(queue) {
                if core.midi_params.receive(controller, value, queues, core.instance.blocks()) {
                    inbox.midi(time, controller.bus, &controller.message(value));
                }
            }
        }
        None => {}
    }
}

/// For a parameter of which the plugin hears only the block's last value.
fn read_last_point(
    core: &Core,
    index: ParamIndex,
    mut points: impl DoubleEndedIterator<Item = (u32, f64)>,
    inbox: &mut Inbox,
) {
    let Some((time, value)) = points.next_back() else { return };
    // A point past the block's end is for the next block, and the one before it for this one.
    let is_inside = |time: u32| time < inbox.frames();
    let is_past_end = unlikely(!is_inside(time));
    let inside =
        if is_past_end { points.rfind(|&(time, _)| is_inside(time)) } else { Some((time, value)) };
    if let Some((_, value)) = inside {
        inbox.set_last(
            index,
            #[inline(always)]
            move |range, current| range.denormalise(value, current),
        );
    }
    if is_past_end {
        let plain = core.instance.range(index).denormalise(value, core.instance.value(index));
        inbox.ramp(index, inside.map(|(start, _)| start), time, |_| plain);
    }
}

/// A straight line leads to each point from the one before, and to the first from the last block.
#[inline(never)]
fn read_curve(
    core: &Core,
    index: ParamIndex,
    points: impl Iterator<Item = (u32, f64)>,
    inbox: &mut Inbox,
) {
    let instance = &core.instance;
    let mut previous: Option<(u32, f64)> = None;
    for (time, value) in points {
        let is_level = |from: f64| (from - value).abs() <= f64::from(f32::EPSILON);
        let is_step =
            previous.map_or(time == 0, |(start, from)| time <= start + 1 || is_level(from));
        if is_step && time < inbox.frames() {
            inbox.param_with(time, index, |range, current| range.denormalise(value, current));
        } else {
            let range = instance.range(index);
            let end = range.denormalise(value, instance.value(index));
            let from = previous
                .map_or_else(|| range.normalise(instance.played_value(index)), |(_, from)| from);
            let at = |share: f64| match share < 1.0 && !is_level(from) {
                true => range.denormalise(from + (value - from) * share, f32::NAN),
                false => end,
            };
            inbox.ramp(index, previous.map(|(start, _)| start), time, at);
        }
        previous = Some((time, value));
    }
}

#[inline(never)]
pub fn read_list(list: ComRef<IEventList>, count: i32, inbox: &mut Inbox) {
    for index in 0..count {
        read_event(list, index, inbox);
    }
}

fn read_event(list: ComRef<IEventList>, index: i32, inbox: &mut Inbox) -> Option<()> {
    // SAFETY: zeros are a valid event; the list is live; the type says which field of the union
    // is set; and a data event has the bytes that it says.
    unsafe {
        let mut event: Event = std::mem::zeroed();
        (list.getEvent(index, &mut event) == kResultOk).then_some(())?;
        let (time, port, body) =
            (event.sampleOffset.max(0) as u32, event.busIndex.try_into().ok()?, event.__field0);
        let note = |channel: i16, pitch: i16, id: i32| {
            let [_, key, _] = midi::channel_message(midi::NOTE_ON, channel, pitch, 0)?;
            Some(Note { port, channel: channel as u8, key, id: (id != -1).then_some(id) })
        };
        #[allow(non_upper_case_globals)]
        match event.r#type.into() {
            kNoteOnEvent => start_note(
                time,
                note(body.noteOn.channel, body.noteOn.pitch, body.noteOn.noteId)?,
                body.noteOn,
                inbox,
            ),
            kNoteOffEvent => {
                let NoteOffEvent { channel, pitch, velocity, noteId, .. } = body.noteOff;
                let note = note(channel, pitch, noteId)?;
                inbox.note_off(time, only(note), note.id, midi::to_7_bits(velocity.into()));
            }
            kPolyPressureEvent => {
                let PolyPressureEvent { channel, pitch, pressure, noteId } = body.polyPressure;
                let note = note(channel, pitch, noteId)?;
                inbox.express(time, only(note), note.id, Expression::Pressure(pressure.into()));
            }
            kNoteExpressionValueEvent => {
                let (value, notes) = (
                    body.noteExpressionValue,
                    NoteFilter { port: Some(port), ..NoteFilter::default() },
                );
                inbox.express(time, notes, Some(value.noteId), expressions::read(value)?);
            }
            kDataEvent if body.data.r#type == SYSTEM_EXCLUSIVE => {
                inbox.system_exclusive(
                    time,
                    port,
                    c_slice(body.data.bytes, body.data.size as usize),
                );
            }
            _ => {}
        }
    }
    Some(())
}

fn only(note: Note) -> NoteFilter {
    NoteFilter { port: Some(note.port), channel: Some(note.channel), key: Some(note.key) }
}

fn start_note(time: u32, note: Note, event: NoteOnEvent, inbox: &mut Inbox) {
    // A DAW that passes MIDI straight through says "off" with a velocity of zero.
    if event.velocity == 0.0 {
        return inbox.note_off(time, only(note), note.id, 0);
    }
    inbox.note_on(time, note, midi::note_on_velocity(event.velocity.into()));
    if event.tuning != 0.0 {
        inbox.express(
            time,
            only(note),
            note.id,
            Expression::Tuning(f64::from(event.tuning) / 100.0),
        );
    }
}
