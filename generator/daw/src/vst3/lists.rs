//! One direction's parameter changes and events, as one object.

use super::changes::Changes;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::tresult;
use vst3::{Class, ComWrapper};

/// They are one object so that a block without events touches few of the host's cache lines.
pub(super) struct Lists<E> {
    pub changes: Changes,
    pub events: E,
}

impl<E: IEventListTrait + 'static> Lists<E> {
    /// With room for changes of this many parameters.
    pub fn new(params: usize, events: E) -> ComWrapper<Self> {
        ComWrapper::new(Self { changes: Changes::for_params(params), events })
    }
}

impl<E: IEventListTrait> Class for Lists<E> {
    type Interfaces = (IParameterChanges, IEventList);
}

impl<E> IParameterChangesTrait for Lists<E> {
    unsafe fn getParameterCount(&self) -> i32 {
        self.changes.count() as i32
    }

    unsafe fn getParameterData(&self, index: i32) -> *mut IParamValueQueue {
        self.changes.queue(index as usize)
    }

    unsafe fn addParameterData(&self, id: *const u32, index: *mut i32) -> *mut IParamValueQueue {
        // SAFETY: the plugin passes an ID, and a place or null.
        let (id, index) = unsafe { (*id, index.as_mut()) };
        let Some(position) = self.changes.queue_for(id) else { return std::ptr::null_mut() };
        if let Some(index) = index {
            *index = position as i32;
        }
        self.changes.queue(position)
    }
}

impl<E: IEventListTrait> IEventListTrait for Lists<E> {
    unsafe fn getEventCount(&self) -> i32 {
        // SAFETY: the plugin's call is passed on as it came.
        unsafe { self.events.getEventCount() }
    }

    unsafe fn getEvent(&self, index: i32, to: *mut Event) -> tresult {
        // SAFETY: as above.
        unsafe { self.events.getEvent(index, to) }
    }

    unsafe fn addEvent(&self, event: *mut Event) -> tresult {
        // SAFETY: as above.
        unsafe { self.events.addEvent(event) }
    }
}
