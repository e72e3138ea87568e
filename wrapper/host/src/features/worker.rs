//! `work:schedule`: jobs that a plugin wants done outside the audio thread.

use super::Features;
use crate::abi::{Handle, PostWork, WorkerInterface};
use crate::c_slice;
use crate::local::Memory;
use crate::shared::Shared;
use crate::sync::{Header, Ring, TryLock, Wakeup};
use crate::uris::text as uri;
use lv2bridge_base::with_handle;
use parking_lot::Mutex;
use std::ffi::c_void;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::*, fence};

const SUCCESS: u32 = 0;
const UNKNOWN_ERROR: u32 = 1;
const NO_SPACE: u32 = 2;

const CAPACITY: usize = 1 << 20;
/// For plugins that do not say that they have a worker.
const SPARE_CAPACITY: usize = 4 << 10;

pub struct Worker {
    shared: Arc<Shared>,
    /// Jobs from `run`.
    jobs: Ring,
    /// Jobs from `restore` and other threads, which must not get in the way of `run`.
    side_jobs: Ring,
    responses: Ring,
    /// Jobs and responses that are queued or in progress.
    outstanding: AtomicU32,
    has_worked: AtomicBool,
    /// See [`Self::hold`].
    is_held: AtomicBool,
    /// Whoever holds this does the work, so that jobs run one at a time and in order.
    job: Mutex<Memory>,
    response: TryLock<Memory>,
    pub bell: Wakeup,
}

impl Worker {
    pub fn new(shared: &Arc<Shared>) -> Self {
        let capacity = if shared.model.wants(uri::SCHEDULE) { CAPACITY } else { SPARE_CAPACITY };
        Self {
            shared: shared.clone(),
            jobs: Ring::new(capacity),
            side_jobs: Ring::new(capacity),
            responses: Ring::new(capacity),
            outstanding: 0.into(),
            has_worked: false.into(),
            is_held: false.into(),
            job: Mutex::new(Memory::zeroed(capacity)),
            response: TryLock::new(Memory::zeroed(capacity)),
            bell: Wakeup::default(),
        }
    }

    pub fn add_to(self: &Arc<Self>, features: &mut Features) {
        features.add_callbacks(uri::SCHEDULE, self, schedule as PostWork);
    }

    pub fn add_to_state_call(self: &Arc<Self>, features: &mut Features) {
        features.add_callbacks(uri::SCHEDULE, self, schedule_aside as PostWork);
    }

    pub fn is_busy(&self) -> bool {
        self.outstanding.load(Acquire) != 0
    }

    pub fn has_worked_since_last_asked(&self) -> bool {
        self.has_worked.swap(false, AcqRel)
    }

    /// Lets the worker sleep through new jobs until [`Self::release`]. The runs of one block of the
    /// DAW's follow each other at once, and some plugins count on the usual pause after a run:
    /// their job starts by taking away what `run` uses.
    pub fn hold(&self) {
        self.is_held.store(true, Relaxed);
    }

    pub fn release(&self) {
        if !self.is_held.load(Relaxed) {
            return;
        }
        self.is_held.store(false, Relaxed);
        // Either this sees a job from another thread, or that thread sees the release.
        fence(SeqCst);
        if !self.jobs.is_empty() || !self.side_jobs.is_empty() {
            self.wake();
        }
    }

    fn wake(&self) {
        if !self.shared.is_offline() && !self.is_held.load(Relaxed) {
            self.bell.wake();
        }
    }

    fn post(&self, ring: &Ring, body: &[u8]) -> u32 {
        self.outstanding.fetch_add(1, AcqRel);
        if ring.push(Header::default(), body) {
            return SUCCESS;
        }
        self.outstanding.fetch_sub(1, AcqRel);
        NO_SPACE
    }

    /// Some plugins schedule from `work` or their editor while `run` does so too.
    fn post_job(&self, job: &[u8]) -> u32 {
        match self.post(&self.jobs, job) {
            NO_SPACE if self.jobs.has_room_for(job.len()) => self.post(&self.side_jobs, job),
            status => status,
        }
    }

