//! The objects that a VST3 plugin may call.

use super::instance::Instance;
use super::known::KnownValues;
use super::message::Message;
use crate::notice::Notices;
use crate::platform;
use crate::player::Mailbox;
use crate::run_loop::{RunLoop, Source};
use crate::{Notice, Quirks, Size};
use std::ffi::c_void;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock, Weak};
use vst3::Steinberg::Linux::*;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;
use vst3::{Class, ComPtr, ComRef, ComWrapper, Interface};

/// What the main loop wakes.
#[derive(Clone)]
pub(super) enum Wakee {
    Timer(ComPtr<ITimerHandler>),
    Descriptor(ComPtr<IEventHandler>, i32),
}

impl Wakee {
    pub fn wake(&self) {
        // SAFETY: we hold a reference to the handler, and this is the main thread.
        unsafe {
            match self {
                Self::Timer(handler) => handler.onTimer(),
                Self::Descriptor(handler, fd) => handler.onFDIsSet(*fd),
            }
        }
    }
}

/// What the host's objects for one plugin have in common.
pub(super) struct Shared {
    pub notices: Notices,
    pub run_loop: RunLoop<Wakee>,
    pub to_processor: Arc<Mailbox>,
    pub to_controller: Arc<Mailbox>,
    pub instance: OnceLock<Weak<Instance>>,
    /// The script has asked for an export.
    pub offline: AtomicBool,
    /// The main thread is inside [`Shared::with_process_lock`].
    pub holds_lock: AtomicBool,
    pub known: KnownValues,
    pub quirks: Quirks,
}

impl Shared {
    pub fn new(quirks: Quirks) -> Self {
        Self {
            notices: Notices::new(),
            run_loop: RunLoop::new(),
            to_processor: Mailbox::new(),
            to_controller: Mailbox::new(),
            instance: OnceLock::new(),
            offline: AtomicBool::new(false),
            holds_lock: AtomicBool::new(false),
            known: KnownValues::default(),
            quirks,
        }
    }

    /// Makes calls during which a DAW may hold its process lock. Ardour takes the same lock when
    /// the plugin calls back, and hangs.
    pub fn with_process_lock<R>(&self, calls: impl FnOnce() -> R) -> R {
        self.holds_lock.store(true, Relaxed);
        let result = calls();
        self.holds_lock.store(false, Relaxed);
        result
    }

    pub fn process_mode(&self) -> i32 {
        let is_offline = self.offline.load(Relaxed);
        (if is_offline { ProcessModes_::kOffline } else { ProcessModes_::kRealtime }) as i32
    }

    pub fn restart_now(&self) {
        let instance = self.instance.get().and_then(Weak::upgrade);
        let Some(instance) = instance.filter(|instance| instance.is_active()) else { return };
        // SAFETY: with this quirk the player is on this thread, so it is not in a call.
        unsafe {
            instance.processor.setProcessing(0);
            instance.component.setActive(0);
            instance.processor.getLatencySamples();
            instance.component.setActive(1);
            instance.processor.setProcessing(1);
        }
    }
}

/// A host context with a run loop.
pub(super) struct Context(Arc<Shared>);

/// A host context without a run loop.
pub(super) struct PlainContext;

/// The host context for these quirks.
pub(super) fn context(shared: &Arc<Shared>) -> Option<ComPtr<IHostApplication>> {
    if shared.quirks.bare || shared.quirks.no_run_loop || !platform::LENDS_RUN_LOOP {
        ComWrapper::new(PlainContext).to_com_ptr()
    } else {
        ComWrapper::new(Context(shared.clone())).to_com_ptr()
    }
}

impl Class for Context {
    type Interfaces = (IHostApplication, IRunLoop);
}

impl Class for PlainContext {
    type Interfaces = (IHostApplication,);
}

impl IHostApplicationTrait for PlainContext {
    unsafe fn getName(&self, name: *mut String128) -> tresult {
        // SAFETY: the plugin passes a whole string.
        unsafe { *name = super::to_string128("lv2bridge scripted host") };
        kResultOk
    }

