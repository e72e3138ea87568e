//! The object that a DAW holds.

use crate::bars::BarTracker;
use crate::midi_params::MidiParams;
use crate::notifier::Notifier;
use crate::programs::Programs;
use crate::strings::read_wide;
use crate::timer::Timer;
use crate::view::Window;
use lv2bridge_host::{Direction, Instance, Model, ParamIndex, Service, TryLock, Wakeup};
use parking_lot::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use vst3::Steinberg::Linux::IRunLoop;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::{FUnknown, kResultOk};
use vst3::{Class, ComPtr, ComRef};

/// How often news is looked for while no editor is open.
const NEWS_INTERVAL_MS: u32 = 30;

pub struct Plugin {
    pub core: Arc<Core>,
    /// For each bus of the model, the speakers that the DAW has agreed to.
    pub arrangements: Mutex<Vec<SpeakerArrangement>>,
    pub run_loop: Option<ComPtr<IRunLoop>>,
    timer: Mutex<Option<Timer>>,
    /// It stands in for the timer in a DAW that has no run loop for us.
    thread: Mutex<Option<Service>>,
}

impl Class for Plugin {
    type Interfaces = (
        IComponent,
        IAudioProcessor,
        IProcessContextRequirements,
        IEditController,
        IEditControllerHostEditing,
        IMidiMapping,
        INoteExpressionController,
        IUnitInfo,
    );
}

/// What timers and views share with the plugin. What each block reads comes first.
#[repr(C, align(64))]
pub struct Core {
    /// A copy of the model's, which spares each block a cache line.
    pub wants_transport: bool,
    pub midi_params: MidiParams,
    pub instance: Instance,
    pub programs: Programs,
    pub bars: TryLock<BarTracker>,
    pub notifier: Notifier,
    /// The editor, while a view has it.
    pub window: Mutex<Option<Window>>,
    pub active: AtomicBool,
    /// In Ardour, the order in which the parameters are listed.
    pub order_in_ardour: OnceLock<Vec<ParamIndex>>,
}

// SAFETY: of the DAW's objects in it, only the handler is used off the main thread, by the
// notifier's own thread, which says why.
unsafe impl Send for Core {}
// SAFETY: as above.
unsafe impl Sync for Core {}

impl Plugin {
    pub fn new(model: Arc<Model>, run_loop: Option<ComPtr<IRunLoop>>) -> Self {
        let arrangements = Mutex::new(model.buses.iter().map(crate::buses::arrangement).collect());
        let midi_params = MidiParams::new(model.note_ports(Direction::Input).len());
        let wakeup = Arc::new(Wakeup::default());
        let notifier = Notifier::new(wakeup.clone());
        let instance = Instance::new(model, move || wakeup.wake());
        let core = Core {
            wants_transport: instance.model().wants_transport,
            midi_params,
            programs: Programs::new(&instance),
            instance,
            bars: TryLock::new(BarTracker::default()),
            notifier,
            window: Mutex::new(None),
            active: false.into(),
            order_in_ardour: OnceLock::new(),
        };
        Self {
            core: Arc::new(core),
            arrangements,
            run_loop,
            timer: Mutex::new(None),
            thread: Mutex::new(None),
        }
    }

    #[inline(always)]
    pub fn model(&self) -> &Model {
        self.core.instance.model()
    }

    /// Starts listening for news, on the run loop of `context` or else the factory's.
    pub fn start(&self, context: Option<ComRef<FUnknown>>) {
        if context.and_then(|context| context.cast()).is_some_and(is_ardour) {
            self.core.order_in_ardour.get_or_init(|| order_in_ardour(self.model()));
        }
        let core = Arc::downgrade(&self.core);
        let tick = move || core.upgrade().iter().for_each(|core| core.on_tick(false));
        let run_loop = context.and_then(|context| context.cast()).or_else(|| self.run_loop.clone());
        let timer = Timer::start(run_loop, NEWS_INTERVAL_MS, tick);
        if timer.is_none() {
            let mut thread = self.thread.lock();
            *thread = thread.take().or_else(|| self.core.start_own_thread());
        }
        let old = std::mem::replace(&mut *self.timer.lock(), timer);
        drop(old);
    }

    /// Lets go of everything that is the DAW's. May be called twice, and while active.
    pub fn shut_down(&self) {
        let timer = self.timer.lock().take();
        drop(timer);
        self.core.notifier.disconnect();
        self.core.close_editor();
        if self.core.active.swap(false, Relaxed) {
            self.core.instance.deactivate();
        }
    }
}

impl Drop for Plugin {
    fn drop(&mut self) {
        lv2bridge_host::gate((), || {
            self.shut_down();
            self.core.notifier.end_thread(self.thread.get_mut().take());
        });
    }
}

/// Ardour, or a DAW that is made from it.
fn is_ardour(application: ComPtr<IHostApplication>) -> bool {
    let mut name: String128 = [0; 128];
    // SAFETY: a live object, and room for its answer.
    let name =
        unsafe { (application.getName(&mut name) == kResultOk).then(|| read_wide(name.as_ptr())) };
    name.flatten().is_some_and(|name| {
        ["Ardour", "Mixbus", "LiveTrax"].iter().any(|known| name.starts_with(known))
    })
}

/// Ardour's songs name a parameter by its position among those that Ardour shows. Songs made with
/// the first release had only the automatable ones and the meters, so those come first.
fn order_in_ardour(model: &Model) -> Vec<ParamIndex> {
    let mut order: Vec<ParamIndex> = model.indexed_params().map(|(index, _)| index).collect();
    order.sort_by_key(|&index| {
        let param = model.param(index);
        !(param.automatable && !param.hidden || param.read_only)
    });
    order
}
