//! Presets as a program list, chosen through one parameter. Program 0 is "no preset".
//!
//! A musician's choice reaches the controller and then the processor. But DAWs also send the
//! parameter when nobody has chosen anything: after they load a state, and to the controller after
//! the processor has had it. Loading the preset then would undo edits.

use crate::plugin::Core;
use crate::strings::wide;
use lv2bridge_host::{Instance, PresetList};
use lv2bridge_manifest::ids::RESERVED_PARAMETER_IDS;
use parking_lot::{Mutex, ReentrantMutex, RwLock};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::*};
use std::time::Duration;
use vst3::Steinberg::Vst::ParameterInfo_::ParameterFlags_::{kIsList, kIsProgramChange};
use vst3::Steinberg::Vst::{ParamID, ParameterInfo, kRootUnitId};

/// The ID of the parameter, and of the list.
pub const PROGRAM_ID: ParamID = RESERVED_PARAMETER_IDS;
/// Program 0 loads nothing, so it can also stand for no program at all.
const NONE: usize = 0;

/// How long one load waits for another. That one may itself be waiting for this thread to leave an
/// editor's modal dialog.
const LONGEST_WAIT: Duration = Duration::from_secs(10);

pub struct Programs {
    /// `current` has been chosen but not loaded yet.
    requested: AtomicBool,
    steps: AtomicUsize,
    current: AtomicUsize,
    /// The last preset that was loaded, unless a state has been since.
    loaded: AtomicUsize,
    /// The program that the controller has been given, and the processor not yet.
    on_its_way: AtomicUsize,
    /// The processor's last program, until the controller is next given one.
    unmirrored: AtomicUsize,
    /// The controller has been given `unmirrored`. That was a choice only if the processor follows.
    unconfirmed: AtomicUsize,
    /// The program from before a state was loaded, until the DAW has read the new one.
    remembered: AtomicUsize,
    /// It is written only while a state is loaded.
    list: RwLock<Arc<PresetList>>,
    /// Held while a preset or a state is loaded.
    loading: ReentrantMutex<()>,
    last_load: Mutex<LastLoad>,
    /// The plugin has changed otherwise than by its parameters since the last load.
    is_edited: AtomicBool,
}

#[derive(Default)]
struct LastLoad {
    /// The bits of the settings that it left.
    values: Vec<u32>,
    /// The count of blocks then. After a state, the count when the DAW first sent its program again.
    blocks: Option<u32>,
}

fn settings(instance: &Instance) -> Vec<u32> {
    let settings = instance.model().indexed_params().filter(|(_, param)| param.is_setting());
    settings.map(|(index, _)| instance.stored_value(index).to_bits()).collect()
}

impl Programs {
    pub fn new(instance: &Instance) -> Self {
        let list = instance.preset_list();
        Self {
            requested: false.into(),
            steps: list.steps().into(),
            current: NONE.into(),
            loaded: NONE.into(),
            on_its_way: NONE.into(),
            unmirrored: NONE.into(),
            unconfirmed: NONE.into(),
            remembered: NONE.into(),
            list: RwLock::new(list),
            loading: ReentrantMutex::new(()),
            last_load: Mutex::default(),
            is_edited: false.into(),
        }
    }

    /// The parameter's number of steps.
    pub fn steps(&self) -> usize {
        self.steps.load(Relaxed)
    }

    pub fn name(&self, program: usize) -> Option<String> {
        let list = self.list.read();
        match list.at(program) {
            Some(preset) => Some(preset.name.clone()),
            None => (program <= list.steps()).then(|| "(no preset)".into()),
        }
    }

    pub fn named(&self, name: &str) -> Option<usize> {
        (0..=self.steps()).find(|&program| self.name(program).is_some_and(|own| own == name))
    }

    /// Real-time.
    pub fn at(&self, normalised: f64) -> usize {
        self.list.try_read().map_or(self.current.load(Relaxed), |list| list.step_for(normalised))
    }

    pub fn normalise(&self, program: usize) -> f64 {
        program.min(self.steps()) as f64 / self.steps().max(1) as f64
    }

