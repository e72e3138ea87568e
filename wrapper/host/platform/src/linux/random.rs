//! The C library's `rand`, of which all code in a process shares one sequence.

use std::ffi::{c_char, c_uint};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

unsafe extern "C" {
    fn initstate(seed: c_uint, table: *mut c_char, size: usize) -> *mut c_char;
    fn setstate(table: *mut c_char) -> *mut c_char;
}

/// Runs `work` with another sequence behind `rand`. Afterwards the usual one goes on where it was.
pub fn with_spare_sequence<T>(work: impl FnOnce() -> T) -> T {
    static mut TABLE: [u32; 32] = [0; 32];
    static SEED: AtomicU32 = AtomicU32::new(2);
    // SAFETY: only the C library touches the table, under its own lock. The table is never freed,
    // so it does no harm if calls on two threads overlap and leave it in use.
    let usual = unsafe {
        initstate(SEED.fetch_add(1, Relaxed), (&raw mut TABLE).cast(), size_of::<[u32; 32]>())
    };
    let result = work();
    if !usual.is_null() {
        // SAFETY: this is the table that the C library used before.
        unsafe { setstate(usual) };
    }
    result
}
