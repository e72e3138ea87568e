//! What the DAW is told, and when.
//!
//! A DAW may hold its process lock while it sets a parameter or a state, and take the same lock
//! when it is told of a change. So it is never called from inside such a call, but from a timer on
//! its run loop. Ardour has a run loop only for an open editor, and gets a thread of ours instead.

use crate::plugin::Core;
use lv2bridge_host::{Edit, Notice, ParamIndex, Service, Wakeup, log};
use parking_lot::{Mutex, ReentrantMutex};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicU32, Ordering::*};
use std::thread::ThreadId;
use std::time::{Duration, Instant};
use vst3::ComPtr;
use vst3::Steinberg::Vst::RestartFlags_::*;
use vst3::Steinberg::Vst::*;

/// VST3 wants the DAW called on its main thread, so our own thread gives that one this long to
/// take the news first.
const HEAD_START: Duration = Duration::from_millis(100);
/// How long the plugin's end waits for our own thread to come back from the DAW.
const LONGEST_CALL: Duration = Duration::from_secs(2);

pub struct Notifier {
    handler: Mutex<Option<ComPtr<IComponentHandler>>>,
    /// Flags for the next `restartComponent`.
    changes: AtomicI32,
    /// The lists of programs, or the names of keys, are no longer what the DAW has read.
    has_new_lists: AtomicBool,
    /// The latency that the DAW last asked for or was told about.
    pub known_latency: AtomicU32,
    /// The thread of the DAW's run loop, or until that is seen the one that made the plugin.
    main_thread: Mutex<ThreadId>,
    /// News is being passed on. The DAW may call back in from that.
    is_busy: AtomicBool,
    wakeup: Arc<Wakeup>,
    has_own_thread: AtomicBool,
    is_ending: AtomicBool,
    /// Held by our own thread while it may be inside the DAW.
    own_call: ReentrantMutex<()>,
}

impl Notifier {
    pub fn new(wakeup: Arc<Wakeup>) -> Self {
        Self {
            handler: Mutex::new(None),
            changes: 0.into(),
            has_new_lists: false.into(),
            known_latency: 0.into(),
            main_thread: Mutex::new(std::thread::current().id()),
            is_busy: false.into(),
            wakeup,
            has_own_thread: false.into(),
            is_ending: false.into(),
            own_call: ReentrantMutex::new(()),
        }
    }

    fn handler(&self) -> Option<ComPtr<IComponentHandler>> {
        self.handler.lock().clone()
    }

    /// Once this returns, the old handler is called no more.
    pub fn set_handler(&self, handler: Option<ComPtr<IComponentHandler>>) {
        let old = std::mem::replace(&mut *self.handler.lock(), handler);
        drop(self.own_call.try_lock_for(LONGEST_CALL));
        drop(old);
    }

    pub fn disconnect(&self) {
        self.set_handler(None);
    }

    /// Waits for the thread, unless the DAW keeps it: that would wait for ever.
    pub fn end_thread(&self, thread: Option<Service>) {
        self.is_ending.store(true, SeqCst);
        if self.own_call.is_owned_by_current_thread()
            || self.own_call.try_lock_for(LONGEST_CALL).is_none()
        {
            std::mem::forget(thread);
        }
    }

    /// Never waits, since DAWs make some controller calls on the audio thread.
    pub fn is_main_thread(&self) -> bool {
        self.main_thread.try_lock().is_some_and(|main| *main == std::thread::current().id())
    }

    pub fn is_calling_daw(&self) -> bool {
        self.is_busy.load(Relaxed)
    }

    /// The DAW is to read all values again.
    pub fn values_changed(&self) {
        self.changes.fetch_or(kParamValuesChanged, AcqRel);
        self.wake();
    }

    /// The DAW is to read the presets again, and the number of steps of their parameter.
    pub fn presets_changed(&self) {
        self.has_new_lists.store(true, Release);
        self.changes.fetch_or(kParamTitlesChanged, AcqRel);
        self.values_changed();
    }

    /// Real-time.
    pub fn wake(&self) {
        self.wakeup.wake();
    }
}

impl Core {
    /// A turn of the DAW's run loop. An open editor needs every turn.
    pub fn on_tick(&self, for_editor: bool) {
        *self.notifier.main_thread.lock() = std::thread::current().id();
        if for_editor || self.has_news() {
            self.idle();
        }
    }

