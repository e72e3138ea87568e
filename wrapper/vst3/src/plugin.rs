//! The object that a DAW holds, and what it tells the DAW on the main thread.

use crate::midi_params::MidiParams;
use crate::programs::Programs;
use crate::timer::Timer;
use crate::view::Window;
use lv2bridge_host::{Direction, Edit, Instance, Model, Notice, ParamIndex};
use parking_lot::Mutex;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::thread::ThreadId;
use vst3::Steinberg::Linux::IRunLoop;
use vst3::Steinberg::Vst::*;
use vst3::{Class, ComPtr};

/// How often news is looked for while no editor is open.
const NEWS_INTERVAL_MS: u32 = 30;

pub struct Plugin {
    pub core: Arc<Core>,
    /// For each bus of the model, the speakers that the DAW has agreed to.
    pub arrangements: Mutex<Vec<SpeakerArrangement>>,
    pub run_loop: Option<ComPtr<IRunLoop>>,
    timer: Mutex<Option<Timer>>,
}

impl Class for Plugin {
    type Interfaces = (
        IComponent,
        IAudioProcessor,
        IProcessContextRequirements,
        IEditController,
        IMidiMapping,
        IUnitInfo,
    );
}

/// What timers and views share with the plugin.
pub struct Core {
    pub instance: Instance,
    pub midi_params: MidiParams,
    pub programs: Programs,
    pub handler: Mutex<Option<ComPtr<IComponentHandler>>>,
    /// The editor, while a view has it.
    pub window: Mutex<Option<Window>>,
    pub active: AtomicBool,
    /// The latency that the DAW last asked for or was told about.
    pub known_latency: AtomicU32,
    /// A new sample rate has moved the positions of parameters that keep their value in Hz.
    pub positions_moved: AtomicBool,
    /// The thread of the DAW's run loop, or until that is seen the one that made the plugin.
    main_thread: Mutex<ThreadId>,
    has_run_loop: AtomicBool,
    is_idling: AtomicBool,
}

impl Plugin {
    pub fn new(model: Arc<Model>, run_loop: Option<ComPtr<IRunLoop>>) -> Self {
        let arrangements = Mutex::new(model.buses.iter().map(crate::buses::arrangement).collect());
        let core = Core {
            midi_params: MidiParams::new(model.note_ports(Direction::Input).len()),
            programs: Programs::new(model.presets()),
            // The audio thread cannot wake a run loop without a system call, so the timer polls.
            instance: Instance::new(model, || ()),
            handler: Mutex::new(None),
            window: Mutex::new(None),
            active: false.into(),
            known_latency: 0.into(),
            positions_moved: false.into(),
            main_thread: Mutex::new(std::thread::current().id()),
            has_run_loop: false.into(),
            is_idling: false.into(),
        };
        Self { core: Arc::new(core), arrangements, run_loop, timer: Mutex::new(None) }
    }

    #[inline(always)]
    pub fn model(&self) -> &Model {
        self.core.instance.model()
    }

    /// Starts listening for news, on the run loop of `context` or else the factory's.
    pub fn start_timer(&self, context: Option<ComPtr<IRunLoop>>) {
        let core = Arc::downgrade(&self.core);
        let tick = move || core.upgrade().iter().for_each(|core| core.on_tick(false));
        let run_loop = context.or_else(|| self.run_loop.clone());
        let timer = run_loop.and_then(|run_loop| Timer::start(run_loop, NEWS_INTERVAL_MS, tick));
        self.core.has_run_loop.store(timer.is_some(), Relaxed);
        let old = std::mem::replace(&mut *self.timer.lock(), timer);
        drop(old);
    }

    /// Lets go of everything that is the DAW's. May be called twice, and while active.
    pub fn shut_down(&self) {
        self.core.close_editor();
        let owned = (self.timer.lock().take(), self.core.handler.lock().take());
        drop(owned);
        if self.core.active.swap(false, Relaxed) {
            self.core.instance.deactivate();
        }
    }
}

impl Core {
    /// A turn of the DAW's run loop. An open editor needs every turn.
    pub fn on_tick(&self, for_editor: bool) {
        *self.main_thread.lock() = std::thread::current().id();
        if for_editor || self.has_news() {
            self.idle();
        }
    }

    /// Where the DAW has no run loop for us, any call from its main thread has to serve.
    pub fn on_controller_call(&self) {
        if !self.has_run_loop.load(Relaxed) && self.has_news() && self.is_main_thread() {
            self.idle();
        }
    }

    /// Never waits, since DAWs make some controller calls on the audio thread.
    pub fn is_main_thread(&self) -> bool {
        self.main_thread.try_lock().is_some_and(|main| *main == std::thread::current().id())
    }

    fn has_news(&self) -> bool {
        self.instance.has_news()
            || self.programs.has_request()
            || self.positions_moved.load(Relaxed)
    }

    /// Passes on to the DAW what has come up. The DAW may call back in from any of this.
    pub fn idle(&self) {
        if self.is_idling.swap(true, Relaxed) {
            return;
        }
        let mut changes = 0;
        if self.programs.load_requested(&self.instance) | self.positions_moved.swap(false, Relaxed)
        {
            changes |= RestartFlags_::kParamValuesChanged;
        }
        for notice in self.instance.idle() {
            match notice {
                Notice::Latency if self.latency_is_news() => {
                    changes |= RestartFlags_::kLatencyChanged
                }
                Notice::Latency => {}
                Notice::Reported => changes |= RestartFlags_::kParamValuesChanged,
                Notice::Modified => self.mark_modified(),
                Notice::Edit(index, edit) => self.edit(index, edit),
                Notice::EditorResized(view) => self.note_editor_size(view.size),
                Notice::EditorClosed => {}
            }
        }
        if let Some(handler) = self.handler().filter(|_| changes != 0) {
            // SAFETY: a live object, on the main thread.
            unsafe { handler.restartComponent(changes) };
        }
        self.is_idling.store(false, Relaxed);
    }

    fn handler(&self) -> Option<ComPtr<IComponentHandler>> {
        self.handler.lock().clone()
    }

    fn latency_is_news(&self) -> bool {
        let latency = self.instance.latency();
        self.known_latency.swap(latency, Relaxed) != latency
    }

    fn mark_modified(&self) {
        if let Some(handler) =
            self.handler().and_then(|handler| handler.cast::<IComponentHandler2>())
        {
            // SAFETY: a live object, on the main thread.
            unsafe { handler.setDirty(1) };
        }
    }

    fn edit(&self, index: ParamIndex, edit: Edit) {
        let Some(handler) = self.handler() else { return };
        let id = self.instance.model().param(index).id;
        // SAFETY: a live object, on the main thread.
        unsafe {
            match edit {
                Edit::Begin => handler.beginEdit(id),
                Edit::Value(plain) => {
                    handler.performEdit(id, self.instance.range(index).normalise(plain))
                }
                Edit::End => handler.endEdit(id),
            }
        };
    }
}
