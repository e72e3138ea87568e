//! `IAudioProcessor::process`.

use crate::component::{OFFLINE, SINGLE_PRECISION};
use crate::plugin::Core;
use crate::programs::PROGRAM_ID;
use crate::{events, output};
use lv2bridge_host::{Buffers, Direction, Inbox, Message, c_slice};
use vst3::ComRef;
use vst3::Steinberg::Vst::*;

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
    let is_offline = data.processMode == OFFLINE;
    core.instance.set_offline(is_offline);
    // SAFETY: the caller's promise.
    unsafe {
        if is_offline {
            load_automated_preset(core, ComRef::from_raw(data.inputParameterChanges));
        }
        let audio = Audio {
            inputs: c_slice(data.inputs, data.numInputs.max(0) as usize),
            outputs: c_slice(data.outputs, data.numOutputs.max(0) as usize),
        };
        let emit = |time: u32, message: Message| {
            let values = ComRef::from_raw(data.outputParameterChanges);
            output::write(core, values, ComRef::from_raw(data.outputEvents), time, message);
        };
        core.instance.process(frames, &audio, |inbox| read(core, data, inbox), emit);
        for bus in 0..audio.outputs.len() {
            (*data.outputs.add(bus)).silenceFlags = 0;
        }
    }
    Some(())
}

/// An export does not wait for the main thread, and must come out the same each time.
#[inline(never)]
fn load_automated_preset(core: &Core, changes: Option<ComRef<IParameterChanges>>) {
    if core.programs.steps() == 0 {
        return;
    }
    // SAFETY: the list and its queues are live during the block.
    let find = |changes: ComRef<IParameterChanges>| unsafe {
        let queue = |index: i32| ComRef::from_raw(changes.getParameterData(index));
        (0..changes.getParameterCount())
            .filter_map(queue)
            .find(|queue| queue.getParameterId() == PROGRAM_ID)
    };
    changes
        .and_then(find)
        .into_iter()
        .flat_map(events::points)
        .for_each(|(_, value)| core.automate_program(value));
    core.load_requested_preset();
}

/// Parameters come before notes, so that a controller on a note's own frame applies to it.
///
/// # Safety
/// As for [`process`].
#[inline(always)]
unsafe fn read(core: &Core, data: &ProcessData, inbox: &mut Inbox) {
    // SAFETY: the caller's promise.
    unsafe {
        if core.wants_transport
            && let Some(context) = data.processContext.as_ref()
        {
            inbox.transport(0, events::read_transport(core, context, inbox.frames()));
        }
        if let Some(changes) = ComRef::from_raw(data.inputParameterChanges) {
            let queues = changes.getParameterCount();
            for index in 0..queues {
                if let Some(queue) = ComRef::from_raw(changes.getParameterData(index)) {
                    events::read_queue(core, queue, queues as usize, inbox);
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
