//! VST3's audio-thread calls.

use super::changes::Changes;
use super::events::{Inputs, MidiMap, Outputs};
use super::instance::Instance;
use super::{check, pointer};
use crate::block::Pointers;
use crate::notice::AudioRole;
use crate::player::Processor;
use crate::{Block, Buses, Event, EventKind, Quirks, Result, Sleep, Transport};
use std::ptr;
use std::sync::Arc;
use vst3::ComWrapper;
use vst3::Steinberg::Vst::ProcessContext_::StatesAndFlags_::*;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::{kNotImplemented, kResultOk};

pub(super) struct Vst3Processor {
    instance: Arc<Instance>,
    setup: ProcessSetup,
    midi_map: MidiMap,
    frames: i32,
    context: Option<ProcessContext>,
    audio_inputs: Vec<AudioBusBuffers>,
    audio_outputs: Vec<AudioBusBuffers>,
    changes_in: ComWrapper<Changes>,
    changes_out: ComWrapper<Changes>,
    events_in: ComWrapper<Inputs>,
    events_out: ComWrapper<Outputs>,
}

impl Vst3Processor {
    /// To be called on the main thread.
    pub fn new(instance: Arc<Instance>, buses: &Buses, setup: ProcessSetup) -> Self {
        // SAFETY: the controller is initialised.
        let params = unsafe { instance.controller.getParameterCount() }.max(0) as usize + 16;
        Self {
            midi_map: MidiMap::read(&instance, buses.note_inputs),
            instance,
            setup,
            frames: 0,
            context: None,
            audio_inputs: Vec::with_capacity(buses.inputs.len()),
            audio_outputs: Vec::with_capacity(buses.outputs.len()),
            changes_in: Changes::for_params(params),
            changes_out: Changes::for_params(params),
            events_in: Inputs::new(),
            events_out: Outputs::new(),
        }
    }
}

fn describe(buffers: &mut Vec<AudioBusBuffers>, tables: &mut [Vec<*mut f32>]) {
    buffers.clear();
    buffers.extend(tables.iter_mut().map(|table| AudioBusBuffers {
        numChannels: table.len() as i32,
        silenceFlags: 0,
        __field0: AudioBusBuffers__type0 { channelBuffers32: table.as_mut_ptr() },
    }));
}

fn first_or_null(buffers: &mut [AudioBusBuffers]) -> *mut AudioBusBuffers {
    if buffers.is_empty() { ptr::null_mut() } else { buffers.as_mut_ptr() }
}

fn context(transport: &Transport, sample_rate: f64, quirks: Quirks) -> ProcessContext {
    let (bar, start) = transport.bar();
    let valid = kProjectTimeMusicValid | kBarPositionValid | kTempoValid | kTimeSigValid;
    ProcessContext {
        state: (valid | if transport.playing { kPlaying } else { 0 }) as u32,
        sampleRate: sample_rate,
        projectTimeSamples: transport.frame,
        projectTimeMusic: transport.quarters,
        barPositionMusic: if quirks.bars_of_four_quarters {
            f64::from(bar + 1) * 4.0
        } else {
            start
        },
        tempo: transport.tempo,
        timeSigNumerator: transport.signature.0.into(),
        timeSigDenominator: transport.signature.1.into(),
        // SAFETY: the structure holds only numbers.
        ..unsafe { std::mem::zeroed() }
    }
}

impl Processor for Vst3Processor {
    fn stage(&mut self, block: &Block, pointers: &mut Pointers, frames: Option<u32>) {
        self.frames = frames.unwrap_or(0) as i32;
        let shared = &self.instance.shared;
        if shared.quirks.exports_without_setup {
            self.setup.processMode = shared.process_mode();
        }
        self.context = frames
            .and(block.transport)
            .map(|at| context(&at, self.setup.sampleRate, shared.quirks));
        let (inputs, outputs) = frames.map_or((0, 0), |_| pointers.shown);
        describe(&mut self.audio_inputs, &mut pointers.inputs[..inputs]);
        describe(&mut self.audio_outputs, &mut pointers.outputs[..outputs]);
        self.events_in.set(&block.events, &self.midi_map, &shared.known, &self.changes_in);
        self.events_out.has_room.set(block.takes_events);
        // A DAW shows automation to the controller too, some time later.
        for event in &block.events {
            if let EventKind::Value { id, value } | EventKind::Ramp { id, value } = event.kind {
                shared.to_controller.post(id, value);
            }
        }
    }

    fn call(&mut self, times: usize) -> Result<()> {
        let _role = AudioRole::take();
        let mut data = ProcessData {
            processMode: self.setup.processMode,
            symbolicSampleSize: self.setup.symbolicSampleSize,
            numSamples: self.frames,
            numInputs: self.audio_inputs.len() as i32,
            numOutputs: self.audio_outputs.len() as i32,
            inputs: first_or_null(&mut self.audio_inputs),
            outputs: first_or_null(&mut self.audio_outputs),
            inputParameterChanges: pointer(&self.changes_in),
            outputParameterChanges: pointer(&self.changes_out),
            inputEvents: pointer(&self.events_in),
            outputEvents: pointer(&self.events_out),
            processContext: self.context.as_mut().map_or(ptr::null_mut(), ptr::from_mut),
        };
        for _ in 0..times {
            self.changes_out.clear();
            self.events_out.events.borrow_mut().clear();
            // SAFETY: the plugin is active, and the player keeps the staged buffers as they were.
            let outcome = unsafe { self.instance.processor.process(&mut data) };
            if outcome != kResultOk {
                return check(outcome, "process");
            }
        }
        Ok(())
    }

    fn collect(&mut self, block: &mut Block) {
        block.sleep = Sleep::AfterTail;
        block.emitted.append(&mut self.events_out.events.borrow_mut());
        self.changes_out.for_each(|id, frame, value| {
            block.emitted.push(Event::value(frame, id, value));
            self.instance.shared.known.replace(id, value);
            self.instance.shared.to_controller.post(id, value);
        });
    }

    fn set_processing(&mut self, processing: bool) -> Result<()> {
        let _role = AudioRole::take();
        // SAFETY: the plugin is active.
        match unsafe { self.instance.processor.setProcessing(processing.into()) } {
            kNotImplemented => Ok(()),
            outcome => check(outcome, "setProcessing"),
        }
    }

    fn reset(&mut self) -> Result<()> {
        self.set_processing(false)?;
        self.set_processing(true)
    }
}
