//! VST3's lists of parameter changes, with all their room reserved beforehand.

use std::cell::{Cell, RefCell};
use std::ptr;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;
use vst3::{Class, ComWrapper};

/// How many points a parameter may have in a block before its queue has to grow.
const POINTS: usize = 64;

/// The changes of one parameter in one block.
struct Queue {
    id: Cell<u32>,
    points: RefCell<Vec<(i32, f64)>>,
}

impl Class for Queue {
    type Interfaces = (IParamValueQueue,);
}

impl IParamValueQueueTrait for Queue {
    unsafe fn getParameterId(&self) -> u32 {
        self.id.get()
    }

    unsafe fn getPointCount(&self) -> i32 {
        self.points.borrow().len() as i32
    }

    unsafe fn getPoint(&self, index: i32, frame: *mut i32, value: *mut f64) -> tresult {
        let Some(&point) = self.points.borrow().get(index as usize) else { return kResultFalse };
        // SAFETY: the plugin passes two places.
        unsafe { (*frame, *value) = point };
        kResultOk
    }

    unsafe fn addPoint(&self, frame: i32, value: f64, index: *mut i32) -> tresult {
        let mut points = self.points.borrow_mut();
        // SAFETY: the plugin passes a place or null.
        if let Some(index) = unsafe { index.as_mut() } {
            *index = points.len() as i32;
        }
        points.push((frame, value));
        kResultOk
    }
}

/// The changes of all parameters in one block.
pub(super) struct Changes {
    queues: Vec<ComWrapper<Queue>>,
    used: Cell<usize>,
}

impl Changes {
    pub fn for_params(count: usize) -> Self {
        let queue = || Queue { id: Cell::new(0), points: Vec::with_capacity(POINTS).into() };
        let queues = (0..count).map(|_| ComWrapper::new(queue())).collect();
        Self { queues, used: Cell::new(0) }
    }

    /// How many parameters have changes.
    pub fn count(&self) -> usize {
        self.used.get()
    }

    /// Null if there is none at this position.
    pub fn queue(&self, position: usize) -> *mut IParamValueQueue {
        self.queues[..self.count()].get(position).map_or(ptr::null_mut(), super::pointer)
    }

    pub fn clear(&self) {
        self.used.set(0);
    }

    /// The position of the parameter's queue, which is started if need be.
    pub fn queue_for(&self, id: u32) -> Option<usize> {
        let used = self.used.get();
        self.queues[..used].iter().position(|queue| queue.id.get() == id).or_else(|| {
            let queue = self.queues.get(used)?;
            queue.id.set(id);
            queue.points.borrow_mut().clear();
            self.used.set(used + 1);
            Some(used)
        })
    }

    pub fn add(&self, id: u32, frame: u32, value: f64) {
        if let Some(position) = self.queue_for(id) {
            self.queues[position].points.borrow_mut().push((frame as i32, value));
        }
    }

    /// Holds `before` up to the frame before `frame`, so that no line leads to `value`.
    pub fn add_jump(&self, id: u32, frame: u32, before: f64, value: f64) {
        let Some(position) = self.queue_for(id) else { return };
        let (mut points, frame) = (self.queues[position].points.borrow_mut(), frame as i32);
        if points.last().map_or(-1, |last| last.0) < frame - 1 {
            points.push((frame - 1, before));
        }
        points.push((frame, value));
    }

    /// Visits every point as its parameter, frame and value.
    pub fn for_each(&self, mut visit: impl FnMut(u32, u32, f64)) {
        for queue in &self.queues[..self.used.get()] {
            for &(frame, value) in queue.points.borrow().iter() {
                visit(queue.id.get(), frame as u32, value);
            }
        }
    }
}
