//! The messages that a VST3 host makes for a plugin's two halves.

use crate::library::c_text;
use crate::notice::lock;
use std::collections::HashMap;
use std::ffi::{CString, c_void};
use std::sync::Mutex;
use vst3::Steinberg::Vst::IAttributeList_::AttrID;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;
use vst3::{Class, ComWrapper};

pub(super) struct Message {
    id: Mutex<CString>,
    attributes: ComWrapper<Attributes>,
}

impl Message {
    pub fn new() -> Self {
        Self { id: Mutex::default(), attributes: ComWrapper::new(Attributes::default()) }
    }
}

impl Class for Message {
    type Interfaces = (IMessage,);
}

impl IMessageTrait for Message {
    unsafe fn getMessageID(&self) -> FIDString {
        lock(&self.id).as_ptr()
    }

    unsafe fn setMessageID(&self, id: FIDString) {
        // SAFETY: the plugin passes a C string or null.
        *lock(&self.id) = unsafe { c_text(id) }.unwrap_or_default().into();
    }

    unsafe fn getAttributes(&self) -> *mut IAttributeList {
        super::pointer(&self.attributes)
    }
}

/// Values of every type, as bytes.
#[derive(Default)]
struct Attributes(Mutex<HashMap<CString, Vec<u8>>>);

impl Attributes {
    /// # Safety
    /// `id` is a C string, and `data` has `size` bytes.
    unsafe fn set(&self, id: AttrID, data: *const u8, size: usize) -> tresult {
        // SAFETY: the caller's promise.
        unsafe {
            let bytes = if size == 0 { &[] } else { std::slice::from_raw_parts(data, size) };
            lock(&self.0).insert(c_text(id).unwrap_or_default().into(), bytes.to_vec());
        }
        kResultOk
    }

    /// # Safety
    /// `id` is a C string.
    unsafe fn find(&self, id: AttrID, read: impl FnOnce(&[u8])) -> tresult {
        // SAFETY: the caller's promise.
        let id = unsafe { c_text(id) }.unwrap_or_default();
        lock(&self.0).get(id).map(|bytes| read(bytes)).map_or(kResultFalse, |()| kResultOk)
    }

    /// # Safety
    /// `id` is a C string, and `to` has room for `size` bytes.
    unsafe fn get(&self, id: AttrID, to: *mut u8, size: usize) -> tresult {
        // SAFETY: the caller's promise.
        unsafe { self.find(id, |bytes| to.copy_from(bytes.as_ptr(), size.min(bytes.len()))) }
    }
}

impl Class for Attributes {
    type Interfaces = (IAttributeList,);
}

impl IAttributeListTrait for Attributes {
    unsafe fn setInt(&self, id: AttrID, value: i64) -> tresult {
        // SAFETY: the plugin passes a C string.
        unsafe { self.set(id, value.to_ne_bytes().as_ptr(), 8) }
    }

    unsafe fn getInt(&self, id: AttrID, value: *mut i64) -> tresult {
        // SAFETY: the plugin passes a C string and a place for the value.
        unsafe { self.get(id, value.cast(), 8) }
    }

    unsafe fn setFloat(&self, id: AttrID, value: f64) -> tresult {
        // SAFETY: the plugin passes a C string.
        unsafe { self.set(id, value.to_ne_bytes().as_ptr(), 8) }
    }

    unsafe fn getFloat(&self, id: AttrID, value: *mut f64) -> tresult {
        // SAFETY: the plugin passes a C string and a place for the value.
        unsafe { self.get(id, value.cast(), 8) }
    }

    unsafe fn setString(&self, id: AttrID, text: *const TChar) -> tresult {
        // SAFETY: the plugin passes two terminated strings.
        unsafe {
            let length = (0..usize::MAX).take_while(|&at| *text.add(at) != 0).count();
            self.set(id, text.cast(), 2 * (length + 1))
        }
    }

    unsafe fn getString(&self, id: AttrID, text: *mut TChar, size: u32) -> tresult {
        // SAFETY: the plugin passes a C string and room for `size` bytes.
        unsafe { self.get(id, text.cast(), size as usize) }
    }

    unsafe fn setBinary(&self, id: AttrID, data: *const c_void, size: u32) -> tresult {
        // SAFETY: the plugin passes a C string and `size` bytes.
        unsafe { self.set(id, data.cast(), size as usize) }
    }

    unsafe fn getBinary(&self, id: AttrID, data: *mut *const c_void, size: *mut u32) -> tresult {
        // SAFETY: the plugin passes a C string and two places; the bytes live as long as we do.
        unsafe {
            self.find(id, |bytes| (*data, *size) = (bytes.as_ptr().cast(), bytes.len() as u32))
        }
    }
}
