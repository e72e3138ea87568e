//! The functions that a CLAP plugin may call.

use super::instance::Instance;
use super::main_loop::{DESCRIPTORS, Handler, TIMERS};
use crate::library::{c_text, text_of_pointer};
use crate::notice::{Notices, in_audio_call};
use crate::run_loop::RunLoop;
use crate::{Notice, Quirks, Size, platform};
use clap_sys::ext::{
    draft::resource_directory::*, gui::*, latency::*, log::*, note_name::*, note_ports::*,
    params::*, posix_fd_support::*, preset_load::*, state::*, thread_check::*, timer_support::*,
};
use clap_sys::host::clap_host;
use clap_sys::version::CLAP_VERSION;
use std::ffi::{c_char, c_void};
use std::ptr;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Relaxed, Release};
use std::sync::{OnceLock, Weak};

/// One plugin's host.
pub(super) struct Host {
    pub raw: clap_host,
    pub notices: Notices,
    pub run_loop: RunLoop<Handler>,
    /// The plugin's `init` has begun.
    pub may_query: AtomicBool,
    /// The plugin's `activate` has returned.
    pub active: AtomicBool,
    pub processing: AtomicBool,
    /// The host has begun to end the plugin.
    pub destroying: AtomicBool,
    /// The plugin's `destroy` has begun.
    pub in_destroy: AtomicBool,
    /// The plugin's `destroy` has returned.
    pub destroyed: AtomicBool,
    pub instance: OnceLock<Weak<Instance>>,
    pub wants_callback: AtomicBool,
    pub wants_flush: AtomicBool,
    pub wants_restart: AtomicBool,
    quirks: Quirks,
}

impl Host {
    pub fn new(quirks: Quirks) -> Box<Self> {
        let mut host = Box::new(Self {
            raw: clap_host {
                clap_version: CLAP_VERSION,
                host_data: ptr::null_mut(),
                name: match quirks.named_qtractor {
                    true => c"qtractorClapPlugin".as_ptr(),
                    false => c"lv2bridge scripted host".as_ptr(),
                },
                vendor: c"lv2bridge".as_ptr(),
                url: c"".as_ptr(),
                version: c"1".as_ptr(),
                get_extension: Some(get_extension),
                request_restart: Some(request_restart),
                request_process: Some(request_flush),
                request_callback: Some(request_callback),
            },
            notices: Notices::new(),
            run_loop: RunLoop::new(),
            may_query: AtomicBool::new(false),
            active: AtomicBool::new(false),
            processing: AtomicBool::new(false),
            destroying: AtomicBool::new(false),
            in_destroy: AtomicBool::new(false),
            destroyed: AtomicBool::new(false),
            instance: OnceLock::new(),
            wants_callback: AtomicBool::new(false),
            wants_flush: AtomicBool::new(false),
            wants_restart: AtomicBool::new(false),
            quirks,
        });
        host.raw.host_data = (&raw mut *host).cast();
        host
    }

    pub fn is_destroyed(&self) -> bool {
        self.destroyed.load(Relaxed)
    }

    /// Notes a request, which the host would serve by calling the plugin later.
    fn request(&self, flag: &AtomicBool) {
        if self.in_destroy.load(Relaxed) {
            self.notices
                .push(Notice::Violation("a plugin that is being destroyed asked to be called"));
        }
        flag.store(true, Release);
    }
}

/// Only for the pointer that a plugin passes back to the host's functions.
pub(super) fn host<'a>(raw: *const clap_host) -> &'a Host {
    // SAFETY: `Host::new` stored the box's address, and the box outlives the plugin.
    let host = unsafe { &*(*raw).host_data.cast::<Host>() };
    if host.is_destroyed() {
        host.notices.push(Notice::Violation("the host was called after destroy"));
    }
    host
}

static PARAMS: clap_host_params = clap_host_params {
    rescan: Some(rescan_params),
    clear: Some(clear_param),
    request_flush: Some(request_flush),
};
static LATENCY: clap_host_latency = clap_host_latency { changed: Some(latency_changed) };
static STATE: clap_host_state = clap_host_state { mark_dirty: Some(mark_dirty) };
static LOG: clap_host_log = clap_host_log { log: Some(log) };
static NOTE_PORTS: clap_host_note_ports =
    clap_host_note_ports { supported_dialects: Some(dialects), rescan: Some(rescan_ports) };
static NOTE_NAME: clap_host_note_name = clap_host_note_name { changed: Some(note_names_changed) };
static RESOURCES: clap_host_resource_directory = clap_host_resource_directory {
    request_directory: Some(request_directory),
    release_directory: Some(release_directory),
};
static THREAD_CHECK: clap_host_thread_check = clap_host_thread_check {
    is_main_thread: Some(is_main_thread),
    is_audio_thread: Some(is_audio_thread),
};
static PRESET_LOAD: clap_host_preset_load =
    clap_host_preset_load { on_error: Some(preset_failed), loaded: Some(preset_loaded) };
static GUI: clap_host_gui = clap_host_gui {
    resize_hints_changed: Some(resize_hints_changed),
    request_resize: Some(request_resize),
    request_show: Some(decline),
    request_hide: Some(decline),
    closed: Some(closed),
};