    /// The parameter's value, for the DAW.
    pub fn read(&self) -> f64 {
        self.remembered.store(NONE, Relaxed);
        self.normalise(self.current.load(Relaxed))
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

    #[inline]
    pub fn has_request(&self) -> bool {
        self.requested.load(Relaxed)
    }

    pub fn note_edit(&self) {
        self.is_edited.store(true, Relaxed);
        self.note_new_value();
    }

    /// A choice that still waits for the processor must not undo this.
    pub fn note_new_value(&self) {
        self.unconfirmed.store(NONE, Relaxed);
    }

    /// Whether anything may have changed the plugin since the last load. MIDI in a block may.
    fn should_reload(&self, instance: &Instance) -> bool {
        let mut last = self.last_load.lock();
        let is_edited = self.is_edited.load(Relaxed) || last.values != settings(instance);
        is_edited || *last.blocks.get_or_insert(instance.blocks()) != instance.blocks()
    }

    fn note_load(&self, instance: &Instance, blocks: Option<u32>) {
        *self.last_load.lock() = LastLoad { values: settings(instance), blocks };
        self.is_edited.store(false, Relaxed);
    }
}

impl Core {
    /// The controller is given the parameter. Real-time, unless this is the main thread.
    pub fn choose_program(&self, normalised: f64) {
        let (programs, program) = (&self.programs, self.programs.at(normalised));
        let is = |known: &AtomicUsize| known.swap(NONE, Relaxed) == program && program != NONE;
        let (is_remembered, may_be_mirror) = (is(&programs.remembered), is(&programs.unmirrored));
        programs.unconfirmed.store(NONE, Relaxed);
        if is_remembered {
            return programs.on_its_way.store(program, Relaxed);
        }
        if may_be_mirror {
            return programs.unconfirmed.store(program, Relaxed);
        }
        let is_main_thread = self.notifier.is_main_thread();
        let may_reload = is_main_thread && !self.notifier.is_calling_daw();
        if programs.current.swap(program, Relaxed) != program
            || may_reload && programs.should_reload(&self.instance)
        {
            programs.on_its_way.store(program, Relaxed);
            programs.requested.store(true, Release);
            if is_main_thread { self.load_requested_preset() } else { self.notifier.wake() }
        }
    }

    /// The processor is given the parameter. Real-time.
    pub fn automate_program(&self, normalised: f64) {
        let (programs, program) = (&self.programs, self.programs.at(normalised));
        let is = |known: &AtomicUsize| known.swap(NONE, Relaxed) == program && program != NONE;
        let (is_choice, is_echo) =
            (is(&programs.unconfirmed), is(&programs.on_its_way) | is(&programs.remembered));
        programs.unmirrored.store(program, Relaxed);
        if !is_echo && (programs.current.swap(program, Relaxed) != program || is_choice) {
            programs.requested.store(true, Release);
            self.notifier.wake();
        }
    }

    /// Reads and applies the preset that has been chosen, if there is one. A thread that finds
    /// another doing so waits for it.
    pub fn load_requested_preset(&self) {
        let programs = &self.programs;
        let _loading = programs.loading.try_lock_for(LONGEST_WAIT);
        if !programs.requested.swap(false, AcqRel) {
            return;
        }
        let (list, before) = (programs.list.read().clone(), settings(&self.instance));
        let program = programs.current.load(Relaxed);
        if list.at(program).is_some_and(|preset| self.instance.load_preset(preset).is_ok()) {
            programs.note_load(&self.instance, Some(self.instance.blocks()));
            // A DAW that answers the news by sending the parameter again must come to an end.
            let is_new = programs.loaded.swap(program, Relaxed) != program;
            if is_new || before != settings(&self.instance) {
                self.notifier.values_changed();
            }
        }
    }

    /// Loads a state with `load`, and then shows the preset that the state began as.
    pub fn replace_state(&self, load: impl FnOnce() -> bool) -> bool {
        let programs = &self.programs;
        let _loading = programs.loading.try_lock_for(LONGEST_WAIT);
        if !load() {
            return false;
        }
        let list = self.instance.preset_list();
        let program = list.step_of(&self.instance.preset());
        programs.requested.store(false, Release);
        programs.steps.store(list.steps(), Relaxed);
        let old_list = std::mem::replace(&mut *programs.list.write(), list.clone());
        let old_program = programs.current.swap(program, Relaxed);
        programs.note_load(&self.instance, None);
        programs.loaded.store(NONE, Relaxed);
        programs.unconfirmed.store(NONE, Relaxed);
        // From now on, the state's own program is more likely sent again than mirrored.
        let _ = programs.unmirrored.compare_exchange(program, NONE, Relaxed, Relaxed);
        if !list.is_shown_as(&old_list) {
            self.notifier.presets_changed();
        }
        // Some DAWs take any such news for an edit, so a song that is merely opened brings none.
        if old_program != NONE && old_program != program {
            programs.remembered.store(old_program, Relaxed);
            self.notifier.values_changed();
        }
        true
    }
}