    /// A call that a DAW makes only to draw its window, and so with no lock held.
    pub fn on_drawing_call(&self) {
        if self.notifier.has_own_thread.load(Relaxed)
            && self.has_news()
            && self.notifier.is_main_thread()
        {
            self.idle();
        }
    }

    fn has_news(&self) -> bool {
        self.instance.has_news()
            || self.programs.has_request()
            || self.notifier.changes.load(Relaxed) != 0
    }

    /// Drives the editor, and passes on to the DAW what has come up. Main thread.
    pub fn idle(&self) {
        self.pass_on(|| self.instance.idle());
    }

    pub fn start_own_thread(self: &Arc<Self>) -> Option<Service> {
        let core = Arc::downgrade(self);
        let step = move || core.upgrade().is_some_and(|core| core.serve_without_run_loop());
        let thread = Service::spawn("lv2-notifier", &self.notifier.wakeup, step);
        self.notifier.has_own_thread.store(thread.is_ok(), Relaxed);
        thread.inspect_err(|error| log::report(self.instance.model().name(), error)).ok()
    }

    /// One step of our own thread. True if there may be more to do.
    fn serve_without_run_loop(&self) -> bool {
        let is_needed =
            || !self.notifier.is_ending.load(SeqCst) && self.has_news() && !self.has_editor_timer();
        let start = Instant::now();
        while is_needed() && start.elapsed() < HEAD_START {
            self.load_requested_preset();
            std::thread::park_timeout(HEAD_START.saturating_sub(start.elapsed()));
        }
        let _call = self.notifier.own_call.lock();
        if !is_needed() {
            return false;
        }
        self.pass_on(|| {
            let mut notices = self.instance.take_notices();
            // The DAW gets those values with a block, unless a MIDI controller is bound to them.
            let has_bindings = !self.instance.model().midi_bindings.is_empty();
            notices.retain(|notice| *notice != Notice::Reported || has_bindings);
            notices
        });
        true
    }

    fn pass_on(&self, take_notices: impl FnOnce() -> Vec<Notice>) {
        let notifier = &self.notifier;
        if notifier.is_busy.swap(true, AcqRel) {
            return;
        }
        self.load_requested_preset();
        let mut changes = 0;
        for notice in take_notices() {
            match notice {
                Notice::Latency if self.latency_is_news() => changes |= kLatencyChanged,
                Notice::Reported | Notice::Bound => changes |= kParamValuesChanged,
                Notice::NoteNames => notifier.has_new_lists.store(true, Release),
                Notice::Modified => self.mark_modified(),
                Notice::Edit(index, edit) => self.edit(index, edit),
                Notice::EditorResized(view) => self.note_editor_size(view.size),
                Notice::Latency | Notice::EditorClosed => {}
            }
        }
        changes |= notifier.changes.swap(0, AcqRel);
        if notifier.has_new_lists.swap(false, AcqRel) {
            self.announce_lists();
        }
        if let Some(handler) = notifier.handler().filter(|_| changes != 0) {
            // SAFETY: a live object.
            unsafe { handler.restartComponent(changes) };
        }
        notifier.is_busy.store(false, Release);
    }

    fn latency_is_news(&self) -> bool {
        let latency = self.instance.latency();
        self.notifier.known_latency.swap(latency, Relaxed) != latency
    }

    fn announce_lists(&self) {
        for list in self.program_lists() {
            if let Some(handler) =
                self.notifier.handler().and_then(|handler| handler.cast::<IUnitHandler>())
            {
                // SAFETY: a live object.
                unsafe { handler.notifyProgramListChange(list.id(), kAllProgramInvalid) };
            }
        }
    }

    fn mark_modified(&self) {
        self.programs.note_edit();
        if let Some(handler) =
            self.notifier.handler().and_then(|handler| handler.cast::<IComponentHandler2>())
        {
            // SAFETY: a live object.
            unsafe { handler.setDirty(1) };
        }
    }

    fn edit(&self, index: ParamIndex, edit: Edit) {
        self.programs.note_new_value();
        let Some(handler) = self.notifier.handler() else { return };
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
