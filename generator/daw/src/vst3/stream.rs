//! VST3's state stream. As in Bitwig, the plugin's part does not start at offset 0.

use std::cell::RefCell;
use std::ffi::c_void;
use std::io::{Cursor, Read, Seek, SeekFrom, Write};
use vst3::Steinberg::IBStream_::IStreamSeekMode_::{kIBSeekCur, kIBSeekEnd};
use vst3::Steinberg::*;
use vst3::{Class, ComWrapper};

const HOSTS_OWN_PART: &[u8] = b"the host's own part";

pub(super) struct Stream(RefCell<Cursor<Vec<u8>>>);

impl Stream {
    /// A stream that is positioned at the start of `state`.
    pub fn holding(state: &[u8]) -> ComWrapper<Self> {
        let mut cursor = Cursor::new([HOSTS_OWN_PART, state].concat());
        cursor.set_position(HOSTS_OWN_PART.len() as u64);
        ComWrapper::new(Self(RefCell::new(cursor)))
    }

    pub fn contents(&self) -> Vec<u8> {
        self.0.borrow().get_ref()[HOSTS_OWN_PART.len()..].to_vec()
    }
}

/// # Safety
/// `to` is null or a place for the value.
unsafe fn answer<T>(value: std::io::Result<T>, to: *mut T) -> tresult {
    let Ok(value) = value else { return kResultFalse };
    // SAFETY: the caller's promise.
    if let Some(to) = unsafe { to.as_mut() } {
        *to = value;
    }
    kResultOk
}

impl Class for Stream {
    type Interfaces = (IBStream,);
}

impl IBStreamTrait for Stream {
    unsafe fn read(&self, to: *mut c_void, size: i32, count: *mut i32) -> tresult {
        // SAFETY: the plugin passes room for `size` bytes, and a place for the count or null.
        unsafe {
            let to = match size {
                1.. => std::slice::from_raw_parts_mut(to.cast(), size as usize),
                _ => &mut [],
            };
            answer(self.0.borrow_mut().read(to).map(|n| n as i32), count)
        }
    }

    unsafe fn write(&self, from: *mut c_void, size: i32, count: *mut i32) -> tresult {
        // SAFETY: the plugin passes `size` bytes, and a place for the count or null.
        unsafe {
            let from = match size {
                1.. => std::slice::from_raw_parts(from.cast(), size as usize),
                _ => &[],
            };
            answer(self.0.borrow_mut().write(from).map(|n| n as i32), count)
        }
    }

    unsafe fn seek(&self, offset: i64, mode: i32, position: *mut i64) -> tresult {
        let target = match mode {
            _ if mode == kIBSeekCur as i32 => SeekFrom::Current(offset),
            _ if mode == kIBSeekEnd as i32 => SeekFrom::End(offset),
            _ => SeekFrom::Start(offset.max(0) as u64),
        };
        // SAFETY: the plugin passes a place for the position or null.
        unsafe { answer(self.0.borrow_mut().seek(target).map(|at| at as i64), position) }
    }

    unsafe fn tell(&self, position: *mut i64) -> tresult {
        // SAFETY: the plugin passes a place for the position or null.
        unsafe { answer(Ok(self.0.borrow().position() as i64), position) }
    }
}
