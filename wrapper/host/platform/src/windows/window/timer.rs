//! A timer in the message loop that every DAW runs on its main thread.

use lv2bridge_base::gate;
use std::cell::RefCell;
use std::ptr::null_mut;
use std::rc::Rc;
use std::sync::{Arc, Weak};
use windows_sys::Win32::Foundation::HWND;
use windows_sys::Win32::UI::WindowsAndMessaging::{KillTimer, SetTimer};

struct Entry {
    id: usize,
    owner: Weak<()>,
    tick: Rc<dyn Fn()>,
}

thread_local! {
    static TIMERS: RefCell<Vec<Entry>> = const { RefCell::new(Vec::new()) };
}

/// No tick begins once this is dropped, which may happen on any thread and inside a tick.
pub struct Timer {
    id: usize,
    alive: Arc<()>,
}

impl Timer {
    pub const IS_AVAILABLE: bool = true;

    /// Calls `tick` on this thread, also from inside modal dialogs and so from inside itself. None
    /// on a system whose main loop belongs to the DAW alone.
    pub fn start(period_ms: u32, tick: impl Fn() + 'static) -> Option<Self> {
        // SAFETY: the procedure's module is never unloaded.
        let id = unsafe { SetTimer(null_mut(), 0, period_ms, Some(procedure)) };
        let timer = (id != 0).then(|| Self { id, alive: Arc::new(()) })?;
        let entry = Entry { id, owner: Arc::downgrade(&timer.alive), tick: Rc::new(tick) };
        TIMERS.with_borrow_mut(|timers| timers.push(entry));
        Some(timer)
    }
}

impl Drop for Timer {
    /// On another thread nothing is found, and the timer ends at its next tick instead.
    fn drop(&mut self) {
        stop(|entry| entry.id == self.id && entry.owner.as_ptr() == Arc::as_ptr(&self.alive));
    }
}

fn stop(is_over: impl Fn(&Entry) -> bool) {
    let take = |timers: &RefCell<Vec<Entry>>| -> Vec<Entry> {
        timers.borrow_mut().extract_if(.., |entry| is_over(entry)).collect()
    };
    // A callback may own other timers, so it is dropped after the list is released.
    for entry in TIMERS.try_with(take).unwrap_or_default() {
        // SAFETY: the timer is one of this thread's.
        unsafe { KillTimer(null_mut(), entry.id) };
    }
}

unsafe extern "system" fn procedure(_: HWND, _: u32, id: usize, _: u32) {
    gate((), || {
        stop(|entry| entry.owner.strong_count() == 0);
        let find = |timers: &Vec<Entry>| Some(timers.iter().find(|e| e.id == id)?.tick.clone());
        if let Some(tick) = TIMERS.with_borrow(find) {
            tick();
        }
    });
}