    /// Does the oldest job, after waiting for any in progress. False if there was none.
    ///
    /// # Safety
    /// `interface` belongs to `handle`, and no call of the instantiation class is in progress.
    pub unsafe fn work(&self, interface: &WorkerInterface, handle: Handle) -> bool {
        let mut scratch = self.job.lock();
        let ring = if self.side_jobs.is_empty() { &self.jobs } else { &self.side_jobs };
        let Some((_, body)) = ring.pop_into(scratch.bytes_mut()) else { return false };
        if let Some(work) = interface.work {
            let own = (&raw const *self).cast_mut().cast();
            // SAFETY: the caller's promise, and the lock keeps jobs apart.
            unsafe { work(handle, respond, own, body.len() as u32, body.as_ptr().cast()) };
        }
        self.has_worked.store(true, Release);
        self.outstanding.fetch_sub(1, AcqRel);
        true
    }

    /// Ends a run: delivers the responses, after doing the jobs if the DAW renders offline.
    ///
    /// # Safety
    /// `interface` belongs to `handle`, whose `run` has just returned on this thread.
    pub unsafe fn finish_run(&self, interface: &WorkerInterface, handle: Handle) {
        // A response may ask for more work, and some plugins never stop.
        let steps = if self.shared.is_offline() { 4096 } else { 256 };
        for _ in 0..steps {
            // SAFETY: holding the audio thread's turn keeps the instantiation class out.
            let progressed = unsafe {
                self.shared.is_offline() && self.is_busy() && self.work(interface, handle)
                    || self.deliver(interface, handle)
            };
            if !progressed {
                break;
            }
        }
        if let Some(end_run) = interface.end_run {
            // SAFETY: the caller's promise.
            unsafe { end_run(handle) };
        }
    }

    unsafe fn deliver(&self, interface: &WorkerInterface, handle: Handle) -> bool {
        if self.responses.is_empty() {
            return false;
        }
        let Some(mut scratch) = self.response.try_lock() else { return false };
        let Some((_, body)) = self.responses.pop_into(scratch.bytes_mut()) else { return false };
        if let Some(work_response) = interface.work_response {
            // SAFETY: the promise of `finish_run`'s caller.
            unsafe { work_response(handle, body.len() as u32, body.as_ptr().cast()) };
        }
        self.outstanding.fetch_sub(1, AcqRel);
        true
    }
}

/// # Safety
/// `worker` is a feature's handle, and `data` is null or has `size` bytes.
unsafe fn enter(
    worker: Handle,
    size: u32,
    data: *const c_void,
    call: fn(&Worker, &[u8]) -> u32,
) -> u32 {
    // SAFETY: the caller's promise.
    unsafe { with_handle(worker, UNKNOWN_ERROR, |w| call(w, c_slice(data.cast(), size as usize))) }
}

unsafe extern "C" fn schedule(worker: Handle, size: u32, data: *const c_void) -> u32 {
    let post = |worker: &Worker, job: &[u8]| {
        let status = worker.post_job(job);
        fence(SeqCst);
        worker.wake();
        status
    };
    // SAFETY: the plugin follows the worker extension.
    unsafe { enter(worker, size, data, post) }
}

unsafe extern "C" fn schedule_aside(worker: Handle, size: u32, data: *const c_void) -> u32 {
    let post = |worker: &Worker, job: &[u8]| {
        let status = worker.post(&worker.side_jobs, job);
        worker.bell.wake();
        status
    };
    // SAFETY: the plugin follows the worker extension.
    unsafe { enter(worker, size, data, post) }
}

unsafe extern "C" fn respond(worker: Handle, size: u32, data: *const c_void) -> u32 {
    // SAFETY: the plugin follows the worker extension.
    unsafe {
        enter(worker, size, data, |worker, response| worker.post(&worker.responses, response))
    }
}
