//! `clap_plugin::process`, and the parameter flush that stands in for it.

use crate::events;
use crate::plugin::{Plugin, callbacks};
use clap_sys::audio_buffer::clap_audio_buffer;
use clap_sys::events::{clap_event_transport, clap_input_events, clap_output_events};
use clap_sys::process::*;
use lv2bridge_host::{Buffers, Direction, NoBuffers, c_slice};

struct Audio<'a> {
    inputs: &'a [clap_audio_buffer],
    outputs: &'a [clap_audio_buffer],
}

// SAFETY: these are the DAW's buffers for the block in progress.
unsafe impl Buffers for Audio<'_> {
    #[inline(always)]
    fn channels(&self, direction: Direction, bus: usize) -> &[*mut f32] {
        let buses = if direction == Direction::Input { self.inputs } else { self.outputs };
        // SAFETY: the DAW gives this many channel pointers, or none.
        buses.get(bus).map_or(&[], |bus| unsafe { c_slice(bus.data32, bus.channel_count as usize) })
    }
}

#[inline(always)]
fn play(
    plugin: &Plugin,
    frames: u32,
    buffers: &impl Buffers,
    transport: Option<&clap_event_transport>,
    input: Option<&clap_input_events>,
    output: Option<&clap_output_events>,
) {
    let output = events::Output { plugin, list: output };
    if plugin.edits.are_waiting() {
        plugin.edits.deliver(&output);
    }
    plugin.instance.process(
        frames,
        buffers,
        |inbox| events::read(plugin, transport, input, inbox),
        |time, message| output.send(time, message),
    );
}

/// # Safety
/// The block's pointers are null or valid.
#[inline(always)]
unsafe fn audio(block: &clap_process) -> Audio<'_> {
    // SAFETY: the caller's promise.
    unsafe {
        Audio {
            inputs: c_slice(block.audio_inputs, block.audio_inputs_count as usize),
            outputs: c_slice(block.audio_outputs, block.audio_outputs_count as usize),
        }
    }
}

/// Tries the host's shortcut, which no plugin that follows the transport can take.
///
/// # Safety
/// As for [`audio`].
#[inline(always)]
unsafe fn repeat(plugin: &Plugin, block: &clap_process) -> bool {
    // SAFETY: the caller's promise.
    unsafe {
        block.audio_outputs_count == 1
            && !plugin.edits.are_waiting()
            && block
                .in_events
                .as_ref()
                .is_none_or(|list| list.size.is_none_or(|size| size(list) == 0))
            && plugin.instance.repeat(block.frames_count, &audio(block))
    }
}

/// # Safety
/// As for [`audio`].
#[inline(never)]
unsafe fn play_block(plugin: &Plugin, block: &clap_process) {
    // SAFETY: the caller's promise.
    unsafe {
        let (input, output) = (block.in_events.as_ref(), block.out_events.as_ref());
        play(plugin, block.frames_count, &audio(block), block.transport.as_ref(), input, output);
        for bus in 0..audio(block).outputs.len() {
            (*block.audio_outputs.add(bus)).constant_mask = 0;
        }
    }
}

callbacks! {
    pub fn process(plugin, block: *const clap_process) -> clap_process_status, or CLAP_PROCESS_ERROR => {
        // SAFETY: the DAW passes a block whose pointers are null or valid during this call.
        unsafe {
            let Some(block) = block.as_ref() else { return CLAP_PROCESS_ERROR };
            if !repeat(plugin, block) {
                play_block(plugin, block);
            } else if let Some(bus) = block.audio_outputs.as_mut() {
                bus.constant_mask = 0;
            }
        }
        // LV2 has no way to say when a tail has ended.
        CLAP_PROCESS_CONTINUE
    }

    pub fn flush(plugin, input: *const clap_input_events, output: *const clap_output_events) => {
        // SAFETY: the DAW's lists are null or valid during this call.
        let (input, output) = unsafe { (input.as_ref(), output.as_ref()) };
        play(plugin, 0, &NoBuffers, None, input, output);
    }
}