unsafe extern "C" fn get_extension(raw: *const clap_host, id: *const c_char) -> *const c_void {
    fn erased<T>(extension: &'static T) -> *const c_void {
        ptr::from_ref(extension).cast()
    }
    let host = host(raw);
    if !host.may_query.load(Relaxed) {
        host.notices.push(Notice::Violation("a host extension was queried before init"));
    }
    let has_loop = !host.quirks.no_run_loop;
    // SAFETY: the plugin passes a C string.
    match unsafe { c_text(id) }.unwrap_or_default() {
        _ if host.quirks.bare => ptr::null(),
        id if id == CLAP_EXT_PARAMS => erased(&PARAMS),
        id if id == CLAP_EXT_LATENCY => erased(&LATENCY),
        id if id == CLAP_EXT_STATE => erased(&STATE),
        id if id == CLAP_EXT_LOG => erased(&LOG),
        id if id == CLAP_EXT_NOTE_PORTS => erased(&NOTE_PORTS),
        id if id == CLAP_EXT_NOTE_NAME => erased(&NOTE_NAME),
        id if id == CLAP_EXT_RESOURCE_DIRECTORY => erased(&RESOURCES),
        id if id == CLAP_EXT_THREAD_CHECK => erased(&THREAD_CHECK),
        id if id == CLAP_EXT_PRESET_LOAD => erased(&PRESET_LOAD),
        id if id == CLAP_EXT_GUI => erased(&GUI),
        id if id == CLAP_EXT_TIMER_SUPPORT && has_loop => erased(&TIMERS),
        id if id == CLAP_EXT_POSIX_FD_SUPPORT && has_loop && platform::LENDS_RUN_LOOP => {
            erased(&DESCRIPTORS)
        }
        _ => ptr::null(),
    }
}

// These three may come from the audio thread, where they only raise a flag.
extern "C" fn request_restart(raw: *const clap_host) {
    let host = host(raw);
    host.request(&host.wants_restart);
    if host.quirks.destroys_on_restart
        && host.notices.on_main_thread()
        && let Some(instance) = host.instance.get().and_then(Weak::upgrade)
    {
        instance.destroy();
    }
}

extern "C" fn request_callback(raw: *const clap_host) {
    let host = host(raw);
    host.request(&host.wants_callback);
}

extern "C" fn request_flush(raw: *const clap_host) {
    let host = host(raw);
    host.request(&host.wants_flush);
}

extern "C" fn rescan_params(raw: *const clap_host, flags: u32) {
    let host = host(raw);
    if flags & CLAP_PARAM_RESCAN_ALL != 0 && host.active.load(Relaxed) {
        host.notices.push(Notice::Violation("all parameters were rescanned while active"));
    }
    if flags & (CLAP_PARAM_RESCAN_VALUES | CLAP_PARAM_RESCAN_ALL) != 0 {
        host.notices.push_from_main(Notice::ValuesChanged);
    }
    if flags & !CLAP_PARAM_RESCAN_VALUES != 0 {
        host.notices.push_from_main(Notice::ParamsChanged);
    }
}

extern "C" fn clear_param(raw: *const clap_host, _id: u32, _flags: u32) {
    host(raw).notices.require_main();
}

extern "C" fn latency_changed(raw: *const clap_host) {
    let host = host(raw);
    if host.active.load(Relaxed) {
        host.notices.push(Notice::Violation("the latency changed while active"));
    }
    host.notices.push_from_main(Notice::LatencyChanged);
}

extern "C" fn mark_dirty(raw: *const clap_host) {
    host(raw).notices.push_from_main(Notice::Dirty);
}

unsafe extern "C" fn log(raw: *const clap_host, severity: i32, message: *const c_char) {
    // SAFETY: the plugin passes a C string.
    let message = unsafe { text_of_pointer(message) };
    host(raw).notices.push(Notice::Log(message.clone()));
    if severity >= CLAP_LOG_WARNING {
        host(raw).notices.push(Notice::Warning(message));
    }
}

extern "C" fn note_names_changed(raw: *const clap_host) {
    host(raw).notices.push_from_main(Notice::NoteNamesChanged);
}

extern "C" fn request_directory(raw: *const clap_host, is_shared: bool) -> bool {
    host(raw).notices.push_from_main(Notice::WantsFolder { is_shared });
    true
}

extern "C" fn release_directory(raw: *const clap_host, is_shared: bool) {
    host(raw).notices.push_from_main(Notice::ReleasesFolder { is_shared });
}

extern "C" fn dialects(_: *const clap_host) -> u32 {
    CLAP_NOTE_DIALECT_CLAP | CLAP_NOTE_DIALECT_MIDI
}

extern "C" fn rescan_ports(raw: *const clap_host, _flags: u32) {
    host(raw).notices.push_from_main(Notice::Restart);
}

extern "C" fn is_main_thread(raw: *const clap_host) -> bool {
    host(raw).notices.on_main_thread()
}

extern "C" fn is_audio_thread(_: *const clap_host) -> bool {
    in_audio_call()
}

unsafe extern "C" fn preset_failed(
    raw: *const clap_host,
    _kind: u32,
    _location: *const c_char,
    _key: *const c_char,
    _os_error: i32,
    message: *const c_char,
) {
    // SAFETY: the plugin passes a C string.
    host(raw).notices.push_from_main(Notice::Log(unsafe { text_of_pointer(message) }));
}

extern "C" fn preset_loaded(raw: *const clap_host, _: u32, _: *const c_char, _: *const c_char) {
    host(raw).notices.push_from_main(Notice::PresetLoaded);
}

/// This host keeps no hints: it lets the plugin adjust each size.
extern "C" fn resize_hints_changed(_: *const clap_host) {}

extern "C" fn request_resize(raw: *const clap_host, width: u32, height: u32) -> bool {
    host(raw).notices.push(Notice::Resize(Size { width, height }));
    true
}

extern "C" fn decline(_: *const clap_host) -> bool {
    false
}

extern "C" fn closed(raw: *const clap_host, _was_destroyed: bool) {
    host(raw).notices.push(Notice::EditorClosed);
}
