//! `work:schedule`: jobs that a plugin wants done outside the audio thread.
//!
//! The worker is woken after the last run of a block, not between its runs. Guitarix's amplifiers
//! count on the usual pause after a run: their job starts by taking away what `run` uses.

use super::Features;
use crate::abi::{Handle, PostWork, WorkerInterface};
use crate::{Header, Ring, Shared};
use lv2bridge_base::sync::{TryLock, Wakeup};
use lv2bridge_base::{Memory, c_slice, unlikely, with_handle};
use lv2bridge_model::uris::text as uri;
use parking_lot::Mutex;
use std::ffi::c_void;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::*};

const SUCCESS: u32 = 0;
const UNKNOWN_ERROR: u32 = 1;
const NO_SPACE: u32 = 2;

const CAPACITY: usize = 1 << 20;
/// For plugins that do not say that they have a worker.
const SPARE_CAPACITY: usize = 4 << 10;
/// Jobs and responses after one run of an export. A response may ask for more work, and some
/// plugins never stop.
const MOST_STEPS_OFFLINE: usize = 4096;
/// Responses after one live run.
const MOST_STEPS_LIVE: usize = 256;

/// Counts how many messages of one kind have been queued, and how many of them have been handled.
#[derive(Default)]
pub struct Progress {
    queued: AtomicU64,
    handled: AtomicU64,
}

impl Progress {
    #[inline]
    pub fn queued(&self) -> u64 {
        self.queued.load(Acquire)
    }

    #[inline]
    pub fn handled(&self) -> u64 {
        self.handled.load(Acquire)
    }

    #[inline]
    fn is_behind(&self) -> bool {
        self.handled() < self.queued()
    }

    fn push(&self, ring: &Ring, header: Header, body: &[u8]) -> bool {
        let is_queued = ring.push(header, body);
        self.queued.fetch_add(is_queued.into(), AcqRel);
        is_queued
    }
}

/// What each block reads comes first, to share a cache line.
#[repr(C)]
pub struct Worker {
    pub jobs: Progress,
    pub responses: Progress,
    is_held: AtomicBool,
    shared: Arc<Shared>,
    /// Jobs from `run`.
    run_jobs: Ring,
    /// Jobs from `restore` and other threads, which must not keep `run` from its queue. The time
    /// in each header counts the jobs of both queues that came before it.
    side_jobs: Ring,
    response_queue: Ring,
    /// Whoever holds this does the work, so that jobs run one at a time and in order.
    job: Mutex<Memory>,
    response: TryLock<Memory>,
    pub(crate) wakeup: Wakeup,
}

impl Worker {
    pub fn new(shared: &Arc<Shared>) -> Self {
        let capacity = if shared.model().wants(uri::SCHEDULE) { CAPACITY } else { SPARE_CAPACITY };
        Self {
            jobs: Progress::default(),
            responses: Progress::default(),
            is_held: false.into(),
            shared: shared.clone(),
            run_jobs: Ring::new(capacity),
            side_jobs: Ring::new(capacity),
            response_queue: Ring::new(capacity),
            job: Mutex::new(Memory::zeroed(capacity)),
            response: TryLock::new(Memory::zeroed(capacity)),
            wakeup: Wakeup::default(),
        }
    }

    pub(crate) fn add_to(self: &Arc<Self>, features: &mut Features) {
        features.add_callbacks(uri::SCHEDULE, self, schedule as PostWork);
    }

    pub(crate) fn add_to_state_call(self: &Arc<Self>, features: &mut Features) {
        features.add_callbacks(uri::SCHEDULE, self, schedule_aside as PostWork);
    }

    /// Whether a job or a response is queued or in progress.
    #[inline(always)]
    pub fn is_busy(&self) -> bool {
        self.jobs.is_behind() || self.responses.is_behind()
    }

    /// While it is held, the worker sleeps through new jobs. A job that another thread schedules
    /// just as the hold ends may wait for the end of the next block.
    #[inline(always)]
    pub(crate) fn hold(&self, is_held: bool) {
        self.is_held.store(is_held, Relaxed);
        if !is_held && unlikely(self.jobs.is_behind()) {
            self.wake();
        }
    }

    fn wake(&self) {
        if !self.shared.is_offline() && !self.is_held.load(Relaxed) {
            self.wakeup.wake();
        }
    }

    /// Drops the jobs that wait, for a plugin that is about to end.
    pub fn discard_jobs(&self) {
        let mut scratch = self.job.lock();
        for ring in [&self.run_jobs, &self.side_jobs] {
            while ring.pop_into(scratch.bytes_mut()).is_some() {
                self.jobs.handled.fetch_add(1, AcqRel);
            }
        }
    }

