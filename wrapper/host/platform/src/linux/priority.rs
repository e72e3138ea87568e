//! How a thread is scheduled. Its real-time priority is one number: 0 for none.

use rustix::process::{Resource, getrlimit};

/// This thread's priority. It takes no lock, unlike the pthread call.
pub fn current() -> u32 {
    let mut parameters = libc::sched_param { sched_priority: 0 };
    // SAFETY: a plain system call with room for its answer.
    unsafe { libc::sched_getparam(0, &mut parameters) };
    parameters.sched_priority.max(0) as u32
}

/// The processor core that this thread is on. Real-time safe.
#[inline]
pub fn core() -> u32 {
    // SAFETY: a plain call of the C library.
    unsafe { libc::sched_getcpu() as u32 }
}

/// Gives this thread `priority`, or else the highest that the user may have.
pub fn adopt(priority: u32) {
    let set = |priority: u32| {
        let policy = if priority == 0 { libc::SCHED_OTHER } else { libc::SCHED_FIFO };
        let parameters = libc::sched_param { sched_priority: priority.min(99) as i32 };
        // SAFETY: a plain system call.
        unsafe { libc::sched_setscheduler(0, policy, &parameters) == 0 }
    };
    if !set(priority) {
        let allowed = getrlimit(Resource::Rtprio).current.unwrap_or(0);
        set(allowed.min(priority.into()) as u32);
    }
}
