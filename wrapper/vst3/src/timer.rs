//! A timer on the DAW's run loop, which is VST3's only way to the main thread.

use lv2bridge_host::gate;
use std::rc::Rc;
use vst3::Steinberg::Linux::*;
use vst3::Steinberg::kResultOk;
use vst3::{Class, ComPtr, ComWrapper};

struct Handler(Rc<dyn Fn()>);

impl Class for Handler {
    type Interfaces = (ITimerHandler,);
}

impl ITimerHandlerTrait for Handler {
    unsafe fn onTimer(&self) {
        // The tick may lead to the end of its own timer.
        let tick = self.0.clone();
        gate((), &*tick);
    }
}

/// It ticks until it is dropped.
pub struct Timer {
    run_loop: ComPtr<IRunLoop>,
    handler: ComPtr<ITimerHandler>,
}

impl Timer {
    /// A DAW may keep the handler and call it late, so `tick` should hold only weak references.
    pub fn start(
        run_loop: ComPtr<IRunLoop>,
        milliseconds: u32,
        tick: impl Fn() + 'static,
    ) -> Option<Self> {
        let handler = ComWrapper::new(Handler(Rc::new(tick))).to_com_ptr::<ITimerHandler>()?;
        // SAFETY: both are live objects.
        let status = unsafe { run_loop.registerTimer(handler.as_ptr(), milliseconds.into()) };
        (status == kResultOk).then(|| Self { run_loop, handler })
    }
}

impl Drop for Timer {
    fn drop(&mut self) {
        // SAFETY: both are live objects.
        unsafe { self.run_loop.unregisterTimer(self.handler.as_ptr()) };
    }
}
