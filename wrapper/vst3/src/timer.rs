//! A timer on the DAW's main thread: in its run loop, or on Windows in its message loop.

use lv2bridge_host::{gate, window};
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
pub enum Timer {
    RunLoop(ComPtr<IRunLoop>, ComPtr<ITimerHandler>),
    System(#[allow(dead_code, reason = "it is only kept alive")] window::Timer),
}

impl Timer {
    /// A DAW may keep the handler and call it late, so `tick` should hold only weak references.
    pub fn start(
        run_loop: Option<ComPtr<IRunLoop>>,
        milliseconds: u32,
        tick: impl Fn() + 'static,
    ) -> Option<Self> {
        let Some(run_loop) = run_loop else {
            return window::Timer::start(milliseconds, tick).map(Self::System);
        };
        let handler = ComWrapper::new(Handler(Rc::new(tick))).to_com_ptr::<ITimerHandler>()?;
        // SAFETY: both are live objects.
        let status = unsafe { run_loop.registerTimer(handler.as_ptr(), milliseconds.into()) };
        (status == kResultOk).then(|| Self::RunLoop(run_loop, handler))
    }
}

impl Drop for Timer {
    fn drop(&mut self) {
        match self {
            // SAFETY: both are live objects.
            Self::RunLoop(run_loop, handler) => unsafe {
                run_loop.unregisterTimer(handler.as_ptr());
            },
            Self::System(_) => {}
        }
    }
}
