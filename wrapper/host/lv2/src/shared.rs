//! What every thread of one plugin in a song may touch. It outlives each LV2 instance.

use crate::features::log::PluginLog;
use lv2bridge_log::{self as log, Problems};
use lv2bridge_model::{Config, Model, ParamIndex, Values};
use std::fmt::Display;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::*};

/// A reason for the main thread to look at the plugin.
#[derive(Clone, Copy)]
pub enum Notification {
    Latency = 1,
    /// The song has unsaved changes.
    Modified = 2,
    /// The plugin has changed a parameter itself.
    Reported = 4,
    /// A MIDI controller has moved the parameter that is bound to it.
    Bound = 8,
    NoteNames = 16,
    /// Something that concerns the host alone, such as a log message.
    Housekeeping = 32,
}

/// Asks for a call on the main thread. It must be real-time safe.
pub type Wake = Box<dyn Fn() + Send + Sync>;

/// What each block reads comes first, to share a cache line.
#[repr(C)]
pub struct Shared {
    offline: AtomicBool,
    pub editor_open: AtomicBool,
    /// The plugin is to be asked for its properties in its next run.
    wants_properties: AtomicBool,
    is_restoring: AtomicBool,
    latency: AtomicU32,
    pub values: Values,
    notifications: AtomicU32,
    /// The main thread has something to tidy up later, so blocks are to wake it now and then.
    pub wants_reminders: AtomicBool,
    wake: Wake,
    pub log: PluginLog,
    pub problems: Problems,
}

impl Shared {
    pub fn new(values: Values, wake: Wake) -> Arc<Self> {
        Arc::new(Self {
            offline: false.into(),
            editor_open: false.into(),
            wants_properties: false.into(),
            is_restoring: false.into(),
            latency: 0.into(),
            values,
            notifications: 0.into(),
            wants_reminders: false.into(),
            wake,
            log: PluginLog::default(),
            problems: Problems::default(),
        })
    }

    #[inline]
    pub fn model(&self) -> &Model {
        self.values.model()
    }

    /// Takes a value that the plugin has chosen, for the DAW to hear. Real-time.
    pub fn report(&self, index: ParamIndex, value: f32) {
        self.values.adopt(index, value);
        self.values.for_daw.mark(index.0 as usize);
        if !self.model().param(index).read_only {
            self.notify(Notification::Reported);
        }
    }

    #[inline]
    pub fn is_offline(&self) -> bool {
        self.offline.load(Relaxed)
    }

    #[inline]
    pub fn set_offline(&self, offline: bool) {
        self.offline.store(offline, Relaxed);
    }

    #[inline]
    pub fn has_open_editor(&self) -> bool {
        self.editor_open.load(Relaxed)
    }

    /// Whether a state is on its way into the plugin, so that what it says may be out of date.
    pub fn is_restoring(&self) -> bool {
        self.is_restoring.load(Acquire)
    }

    pub fn set_restoring(&self, is_restoring: bool) {
        self.is_restoring.store(is_restoring, Release);
    }

    /// Makes the plugin say, in its next run, what its numeric properties hold.
    pub fn ask_for_properties(&self) {
        self.wants_properties.store(true, Release);
    }

    #[inline]
    pub fn wants_properties(&self) -> bool {
        self.wants_properties.load(Relaxed)
    }

    pub fn take_request_for_properties(&self) -> bool {
        self.wants_properties() && self.wants_properties.swap(false, AcqRel)
    }

    #[inline]
    pub fn latency(&self) -> u32 {
        self.latency.load(Relaxed)
    }

    #[inline]
    pub fn set_latency(&self, frames: u32) {
        let frames = frames.min(Config::MAX_LATENCY);
        if self.latency() != frames {
            self.latency.store(frames, Relaxed);
            self.notify(Notification::Latency);
        }
    }

    /// Tells the musician: in the problem file, in the DAW's log and in the plugin's window. What
    /// follows the message's last semicolon is the remedy. Not for the audio thread.
    pub fn report_problem(&self, message: impl Display) {
        let message = message.to_string();
        log::report(self.model().name(), &message);
        self.pass_on_problem(&message);
    }

    /// The same for a problem that a helper process has written to the problem file already.
    pub fn pass_on_problem(&self, message: &str) {
        self.problems.add(message);
        self.notify(Notification::Housekeeping);
    }

    /// Leaves a notification for the main thread. Real-time.
    pub fn notify(&self, notification: Notification) {
        if self.notifications.fetch_or(notification as u32, AcqRel) == 0 {
            (self.wake)();
        }
    }

    /// Asks for another call, when the main thread was woken but could not take the notifications.
    pub fn wake_again(&self) {
        if self.has_notifications() {
            (self.wake)();
        }
    }

    pub fn has_notifications(&self) -> bool {
        self.notifications.load(Relaxed) != 0
    }

    /// Takes all notifications. The result says whether a given one was among them.
    pub fn take_notifications(&self) -> impl Fn(Notification) -> bool + use<> {
        let taken = self.notifications.swap(0, AcqRel);
        move |notification| taken & notification as u32 != 0
    }
}
