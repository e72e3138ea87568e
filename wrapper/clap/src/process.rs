//! `clap_plugin::process`, and the parameter flush that stands in for it.

use crate::events;
use crate::output::Output;
use crate::plugin::{Plugin, callbacks};
use clap_sys::events::{clap_input_events, clap_output_events};
use clap_sys::plugin::clap_plugin;
use clap_sys::process::*;
use lv2bridge_host::{Buffers, Direction, Inbox, Message, c_slice, gate, unlikely};

/// The DAW's block, whose pointers are null or valid. Each field is read where it is needed, so
/// that none has to be kept through the plugin's run.
#[repr(transparent)]
struct Process(clap_process);

// SAFETY: these are the DAW's buffers for the block in progress.
unsafe impl Buffers for Process {
    #[inline(always)]
    fn channels(&self, direction: Direction, bus: usize) -> &[*mut f32] {
        let (buses, count) = match direction {
            Direction::Input => (self.0.audio_inputs, self.0.audio_inputs_count),
            Direction::Output => (self.0.audio_outputs.cast_const(), self.0.audio_outputs_count),
        };
        if unlikely(bus >= count as usize) || unlikely(buses.is_null()) {
            return &[];
        }
        // SAFETY: the DAW gives this many buses, each with as many channel pointers as it says, or
        // none.
        unsafe { c_slice((*buses.add(bus)).data32, (*buses.add(bus)).channel_count as usize) }
    }
}

impl Process {
    #[inline(always)]
    fn output<'a>(&'a self, plugin: &'a Plugin) -> Output<'a> {
        // SAFETY: it is null or valid.
        Output { plugin, list: unsafe { self.0.out_events.as_ref() } }
    }

    #[inline(always)]
    fn play(&self, plugin: &Plugin) {
        if unlikely(plugin.edits.are_waiting()) {
            plugin.edits.deliver(&self.output(plugin));
        }
        plugin.instance.process(
            self.0.frames_count,
            self,
            #[inline(always)]
            // SAFETY: the block's pointers are null or valid.
            move |inbox: &mut Inbox| unsafe { events::read(plugin, &self.0, inbox) },
            move |time: u32, message: Message| self.output(plugin).send(time, message),
        );
        plugin.instance.report_ended_notes(move |note| {
            self.output(plugin).note_end(self.0.frames_count.saturating_sub(1), note)
        });
    }

    /// Tells the DAW that no output is known to be constant.
    #[inline(always)]
    fn clear_constant_masks(&self) {
        let (buses, count) = (self.0.audio_outputs, self.0.audio_outputs_count as usize);
        // SAFETY: the DAW gives this many buses, for the plugin to write to.
        let clear = |bus: usize| unsafe { (&raw mut (*buses.add(bus)).constant_mask).write(0) };
        if unlikely(count == 0) || unlikely(buses.is_null()) {
            return;
        }
        clear(0);
        if unlikely(count > 1) {
            (1..count).for_each(clear);
        }
    }
}

#[inline(never)]
pub unsafe extern "C" fn process(
    plugin: *const clap_plugin,
    block: *const clap_process,
) -> clap_process_status {
    if unlikely(plugin.is_null()) || unlikely(block.is_null()) {
        return CLAP_PROCESS_ERROR;
    }
    // SAFETY: the DAW passes a plugin of ours, and a block whose pointers are null or valid.
    let (plugin, block) = unsafe { (&*plugin.cast::<Plugin>(), &*block.cast::<Process>()) };
    gate(CLAP_PROCESS_ERROR, || {
        block.play(plugin);
        block.clear_constant_masks();
        plugin.status
    })
}

callbacks! {
    pub fn flush(plugin, input: *const clap_input_events, output: *const clap_output_events) => {
        // SAFETY: zeros are a block without frames or buffers, and the DAW's lists are null or
        // valid during this call.
        unsafe {
            let block = clap_process { in_events: input, out_events: output, ..std::mem::zeroed() };
            process(std::ptr::from_ref(plugin).cast(), &block);
        }
    }
}
