//! `clap_plugin::process`, and the parameter flush that stands in for it.

use crate::events;
use crate::output::Output;
use crate::plugin::{Plugin, callbacks};
use clap_sys::audio_buffer::clap_audio_buffer;
use clap_sys::events::{clap_event_transport, clap_input_events, clap_output_events};
use clap_sys::plugin::clap_plugin;
use clap_sys::process::*;
use lv2bridge_host::{Buffers, Direction, NoBuffers, c_slice, gate};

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
    let output = Output { plugin, list: output };
    if plugin.edits.are_waiting() {
        plugin.edits.deliver(&output);
    }
    plugin.instance.process(
        frames,
        buffers,
        |inbox| events::read(plugin, transport, input, inbox),
        |time, message| output.send(time, message),
    );
    plugin.instance.report_ended_notes(|note| output.note_end(frames.saturating_sub(1), note));
}

pub unsafe extern "C" fn process(
    plugin: *const clap_plugin,
    block: *const clap_process,
) -> clap_process_status {
    // SAFETY: the DAW passes a plugin of ours, and a block whose pointers are null or valid.
    gate(CLAP_PROCESS_ERROR, || unsafe {
        let (Some(plugin), Some(block)) = (plugin.cast::<Plugin>().as_ref(), block.as_ref()) else {
            return CLAP_PROCESS_ERROR;
        };
        let audio = Audio {
            inputs: c_slice(block.audio_inputs, block.audio_inputs_count as usize),
            outputs: c_slice(block.audio_outputs, block.audio_outputs_count as usize),
        };
        let (input, output) = (block.in_events.as_ref(), block.out_events.as_ref());
        play(plugin, block.frames_count, &audio, block.transport.as_ref(), input, output);
        for bus in 0..audio.outputs.len() {
            (*block.audio_outputs.add(bus)).constant_mask = 0;
        }
        plugin.status
    })
}

callbacks! {
    pub fn flush(plugin, input: *const clap_input_events, output: *const clap_output_events) => {
        // SAFETY: the DAW's lists are null or valid during this call.
        let (input, output) = unsafe { (input.as_ref(), output.as_ref()) };
        play(plugin, 0, &NoBuffers, None, input, output);
    }
}
