//! The boundary with C: the gate that stops panics, and C's strings and arrays.

use crate::unlikely;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// Runs `call`, or gives `fallback` if it panics: a panic must never unwind into the DAW or plugin.
#[inline(always)]
pub fn gate<T>(fallback: T, call: impl FnOnce() -> T) -> T {
    catch_unwind(AssertUnwindSafe(call)).unwrap_or(fallback)
}

/// The gate for callbacks whose handle points to a `T`.
///
/// # Safety
/// `handle` is null or points to a live `T`.
pub unsafe fn with_handle<T, R: Copy>(
    handle: *mut std::ffi::c_void,
    fallback: R,
    call: impl FnOnce(&T) -> R,
) -> R {
    // SAFETY: the caller's promise.
    match unsafe { handle.cast::<T>().as_ref() } {
        Some(target) => gate(fallback, || call(target)),
        None => fallback,
    }
}

/// A C string that may be null.
///
/// # Safety
/// `text` is null or points to a zero-terminated string that outlives `'a`.
pub unsafe fn c_str<'a>(text: *const std::ffi::c_char) -> Option<&'a std::ffi::CStr> {
    // SAFETY: the caller's promise.
    (!text.is_null()).then(|| unsafe { std::ffi::CStr::from_ptr(text) })
}

/// A C array that may be null, which reads as empty.
///
/// # Safety
/// `data` is null or points to `length` values that outlive `'a`.
#[inline(always)]
pub unsafe fn c_slice<'a, T>(data: *const T, length: usize) -> &'a [T] {
    if unlikely(data.is_null()) {
        return &[];
    }
    // SAFETY: the caller's promise.
    unsafe { std::slice::from_raw_parts(data, length) }
}

/// `text` for C, without any zero bytes that it holds.
pub fn c_string(text: impl AsRef<[u8]>) -> std::ffi::CString {
    let bytes: Vec<u8> = text.as_ref().iter().copied().filter(|&byte| byte != 0).collect();
    std::ffi::CString::new(bytes).unwrap_or_default()
}

/// Copies `text` into a fixed C field, cut at a whole character and zero-terminated.
pub fn fill_c_field(field: &mut [std::ffi::c_char], text: &str) {
    let Some(room) = field.len().checked_sub(1) else { return };
    let end = (0..=room.min(text.len())).rfind(|&end| text.is_char_boundary(end)).unwrap_or(0);
    for (slot, &byte) in field.iter_mut().zip(&text.as_bytes()[..end]) {
        *slot = byte as std::ffi::c_char;
    }
    field[end] = 0;
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_gives_the_fallback() {
        assert_eq!(gate(7, || panic!("on purpose")), 7);
    }

    #[test]
    fn a_long_name_is_cut_at_a_whole_character() {
        let mut field = [1; 4];
        fill_c_field(&mut field, "abé");
        assert_eq!(field, [97, 98, 0, 1]);
    }
}
