//! VST3's audio-thread calls.

use super::events::{Inputs, MidiMap, Outputs};
use super::instance::Instance;
use super::lists::Lists;
use super::{check, pointer};
use crate::bus_list::BusList;
use crate::notice::AudioRole;
use crate::player::Processor;
use crate::{Block, Buses, Event, EventKind, Quirks, Result, Sleep, Transport};
use std::ptr;
use std::sync::Arc;
use vst3::ComWrapper;
use vst3::Steinberg::Vst::ProcessContext_::StatesAndFlags_::*;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::{kNotImplemented, kResultOk};

/// What each call reads comes first, to share cache lines.
#[repr(C)]
pub(super) struct Vst3Processor {
    instance: Arc<Instance>,
    setup: ProcessSetup,
    frames: i32,
    inputs: ComWrapper<Lists<Inputs>>,
    outputs: ComWrapper<Lists<Outputs>>,
    buses: BusList<AudioBusBuffers>,
    context: Option<ProcessContext>,
    midi_map: MidiMap,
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
            buses: BusList::with_room_for(buses),
            inputs: Lists::new(params, Inputs::new()),
            outputs: Lists::new(params, Outputs::new()),
        }
    }
}

fn describe(channels: *mut *mut f32, count: usize) -> AudioBusBuffers {
    AudioBusBuffers {
        numChannels: count as i32,
        silenceFlags: 0,
        __field0: AudioBusBuffers__type0 { channelBuffers32: channels },
    }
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
    fn stage(&mut self, block: &mut Block, frames: Option<u32>) {
        self.frames = frames.unwrap_or(0) as i32;
        let shared = &self.instance.shared;
        if shared.quirks.exports_without_setup {
            self.setup.processMode = shared.process_mode();
        }
        self.context = frames
            .and(block.transport)
            .map(|at| context(&at, self.setup.sampleRate, shared.quirks));
        match frames {
            Some(_) => self.buses.point_at(block, describe),
            None => self.buses.clear(),
        }
        self.inputs.events.set(&block.events, &self.midi_map, &shared.known, &self.inputs.changes);
        self.outputs.events.has_room.set(block.takes_events);
        // A DAW shows automation to the controller too, some time later.
        for event in &block.events {
            if let EventKind::Value { id, value } | EventKind::Ramp { id, value } = event.kind {
                shared.to_controller.post(id, value);
            }
        }
    }

    fn call(&mut self, times: usize) -> Result<()> {
        let _role = AudioRole::take();
        let (audio_inputs, audio_outputs) = self.buses.sides();
        let mut data = ProcessData {
            processMode: self.setup.processMode,
            symbolicSampleSize: self.setup.symbolicSampleSize,
            numSamples: self.frames,
            numInputs: audio_inputs.len() as i32,
            numOutputs: audio_outputs.len() as i32,
            inputs: first_or_null(audio_inputs),
            outputs: first_or_null(audio_outputs),
            inputParameterChanges: pointer(&self.inputs),
            outputParameterChanges: pointer(&self.outputs),
            inputEvents: pointer(&self.inputs),
            outputEvents: pointer(&self.outputs),
            processContext: self.context.as_mut().map_or(ptr::null_mut(), ptr::from_mut),
        };
        for _ in 0..times {
            self.outputs.changes.clear();
            self.outputs.events.list.borrow_mut().clear();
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
        block.emitted.append(&mut self.outputs.events.list.borrow_mut());
        self.outputs.changes.for_each(|id, frame, value| {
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
