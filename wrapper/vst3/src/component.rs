//! `IComponent` and `IAudioProcessor`: the plugin's life, buses and state.

use crate::buses::{AUDIO, direction};
use crate::plugin::Plugin;
use crate::{answer, put, verdict};
use lv2bridge_host::{Direction, c_slice, gate};
use std::sync::atomic::Ordering::Relaxed;
use vst3::ComRef;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;

pub const SINGLE_PRECISION: int32 = SymbolicSampleSizes_::kSample32 as int32;
pub const OFFLINE: int32 = ProcessModes_::kOffline as int32;

impl IPluginBaseTrait for Plugin {
    unsafe fn initialize(&self, context: *mut FUnknown) -> tresult {
        // SAFETY: the DAW passes a live object or null.
        let context = unsafe { ComRef::from_raw(context) };
        gate((), || self.start(context));
        kResultOk
    }

    unsafe fn terminate(&self) -> tresult {
        gate((), || self.shut_down());
        kResultOk
    }
}

impl IComponentTrait for Plugin {
    unsafe fn getControllerClassId(&self, _: *mut TUID) -> tresult {
        kNotImplemented
    }

    unsafe fn setIoMode(&self, _: IoMode) -> tresult {
        kNotImplemented
    }

    unsafe fn getBusCount(&self, media: MediaType, side: BusDirection) -> int32 {
        self.bus_count(media, direction(side)) as int32
    }

    unsafe fn getBusInfo(
        &self,
        media: MediaType,
        side: BusDirection,
        index: int32,
        info: *mut BusInfo,
    ) -> tresult {
        // SAFETY: the DAW passes room for the answer.
        answer(|| unsafe { put(info, self.bus_info(media, side, index as usize)?) })
    }

    unsafe fn getRoutingInfo(&self, _: *mut RoutingInfo, _: *mut RoutingInfo) -> tresult {
        kNotImplemented
    }

    unsafe fn activateBus(
        &self,
        media: MediaType,
        side: BusDirection,
        index: int32,
        is_active: TBool,
    ) -> tresult {
        if media == AUDIO && direction(side) == Direction::Input {
            self.core.instance.set_bus_fed(index as usize, is_active != 0);
        }
        answer(|| ((index as usize) < self.bus_count(media, direction(side))).then_some(()))
    }

    unsafe fn setActive(&self, wanted: TBool) -> tresult {
        let (core, wanted) = (&self.core, wanted != 0);
        verdict(|| {
            match (core.active.load(Relaxed), wanted) {
                (false, true) if core.instance.activate().is_err() => return false,
                (true, false) => core.instance.deactivate(),
                _ => {}
            }
            core.active.store(wanted, Relaxed);
            true
        })
    }

    unsafe fn setState(&self, stream: *mut IBStream) -> tresult {
        // SAFETY: the DAW passes a live stream or null.
        verdict(|| unsafe { ComRef::from_raw(stream) }.is_some_and(|stream| self.core.load(stream)))
    }

    unsafe fn getState(&self, stream: *mut IBStream) -> tresult {
        // SAFETY: the DAW passes a live stream or null.
        verdict(|| unsafe { ComRef::from_raw(stream) }.is_some_and(|stream| self.core.save(stream)))
    }
}

impl IAudioProcessorTrait for Plugin {
    unsafe fn setBusArrangements(
        &self,
        inputs: *mut SpeakerArrangement,
        input_count: int32,
        outputs: *mut SpeakerArrangement,
        output_count: int32,
    ) -> tresult {
        // SAFETY: the DAW passes arrays of these lengths.
        let list = |first: *mut SpeakerArrangement, count: int32| unsafe {
            c_slice(first, count.max(0) as usize)
        };
        verdict(|| self.arrange(list(inputs, input_count), list(outputs, output_count)))
    }

    unsafe fn getBusArrangement(
        &self,
        side: BusDirection,
        index: int32,
        speakers: *mut SpeakerArrangement,
    ) -> tresult {
        // SAFETY: the DAW passes room for the answer.
        answer(|| unsafe {
            put(speakers, self.agreed_arrangement(direction(side), index as usize)?)
        })
    }

    unsafe fn canProcessSampleSize(&self, size: int32) -> tresult {
        verdict(|| size == SINGLE_PRECISION)
    }

    unsafe fn getLatencySamples(&self) -> uint32 {
        let latency = self.core.instance.latency();
        self.core.notifier.known_latency.store(latency, Relaxed);
        latency
    }

    unsafe fn setupProcessing(&self, setup: *mut ProcessSetup) -> tresult {
        // SAFETY: the DAW passes its settings or null.
        let setup =
            unsafe { setup.as_ref() }.filter(|setup| setup.symbolicSampleSize == SINGLE_PRECISION);
        verdict(|| setup.is_some_and(|setup| self.set_up(setup)))
    }

    unsafe fn setProcessing(&self, processing: TBool) -> tresult {
        if processing == 0 {
            gate((), || self.core.instance.reset());
        }
        kResultOk
    }

    #[inline(always)]
    unsafe fn process(&self, data: *mut ProcessData) -> tresult {
        // SAFETY: the DAW passes a block whose pointers are null or valid during this call.
        answer(|| unsafe { crate::process::process(&self.core, data.as_ref()?) })
    }

    /// LV2 has no way to say when a tail has ended, but the settings may.
    unsafe fn getTailSamples(&self) -> uint32 {
        self.core.instance.tail().unwrap_or(kInfiniteTail)
    }
}

impl Plugin {
    fn set_up(&self, setup: &ProcessSetup) -> bool {
        let (core, instance) = (&self.core, &self.core.instance);
        let (rate, max_frames) = (setup.sampleRate, setup.maxSamplesPerBlock.max(0) as u32);
        let rate_changes = instance.rate() != rate;
        instance.set_offline(setup.processMode == OFFLINE);
        // VST3 asks DAWs to deactivate the plugin first, but not all do.
        let is_ready = instance.configure(rate, max_frames).is_ok()
            && (!rate_changes || !core.active.load(Relaxed) || instance.activate().is_ok());
        // Frequencies keep their value in Hz, so their positions move.
        if rate_changes && self.model().params.iter().any(|param| param.scale.follows_rate()) {
            core.notifier.values_changed();
        }
        is_ready
    }
}

impl IProcessContextRequirementsTrait for Plugin {
    unsafe fn getProcessContextRequirements(&self) -> uint32 {
        use IProcessContextRequirements_::Flags_::*;
        let musical = kNeedTransportState
            | kNeedTempo
            | kNeedTimeSignature
            | kNeedProjectTimeMusic
            | kNeedBarPositionMusic;
        if self.model().wants_transport { musical as _ } else { 0 }
    }
}
