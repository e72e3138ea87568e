//! CLAP's audio-thread calls.

use super::events::{self, Inputs, Outputs};
use super::instance::Instance;
use crate::bus_list::BusList;
use crate::notice::AudioRole;
use crate::player::Processor;
use crate::{Block, Buses, Result, Sleep, succeeded};
use clap_sys::audio_buffer::clap_audio_buffer;
use clap_sys::events::clap_event_transport;
use clap_sys::ext::params::{CLAP_EXT_PARAMS, clap_plugin_params};
use clap_sys::process::*;
use std::ptr;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

/// What each call reads comes first, to share cache lines.
#[repr(C)]
pub(super) struct ClapProcessor {
    instance: Arc<Instance>,
    steady_time: i64,
    status: clap_process_status,
    frames: Option<u32>,
    inputs: Inputs,
    outputs: Outputs,
    buses: BusList<clap_audio_buffer>,
    transport: Option<clap_event_transport>,
    params: Option<clap_plugin_params>,
    sample_rate: f64,
}

impl ClapProcessor {
    pub fn new(instance: Arc<Instance>, buses: &Buses, sample_rate: f64) -> Self {
        Self {
            // SAFETY: the type belongs to the ID.
            params: unsafe { instance.extension(CLAP_EXT_PARAMS) }.ok(),
            instance,
            sample_rate,
            steady_time: 0,
            status: CLAP_PROCESS_CONTINUE,
            frames: None,
            transport: None,
            buses: BusList::with_room_for(buses),
            inputs: Inputs::new(),
            outputs: Outputs::new(false),
        }
    }
}

fn describe(channels: *mut *mut f32, count: usize) -> clap_audio_buffer {
    clap_audio_buffer {
        data32: channels,
        data64: ptr::null_mut(),
        channel_count: count as u32,
        latency: 0,
        constant_mask: 0,
    }
}

impl Processor for ClapProcessor {
    fn stage(&mut self, block: &mut Block, frames: Option<u32>) {
        self.frames = frames;
        self.transport = block.transport.map(|at| events::transport(&at, self.sample_rate));
        self.buses.point_at(block, describe);
        self.inputs.set(&block.events);
        self.outputs.has_room = block.takes_events;
    }

    fn call(&mut self, times: usize) -> Result<()> {
        let _role = AudioRole::take();
        let (functions, plugin) = (self.instance.functions()?, self.instance.raw);
        self.outputs.clear();
        let (inputs, outputs) = (self.inputs.as_list(), self.outputs.as_list());
        let Some(frames) = self.frames else {
            let flush = |params: clap_plugin_params| call!(params.flush(plugin, &inputs, &outputs));
            return self.params.map_or(Ok(()), flush);
        };
        let (audio_inputs, audio_outputs) = self.buses.sides();
        let mut process = clap_process {
            steady_time: self.steady_time,
            frames_count: frames,
            transport: self.transport.as_ref().map_or(ptr::null(), ptr::from_ref),
            audio_inputs: audio_inputs.as_ptr(),
            audio_outputs: audio_outputs.as_mut_ptr(),
            audio_inputs_count: audio_inputs.len() as u32,
            audio_outputs_count: audio_outputs.len() as u32,
            in_events: &inputs,
            out_events: &outputs,
        };
        for _ in 0..times {
            self.outputs.clear();
            self.status = call!(functions.process(plugin, &process))?;
            if self.status == CLAP_PROCESS_ERROR {
                return succeeded(false, "process");
            }
            process.steady_time += i64::from(frames);
        }
        self.steady_time = process.steady_time;
        Ok(())
    }

    fn collect(&mut self, block: &mut Block) {
        block.emitted.append(&mut self.outputs.events);
        block.recordable.append(&mut self.outputs.recordable);
        block.sleep = match self.status {
            CLAP_PROCESS_CONTINUE_IF_NOT_QUIET => Sleep::WhenQuiet,
            CLAP_PROCESS_TAIL => Sleep::AfterTail,
            CLAP_PROCESS_SLEEP => Sleep::Now,
            _ => Sleep::Never,
        };
        self.outputs.report_edits(&self.instance.host.notices);
    }

    fn set_processing(&mut self, processing: bool) -> Result<()> {
        let _role = AudioRole::take();
        let (functions, plugin) = (self.instance.functions()?, self.instance.raw);
        self.instance.host.processing.store(processing, Relaxed);
        if processing {
            succeeded(call!(functions.start_processing(plugin))?, "start_processing")
        } else {
            call!(functions.stop_processing(plugin))
        }
    }

    fn reset(&mut self) -> Result<()> {
        let _role = AudioRole::take();
        let functions = self.instance.functions()?;
        call!(functions.reset(self.instance.raw))
    }
}
