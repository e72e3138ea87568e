//! What the factory makes for a plugin that is gone or that needs what we lack.
//!
//! CLAP lets a plugin call the DAW only from `init` on. So this one gets that far, writes the reason
//! to the DAW's log, and fails there.

use crate::daw::Daw;
use crate::log;
use clap_sys::host::clap_host;
use clap_sys::plugin::{clap_plugin, clap_plugin_descriptor};
use clap_sys::process::{CLAP_PROCESS_ERROR, clap_process, clap_process_status};
use lv2bridge_host::{Error, gate};
use std::ffi::{c_char, c_void};

#[repr(C)]
struct Unavailable {
    /// First, so that the DAW's pointer to it is a pointer to the whole.
    raw: clap_plugin,
    daw: Daw,
    name: &'static str,
    reason: Error,
}

pub fn create(
    descriptor: &'static clap_plugin_descriptor,
    host: &'static clap_host,
    name: &'static str,
    reason: Error,
) -> *const clap_plugin {
    let raw = clap_plugin {
        desc: descriptor,
        plugin_data: std::ptr::null_mut(),
        init: Some(init),
        destroy: Some(destroy),
        activate: Some(activate),
        deactivate: Some(nothing),
        start_processing: Some(start_processing),
        stop_processing: Some(nothing),
        reset: Some(nothing),
        process: Some(process),
        get_extension: Some(get_extension),
        on_main_thread: Some(nothing),
    };
    Box::into_raw(Box::new(Unavailable { raw, daw: Daw::new(host), name, reason })).cast()
}

unsafe extern "C" fn init(raw: *const clap_plugin) -> bool {
    // SAFETY: the DAW passes what `create` gave it.
    if let Some(this) = unsafe { raw.cast::<Unavailable>().as_ref() } {
        gate((), || {
            this.daw.find_extensions();
            log::write(&this.daw, this.name, &this.reason.to_string());
        });
    }
    false
}

unsafe extern "C" fn destroy(raw: *const clap_plugin) {
    if !raw.is_null() {
        // SAFETY: the DAW gives back what `create` gave it, and never uses it again.
        drop(unsafe { Box::from_raw(raw.cast::<Unavailable>().cast_mut()) });
    }
}

extern "C" fn activate(_: *const clap_plugin, _rate: f64, _least: u32, _most: u32) -> bool {
    false
}

extern "C" fn start_processing(_: *const clap_plugin) -> bool {
    false
}

extern "C" fn process(_: *const clap_plugin, _: *const clap_process) -> clap_process_status {
    CLAP_PROCESS_ERROR
}

extern "C" fn get_extension(_: *const clap_plugin, _id: *const c_char) -> *const c_void {
    std::ptr::null()
}

extern "C" fn nothing(_: *const clap_plugin) {}
