//! A thread's window messages.

use super::Timer;
use std::cell::RefCell;
use std::ptr::null_mut;
use std::rc::Rc;
use std::time::{Duration, Instant};
use windows_sys::Win32::UI::WindowsAndMessaging::*;

/// An editor that always has more to do must not keep the DAW's calls waiting.
const LONGEST_RUN: Duration = Duration::from_millis(10);
const NESTED_INTERVAL_MS: u32 = 16;

/// In a helper, handles the events of the editor's windows. While an editor keeps them to itself
/// with a modal dialog or a menu, `meanwhile` is called now and then.
pub fn run_events(meanwhile: &mut dyn FnMut()) {
    let mut message = MSG::default();
    // SAFETY: Windows fills in the message.
    let next =
        |message: &mut MSG| unsafe { PeekMessageW(message, null_mut(), 0, 0, PM_REMOVE) } != 0;
    if !next(&mut message) {
        return;
    }
    // SAFETY: only the lifetime changes. The reference is taken out again before this returns, and
    // a panic ends a helper.
    let meanwhile: &'static mut dyn FnMut() = unsafe { std::mem::transmute(meanwhile) };
    let lent = Rc::new(RefCell::new(Some(meanwhile)));
    let borrower = lent.clone();
    let _timer = Timer::start(NESTED_INTERVAL_MS, move || {
        if let Ok(Some(meanwhile)) = borrower.try_borrow_mut().as_deref_mut() {
            meanwhile();
        }
    });
    let start = Instant::now();
    loop {
        // SAFETY: Windows has filled in the message.
        unsafe {
            TranslateMessage(&message);
            DispatchMessageW(&message);
        }
        if start.elapsed() > LONGEST_RUN || !next(&mut message) {
            break;
        }
    }
    lent.take();
}

/// Answers the calls that other threads have made to this one's windows, and leaves all else in
/// the queue. A helper's window calls the DAW's, so a DAW that waits for a helper must do this.
pub fn serve_calls() {
    // SAFETY: Windows fills in the message.
    unsafe { PeekMessageW(&mut MSG::default(), null_mut(), 0, 0, PM_NOREMOVE | PM_QS_SENDMESSAGE) };
}
