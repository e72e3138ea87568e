//! `IAudioProcessor::process`.

use crate::component::{OFFLINE, SINGLE_PRECISION};
use crate::events;
use crate::plugin::Core;
use lv2bridge_host::{Buffers, Direction, Inbox, c_slice};
use vst3::ComRef;
use vst3::Steinberg::Vst::{AudioBusBuffers, IEventListTrait, IParameterChangesTrait, ProcessData};

struct Audio<'a> {
    inputs: &'a [AudioBusBuffers],
    outputs: &'a [AudioBusBuffers],
}

// SAFETY: these are the DAW's single-precision buffers for the block in progress.
unsafe impl Buffers for Audio<'_> {
    #[inline(always)]
    fn channels(&self, direction: Direction, bus: usize) -> &[*mut f32] {
        let buses = if direction == Direction::Input { self.inputs } else { self.outputs };
        // SAFETY: the DAW gives this many channel pointers, or none.
        buses.get(bus).map_or(&[], |bus| unsafe {
            c_slice(bus.__field0.channelBuffers32, bus.numChannels.max(0) as usize)
        })
    }
}

/// # Safety
/// The pointers in `data` are null or valid.
#[inline(always)]
pub unsafe fn process(core: &Core, data: &ProcessData) -> Option<()> {
    let frames = data.numSamples.max(0) as u32;
    if data.symbolicSampleSize != SINGLE_PRECISION && frames > 0 {
        return None;
    }
    // SAFETY: the caller's promise.
    unsafe {
        if !repeat(core, data, frames) {
            play(core, data, frames);
        } else if let Some(bus) = data.outputs.as_mut() {
            bus.silenceFlags = 0;
        }
    }
    Some(())
}

/// # Safety
/// As for [`process`].
#[inline(always)]
unsafe fn audio(data: &ProcessData) -> Audio<'_> {
    // SAFETY: the caller's promise.
    unsafe {
        Audio {
            inputs: c_slice(data.inputs, data.numInputs.max(0) as usize),
            outputs: c_slice(data.outputs, data.numOutputs.max(0) as usize),
        }
    }
}

/// Tries the host's shortcut, which no plugin that takes notes or follows the transport can take.
///
/// # Safety
/// As for [`process`].
#[inline(always)]
unsafe fn repeat(core: &Core, data: &ProcessData, frames: u32) -> bool {
    // SAFETY: the caller's promise.
    unsafe {
        data.numOutputs == 1
            && ComRef::from_raw(data.inputParameterChanges)
                .is_none_or(|changes| changes.getParameterCount() == 0)
            && core.instance.repeat(frames, &audio(data))
    }
}

/// # Safety
/// As for [`process`].
#[inline(never)]
unsafe fn play(core: &Core, data: &ProcessData, frames: u32) {
    core.instance.set_offline(data.processMode == OFFLINE);
    // SAFETY: the caller's promise.
    unsafe {
        let (values, notes) =
            (ComRef::from_raw(data.outputParameterChanges), ComRef::from_raw(data.outputEvents));
        let emit = |time, message: lv2bridge_host::Message| {
            events::write(core, values, notes, time, message)
        };
        core.instance.process(frames, &audio(data), |inbox| read(core, data, inbox), emit);
        for bus in 0..audio(data).outputs.len() {
            (*data.outputs.add(bus)).silenceFlags = 0;
        }
    }
}

/// Parameters come before notes, so that a controller on a note's own frame applies to it.
///
/// # Safety
/// As for [`process`].
#[inline(always)]
unsafe fn read(core: &Core, data: &ProcessData, inbox: &mut Inbox) {
    let model = core.instance.model();
    // SAFETY: the caller's promise.
    unsafe {
        if model.wants_transport
            && let Some(context) = data.processContext.as_ref()
        {
            inbox.transport(0, events::read_transport(context));
        }
        if let Some(changes) = ComRef::from_raw(data.inputParameterChanges) {
            for index in 0..changes.getParameterCount() {
                if let Some(queue) = ComRef::from_raw(changes.getParameterData(index)) {
                    events::read_queue(core, queue, inbox);
                }
            }
        }
        if core.midi_params.count() > 0
            && let Some(list) = ComRef::from_raw(data.inputEvents)
        {
            for index in 0..list.getEventCount() {
                events::read_event(list, index, inbox);
            }
        }
    }
}
