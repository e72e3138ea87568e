//! `IAudioProcessor::process`.

use crate::component::{OFFLINE, SINGLE_PRECISION};
use crate::plugin::Core;
use crate::programs::PROGRAM_ID;
use crate::{events, output};
use lv2bridge_host::{Buffers, Direction, Inbox, Message, c_slice, unlikely};
use vst3::ComRef;
use vst3::Steinberg::Vst::*;

/// The DAW's block, whose pointers are null or valid. Each field is read where it is needed, so
/// that none has to be kept through the plugin's run.
#[repr(transparent)]
struct Process(ProcessData);

// SAFETY: these are the DAW's single-precision buffers for the block in progress.
unsafe impl Buffers for Process {
    #[inline(always)]
    fn channels(&self, direction: Direction, bus: usize) -> &[*mut f32] {
        let (buses, count) = match direction {
            Direction::Input => (self.0.inputs, self.0.numInputs),
            Direction::Output => (self.0.outputs, self.0.numOutputs),
        };
        if unlikely(bus as i64 >= count.into()) || unlikely(buses.is_null()) {
            return &[];
        }
        // SAFETY: the DAW gives this many buses.
        let bus = unsafe { &*buses.add(bus) };
        if unlikely(bus.numChannels <= 0) {
            return &[];
        }
        // SAFETY: the DAW gives this many channel pointers, or none.
        unsafe { c_slice(bus.__field0.channelBuffers32, bus.numChannels as usize) }
    }
}

impl Process {
    /// Tells the DAW that no output is known to be silent.
    #[inline(always)]
    fn clear_silence_flags(&self) {
        let (buses, count) = (self.0.outputs, self.0.numOutputs);
        // SAFETY: the DAW gives this many buses, for the plugin to write to.
        let clear = |bus: i32| unsafe { (*buses.add(bus as usize)).silenceFlags = 0 };
        if unlikely(count <= 0) || unlikely(buses.is_null()) {
            return;
        }
        clear(0);
        if unlikely(count > 1) {
            (1..count).for_each(clear);
        }
    }
}

/// # Safety
/// The pointers in `data` are null or valid.
#[inline(always)]
pub unsafe fn process(core: &Core, data: &ProcessData) -> Option<()> {
    let frames = data.numSamples.max(0) as u32;
    if unlikely(data.symbolicSampleSize != SINGLE_PRECISION) && frames > 0 {
        return None;
    }
    let is_offline = data.processMode == OFFLINE;
    core.instance.set_offline(is_offline);
    // SAFETY: the caller's promise.
    unsafe {
        if unlikely(is_offline) {
            load_automated_preset(core, ComRef::from_raw(data.inputParameterChanges));
        }
        let block = &*std::ptr::from_ref(data).cast::<Process>();
        let emit = move |time: u32, message: Message| {
            let values = ComRef::from_raw(data.outputParameterChanges);
            output::write(core, values, ComRef::from_raw(data.outputEvents), time, message);
        };
        core.instance.process(
            frames,
            block,
            #[inline(always)]
            move |inbox| read(core, data, inbox),
            emit,
        );
        block.clear_silence_flags();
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
        if unlikely(core.wants_transport)
            && let Some(context) = data.processContext.as_ref()
        {
            let transport = events::read_transport(core, context, inbox.frames());
            inbox.reborrow().transport(0, transport);
        }
        if let Some(changes) = ComRef::from_raw(data.inputParameterChanges) {
            let queues = changes.getParameterCount();
            if unlikely(queues > 0) {
                events::read_queues(core, changes, queues, &mut inbox.reborrow());
            }
        }
        if unlikely(core.midi_params.count() > 0)
            && let Some(list) = ComRef::from_raw(data.inputEvents)
        {
            let count = list.getEventCount();
            if unlikely(count > 0) {
                events::read_list(list, count, &mut inbox.reborrow());
            }
        }
    }
}
