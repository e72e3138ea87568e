//! Presets as a program list, chosen through one parameter. Program 0 is "no preset".

use crate::strings::wide;
use lv2bridge_host::Instance;
use lv2bridge_manifest::PresetRef;
use lv2bridge_manifest::ids::RESERVED_PARAMETER_IDS;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::*};
use vst3::Steinberg::Vst::ParameterInfo_::ParameterFlags_::{kIsList, kIsProgramChange};
use vst3::Steinberg::Vst::{ParamID, ParameterInfo, kRootUnitId};

/// The ID of the parameter, and of the list.
pub const PROGRAM_ID: ParamID = RESERVED_PARAMETER_IDS;

pub struct Programs {
    presets: Vec<PresetRef>,
    current: AtomicUsize,
    /// `current` has been chosen but not loaded yet.
    requested: AtomicBool,
}

impl Programs {
    pub fn new(presets: Vec<PresetRef>) -> Self {
        Self { presets, current: 0.into(), requested: false.into() }
    }

    /// The number of presets, which is the parameter's number of steps.
    pub fn steps(&self) -> usize {
        self.presets.len()
    }

    pub fn name(&self, program: usize) -> Option<&str> {
        program.checked_sub(1).map_or(Some("(no preset)"), |n| Some(&self.presets.get(n)?.name))
    }

    pub fn named(&self, name: &str) -> Option<usize> {
        (0..=self.steps()).find(|&program| self.name(program) == Some(name))
    }

    pub fn at(&self, normalised: f64) -> usize {
        ((normalised * (self.steps() + 1) as f64) as usize).min(self.steps())
    }

    pub fn normalise(&self, program: usize) -> f64 {
        program.min(self.steps()) as f64 / self.steps().max(1) as f64
    }

    pub fn current(&self) -> usize {
        self.current.load(Relaxed)
    }

    pub fn info(&self) -> ParameterInfo {
        ParameterInfo {
            id: PROGRAM_ID,
            title: wide("Preset"),
            shortTitle: wide("Preset"),
            units: wide(""),
            stepCount: self.steps() as i32,
            defaultNormalizedValue: 0.0,
            unitId: kRootUnitId,
            flags: kIsList | kIsProgramChange,
        }
    }

    /// Real-time. The present program is not loaded again: DAWs send every parameter after they
    /// load a song, and that must not undo what the user has changed since choosing the preset.
    pub fn request(&self, normalised: f64) {
        let program = self.at(normalised);
        if self.current.swap(program, Relaxed) != program {
            self.requested.store(true, Release);
        }
    }

    pub fn has_request(&self) -> bool {
        self.requested.load(Relaxed)
    }

    /// Reads and applies the preset that was requested. True if there was one.
    pub fn load_requested(&self, instance: &Instance) -> bool {
        let chosen =
            self.requested.swap(false, AcqRel).then(|| self.current().checked_sub(1)).flatten();
        chosen.is_some_and(|position| instance.load_preset(&self.presets[position]).is_ok())
    }

    /// Shows the preset that a loaded state began as.
    pub fn show(&self, uri: &str) {
        self.requested.store(false, Release);
        let position = self.presets.iter().position(|preset| preset.uri == uri);
        self.current.store(position.map_or(0, |position| position + 1), Relaxed);
    }
}
