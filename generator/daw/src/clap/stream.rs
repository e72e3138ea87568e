//! CLAP's state streams. Each call moves only a few thousand bytes, as the format allows.

use clap_sys::stream::{clap_istream, clap_ostream};
use std::ffi::c_void;
use std::ptr;

const MOST_PER_CALL: u64 = 4093;

/// A stream that appends to `bytes`, which must outlast it.
pub(super) fn writer(bytes: &mut Vec<u8>) -> clap_ostream {
    unsafe extern "C" fn write(stream: *const clap_ostream, from: *const c_void, size: u64) -> i64 {
        let count = size.min(MOST_PER_CALL) as usize;
        if count > 0 {
            // SAFETY: the plugin passes back the stream made below, and `size` readable bytes.
            unsafe {
                let bytes = &mut *(*stream).ctx.cast::<Vec<u8>>();
                bytes.extend_from_slice(std::slice::from_raw_parts(from.cast(), count));
            }
        }
        count as i64
    }
    clap_ostream { ctx: ptr::from_mut(bytes).cast(), write: Some(write) }
}

/// A stream that consumes `rest`, which must outlast it.
pub(super) fn reader(rest: &mut &[u8]) -> clap_istream {
    unsafe extern "C" fn read(stream: *const clap_istream, to: *mut c_void, size: u64) -> i64 {
        // SAFETY: the plugin passes back the stream made below, and room for `size` bytes.
        unsafe {
            let rest = &mut *(*stream).ctx.cast::<&[u8]>();
            let count = rest.len().min(size.min(MOST_PER_CALL) as usize);
            ptr::copy_nonoverlapping(rest.as_ptr(), to.cast(), count);
            *rest = &rest[count..];
            count as i64
        }
    }
    clap_istream { ctx: ptr::from_mut(rest).cast(), read: Some(read) }
}