    unsafe fn createInstance(
        &self,
        class: *mut TUID,
        _: *mut TUID,
        to: *mut *mut c_void,
    ) -> tresult {
        // SAFETY: the plugin passes an ID of 16 bytes, and a place for the object.
        unsafe {
            let message = match *class.cast::<[u8; 16]>() == IMessage::IID {
                true => ComWrapper::new(Message::new()).to_com_ptr::<IMessage>(),
                false => None,
            };
            *to = message.map_or(std::ptr::null_mut(), |message| message.into_raw().cast());
            if (*to).is_null() { kResultFalse } else { kResultOk }
        }
    }
}

impl IHostApplicationTrait for Context {
    unsafe fn getName(&self, name: *mut String128) -> tresult {
        // SAFETY: the same contract.
        unsafe { PlainContext.getName(name) }
    }

    unsafe fn createInstance(
        &self,
        class: *mut TUID,
        id: *mut TUID,
        to: *mut *mut c_void,
    ) -> tresult {
        // SAFETY: the same contract.
        unsafe { PlainContext.createInstance(class, id, to) }
    }
}

/// The frame around an editor.
pub(super) struct Frame(pub Arc<Shared>);

impl Class for Frame {
    type Interfaces = platform::FrameInterfaces;
}

impl IPlugFrameTrait for Frame {
    unsafe fn resizeView(&self, view: *mut IPlugView, rect: *mut ViewRect) -> tresult {
        // SAFETY: the plugin passes its view and a rectangle, or nulls.
        unsafe {
            let Some((view, size)) = ComRef::from_raw(view).zip(rect.as_ref().map(size_of_rect))
            else {
                return kInvalidArgument;
            };
            self.0.notices.push_from_main(Notice::Resize(size));
            view.onSize(rect)
        }
    }
}

pub(super) fn size_of_rect(rect: &ViewRect) -> Size {
    Size { width: rect.right.abs_diff(rect.left), height: rect.bottom.abs_diff(rect.top) }
}

fn outcome(ok: bool) -> tresult {
    if ok { kResultOk } else { kInvalidArgument }
}

macro_rules! impl_run_loop {
    ($($type:ty),*) => {$(
        impl IRunLoopTrait for $type {
            unsafe fn registerEventHandler(&self, handler: *mut IEventHandler, fd: i32) -> tresult {
                self.0.notices.require_main();
                // SAFETY: the plugin passes a live object or null.
                let handler = unsafe { ComRef::from_raw(handler) };
                let source = Source::Descriptor { fd, events: platform::POLLIN };
                let add = |handler: ComRef<_>| {
                    self.0.run_loop.add(source, |_| Wakee::Descriptor(handler.to_com_ptr(), fd))
                };
                outcome(handler.map(add).is_some())
            }

            unsafe fn unregisterEventHandler(&self, handler: *mut IEventHandler) -> tresult {
                let is_it = |w: &Wakee| matches!(w, Wakee::Descriptor(h, _) if h.as_ptr() == handler);
                outcome(self.0.run_loop.remove(is_it))
            }

            unsafe fn registerTimer(&self, handler: *mut ITimerHandler, period: u64) -> tresult {
                self.0.notices.require_main();
                // SAFETY: the plugin passes a live object or null.
                let handler = unsafe { ComRef::from_raw(handler) };
                let add = |handler: ComRef<_>| {
                    self.0.run_loop.add(Source::timer(period), |_| Wakee::Timer(handler.to_com_ptr()))
                };
                outcome(handler.map(add).is_some())
            }

            unsafe fn unregisterTimer(&self, handler: *mut ITimerHandler) -> tresult {
                let is_it = |w: &Wakee| matches!(w, Wakee::Timer(h) if h.as_ptr() == handler);
                outcome(self.0.run_loop.remove(is_it))
            }
        }
    )*};
}

impl_run_loop!(Context, Frame);
