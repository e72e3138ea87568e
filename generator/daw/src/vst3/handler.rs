//! The component handler, to which a VST3 plugin reports edits and changes.

use super::host::Shared;
use crate::Notice;
use crate::notice::in_audio_call;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Weak};
use vst3::Class;
use vst3::Steinberg::Vst::RestartFlags_::*;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;

pub(super) struct Handler(pub Arc<Shared>);

impl Handler {
    fn record(&self, notice: Notice) -> tresult {
        if self.0.notices.on_main_thread() && self.0.holds_lock.load(Relaxed) {
            let rule = "the host was called from inside setParamNormalized or setState";
            self.0.notices.push(Notice::Violation(rule));
        }
        // With no run loop a plugin has no way to the main thread. Such DAWs take news from any.
        let is_edit =
            matches!(notice, Notice::BeginEdit(_) | Notice::Edit(..) | Notice::EndEdit(_));
        if is_edit || in_audio_call() || !self.0.quirks.no_run_loop {
            self.0.notices.require_main();
        }
        self.0.notices.push(notice);
        kResultOk
    }
}

impl Class for Handler {
    type Interfaces = (IComponentHandler, IComponentHandler2);
}

impl IComponentHandlerTrait for Handler {
    unsafe fn beginEdit(&self, id: u32) -> tresult {
        self.record(Notice::BeginEdit(id))
    }

    unsafe fn performEdit(&self, id: u32, value: f64) -> tresult {
        self.0.to_processor.post(id, value);
        self.record(Notice::Edit(id, value))
    }

    unsafe fn endEdit(&self, id: u32) -> tresult {
        self.record(Notice::EndEdit(id))
    }

    unsafe fn restartComponent(&self, flags: i32) -> tresult {
        let meanings = [
            (kReloadComponent | kIoChanged, Notice::Restart),
            (kLatencyChanged, Notice::LatencyChanged),
            (kParamValuesChanged, Notice::ValuesChanged),
            (kParamTitlesChanged, Notice::ParamsChanged),
        ];
        for (_, notice) in meanings.into_iter().filter(|(mask, _)| flags & mask != 0) {
            self.record(notice);
        }
        if flags & kParamValuesChanged != 0
            && self.0.notices.on_main_thread()
            && let Some(instance) = self.0.instance.get().and_then(Weak::upgrade)
        {
            self.0.known.read(&instance);
            // SAFETY: the controller is initialised, and this is the main thread.
            self.0.to_processor.refresh(|id| unsafe { instance.controller.getParamNormalized(id) });
        }
        if flags & kLatencyChanged != 0 && self.0.quirks.restarts_in_callback {
            self.0.restart_now();
        }
        kResultOk
    }
}

impl IComponentHandler2Trait for Handler {
    unsafe fn setDirty(&self, dirty: TBool) -> tresult {
        if dirty == 0 { kResultOk } else { self.record(Notice::Dirty) }
    }

    unsafe fn requestOpenEditor(&self, _: FIDString) -> tresult {
        kNotImplemented
    }

    unsafe fn startGroupEdit(&self) -> tresult {
        kNotImplemented
    }

    unsafe fn finishGroupEdit(&self) -> tresult {
        kNotImplemented
    }
}
