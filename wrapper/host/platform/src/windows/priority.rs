//! How a thread is scheduled. Its real-time priority is one number: 0 for none.

use super::handles::wide;
use crate::Library;
use std::cell::Cell;
use windows_sys::Win32::Foundation::HANDLE;
use windows_sys::Win32::System::Threading::*;

type JoinTask = unsafe extern "system" fn(*const u16, *mut u32) -> HANDLE;

thread_local! {
    static IS_PRO_AUDIO: Cell<bool> = const { Cell::new(false) };
}

/// This thread's priority.
pub fn current() -> u32 {
    // SAFETY: a plain system call about this thread.
    let priority = unsafe { GetThreadPriority(GetCurrentThread()) };
    priority.clamp(THREAD_PRIORITY_NORMAL, THREAD_PRIORITY_TIME_CRITICAL) as u32
}

/// The processor core that this thread is on. Real-time safe.
#[inline]
pub fn core() -> u32 {
    // SAFETY: a plain system call.
    unsafe { GetCurrentProcessorNumber() }
}

/// Gives this thread `priority`. A raised one also joins the scheduler's "Pro Audio" class, which
/// DAWs' audio threads are in, and stays there until it ends.
pub fn adopt(priority: u32) {
    let is_ordinary = priority <= THREAD_PRIORITY_HIGHEST as u32;
    let level = if is_ordinary { priority as i32 } else { THREAD_PRIORITY_TIME_CRITICAL };
    // SAFETY: a plain system call about this thread.
    unsafe { SetThreadPriority(GetCurrentThread(), level) };
    if priority > 0 && !IS_PRO_AUDIO.replace(true) {
        join_pro_audio();
    }
}

fn join_pro_audio() -> Option<()> {
    let library = Library::of_system("avrt.dll")?;
    // SAFETY: this is the function's type, and the name is terminated.
    unsafe {
        let join = library.function::<JoinTask>(c"AvSetMmThreadCharacteristicsW")?;
        join(wide("Pro Audio").as_ptr(), &mut 0);
    }
    Some(())
}
