//! What every thread of one plugin in a song may touch. It outlives each LV2 instance.

use crate::features::log::PluginLog;
use lv2bridge_base::unlikely;
use lv2bridge_log::{self as log, Problems};
use lv2bridge_model::{Config, Model, ParamIndex, Values};
use std::fmt::Display;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU32, Ordering::*};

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

/// What a block has to see to, in one byte, so that it needs one test while nothing is new.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Conditions(u8);

impl Conditions {
    pub const OFFLINE: Self = Self(1);
    const EDITOR_OPEN: Self = Self(2);
    /// The plugin is to be asked for its properties in its next run.
    const WANTS_PROPERTIES: Self = Self(4);
    /// An editor has been closed, and its last messages may still wait for the plugin.
    const EDITOR_GONE: Self = Self(8);

    #[inline]
    fn has(self, condition: Self) -> bool {
        self.0 & condition.0 != 0
    }
}

/// What each block reads comes first, to share a cache line.
#[repr(C, align(64))]
pub struct Shared {
    conditions: AtomicU8,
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
            conditions: 0.into(),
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
    pub fn conditions(&self) -> Conditions {
        Conditions(self.conditions.load(Relaxed))
    }

    /// Returns whether it was set before.
    fn set_condition(&self, condition: Conditions, is_set: bool) -> bool {
        let before = match is_set {
            true => self.conditions.fetch_or(condition.0, AcqRel),
            false => self.conditions.fetch_and(!condition.0, AcqRel),
        };
        Conditions(before).has(condition)
    }

    #[inline]
    pub fn is_offline(&self) -> bool {
        self.conditions().has(Conditions::OFFLINE)
    }

    /// A VST3 DAW says so with each block.
    #[inline]
    pub fn set_offline(&self, offline: bool) {
        if unlikely(offline != self.is_offline()) {
            self.set_condition(Conditions::OFFLINE, offline);
        }
    }

    #[inline]
    pub fn has_open_editor(&self) -> bool {
        self.conditions().has(Conditions::EDITOR_OPEN)
    }

    pub fn set_editor_open(&self, is_open: bool) {
        self.set_condition(Conditions::EDITOR_OPEN, is_open);
    }

    /// Makes the next block look for the last messages of an editor that is no longer open.
    pub fn set_editor_gone(&self) {
        self.set_condition(Conditions::EDITOR_GONE, true);
    }

    /// Call it before looking for an editor's messages, so that none is missed.
    pub fn forget_gone_editor(&self) {
        if self.conditions().has(Conditions::EDITOR_GONE) {
            self.set_condition(Conditions::EDITOR_GONE, false);
        }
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
        self.set_condition(Conditions::WANTS_PROPERTIES, true);
    }

    #[inline]
    fn wants_properties(&self) -> bool {
        self.conditions().has(Conditions::WANTS_PROPERTIES)
    }

    pub fn take_request_for_properties(&self) -> bool {
        self.wants_properties() && self.set_condition(Conditions::WANTS_PROPERTIES, false)
    }

    #[inline]
    pub fn latency(&self) -> u32 {
        self.latency.load(Relaxed)
    }

    #[inline]
    pub fn set_latency(&self, frames: u32) {
        let frames = frames.min(Config::MAX_LATENCY);
        if unlikely(self.latency() != frames) {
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