    fn post_aside(&self, job: &[u8]) -> bool {
        let header = Header { time: self.jobs.queued() as u32, ..Header::default() };
        self.jobs.push(&self.side_jobs, header, job)
    }

    /// Does the oldest job, after waiting for any in progress. False if there was none.
    ///
    /// # Safety
    /// `interface` belongs to `handle`, and no call of the instantiation class is in progress.
    pub(crate) unsafe fn work(&self, interface: &WorkerInterface, handle: Handle) -> bool {
        let mut scratch = self.job.lock();
        let is_due =
            |header: Header| header.time.wrapping_sub(self.jobs.handled() as u32) as i32 <= 0;
        let is_side_next = self.side_jobs.peek().is_some_and(is_due) || self.run_jobs.is_empty();
        let ring = if is_side_next { &self.side_jobs } else { &self.run_jobs };
        let Some((_, body)) = ring.pop_into(scratch.bytes_mut()) else {
            return !self.run_jobs.is_empty();
        };
        if let Some(work) = interface.work {
            let own = (&raw const *self).cast_mut().cast();
            // SAFETY: the caller's promise, and the lock keeps jobs apart.
            unsafe { work(handle, respond, own, body.len() as u32, body.as_ptr().cast()) };
        }
        self.jobs.handled.fetch_add(1, AcqRel);
        true
    }

    /// Delivers the responses, after doing the jobs if the DAW renders offline.
    ///
    /// # Safety
    /// `interface` belongs to `handle`, which is active, and no other call of the audio class or
    /// the instantiation class is in progress.
    #[inline(never)]
    pub(crate) unsafe fn catch_up(&self, interface: &WorkerInterface, handle: Handle) {
        let offline = self.shared.is_offline();
        let steps = if offline { MOST_STEPS_OFFLINE } else { MOST_STEPS_LIVE };
        // SAFETY: the caller's promise.
        let step = |_: &usize| unsafe {
            offline && self.jobs.is_behind() && self.work(interface, handle)
                || self.deliver(interface, handle)
        };
        (0..steps).take_while(step).for_each(drop);
    }

    /// # Safety
    /// As for [`Self::catch_up`].
    unsafe fn deliver(&self, interface: &WorkerInterface, handle: Handle) -> bool {
        let Some(mut scratch) = self.response.try_lock() else { return false };
        let Some((_, body)) = self.response_queue.pop_into(scratch.bytes_mut()) else {
            return false;
        };
        if let Some(work_response) = interface.work_response {
            // SAFETY: the caller's promise.
            unsafe { work_response(handle, body.len() as u32, body.as_ptr().cast()) };
        }
        self.responses.handled.fetch_add(1, AcqRel);
        true
    }
}

/// # Safety
/// `worker` is a feature's handle, and `data` is null or has `size` bytes.
unsafe fn enter(
    worker: Handle,
    size: u32,
    data: *const c_void,
    post: fn(&Worker, &[u8]) -> bool,
) -> u32 {
    // SAFETY: the caller's promise.
    unsafe {
        with_handle(worker, UNKNOWN_ERROR, |worker| {
            if post(worker, c_slice(data.cast(), size as usize)) { SUCCESS } else { NO_SPACE }
        })
    }
}

unsafe extern "C" fn schedule(worker: Handle, size: u32, data: *const c_void) -> u32 {
    let post = |worker: &Worker, job: &[u8]| {
        // Some plugins schedule from `work` or their editor while `run` has the queue.
        let is_posted = worker.jobs.push(&worker.run_jobs, Header::default(), job)
            || worker.run_jobs.has_room_for(job.len()) && worker.post_aside(job);
        worker.wake();
        is_posted
    };
    // SAFETY: the plugin follows the worker extension.
    unsafe { enter(worker, size, data, post) }
}

/// Whoever makes the state call does these jobs afterwards, so the worker is not woken.
unsafe extern "C" fn schedule_aside(worker: Handle, size: u32, data: *const c_void) -> u32 {
    // SAFETY: the plugin follows the worker extension.
    unsafe { enter(worker, size, data, Worker::post_aside) }
}

unsafe extern "C" fn respond(worker: Handle, size: u32, data: *const c_void) -> u32 {
    let post = |worker: &Worker, response: &[u8]| {
        worker.responses.push(&worker.response_queue, Header::default(), response)
    };
    // SAFETY: the plugin follows the worker extension.
    unsafe { enter(worker, size, data, post) }
}
