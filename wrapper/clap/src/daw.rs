//! The calls that we make to the DAW. Any of its extensions and functions may be missing.

use clap_sys::ext::draft::resource_directory::*;
use clap_sys::ext::gui::{CLAP_EXT_GUI, clap_host_gui};
use clap_sys::ext::latency::{CLAP_EXT_LATENCY, clap_host_latency};
use clap_sys::ext::log::{CLAP_EXT_LOG, clap_host_log};
use clap_sys::ext::note_name::{CLAP_EXT_NOTE_NAME, clap_host_note_name};
use clap_sys::ext::params::{CLAP_EXT_PARAMS, clap_host_params};
use clap_sys::ext::preset_load::*;
use clap_sys::ext::state::{CLAP_EXT_STATE, clap_host_state};
use clap_sys::ext::timer_support::{CLAP_EXT_TIMER_SUPPORT, clap_host_timer_support};
use clap_sys::host::clap_host;
use std::ffi::CStr;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

pub struct Daw {
    pub host: &'static clap_host,
    extensions: OnceLock<Extensions>,
    /// The DAW has destroyed the plugin, perhaps from inside a call of ours, and is called no more.
    is_disconnected: AtomicBool,
}

#[derive(Clone, Copy, Default)]
pub struct Extensions {
    pub gui: Option<&'static clap_host_gui>,
    pub latency: Option<&'static clap_host_latency>,
    pub log: Option<&'static clap_host_log>,
    pub note_names: Option<&'static clap_host_note_name>,
    pub params: Option<&'static clap_host_params>,
    pub presets: Option<&'static clap_host_preset_load>,
    pub resources: Option<&'static clap_host_resource_directory>,
    pub state: Option<&'static clap_host_state>,
    pub timers: Option<&'static clap_host_timer_support>,
}

/// Calls a function of one of the DAW's extensions. Gives `None` if the DAW lacks it.
macro_rules! call {
    ($daw:expr, $extension:ident . $function:ident ( $($argument:expr),* )) => {
        $daw.extensions().$extension.and_then(|extension| extension.$function).map(|function| {
            // SAFETY: the DAW's own function, with its own handle and arguments valid for the call.
            unsafe { function($daw.host $(, $argument)*) }
        })
    };
}
pub(crate) use call;

impl Daw {
    pub fn new(host: &'static clap_host) -> Self {
        Self { host, extensions: OnceLock::new(), is_disconnected: false.into() }
    }

    /// Not before `init`: some DAWs are not ready to be asked while they create the plugin.
    pub fn find_extensions(&self) {
        // SAFETY: each ID names the type of its field.
        self.extensions.get_or_init(|| unsafe {
            Extensions {
                gui: self.find(CLAP_EXT_GUI),
                latency: self.find(CLAP_EXT_LATENCY),
                log: self.find(CLAP_EXT_LOG),
                note_names: self.find(CLAP_EXT_NOTE_NAME),
                params: self.find(CLAP_EXT_PARAMS),
                presets: self
                    .find(CLAP_EXT_PRESET_LOAD)
                    .or_else(|| self.find(CLAP_EXT_PRESET_LOAD_COMPAT)),
                resources: self.find(CLAP_EXT_RESOURCE_DIRECTORY),
                state: self.find(CLAP_EXT_STATE),
                timers: self.find(CLAP_EXT_TIMER_SUPPORT),
            }
        });
    }

    unsafe fn find<T>(&self, id: &CStr) -> Option<&'static T> {
        // SAFETY: the caller names the right type, and extensions live as long as the host.
        unsafe { (self.host.get_extension?)(self.host, id.as_ptr()).cast::<T>().as_ref() }
    }

    pub fn extensions(&self) -> Extensions {
        self.extensions.get().copied().filter(|_| self.is_connected()).unwrap_or_default()
    }

    pub fn is_qtractor(&self) -> bool {
        // SAFETY: a DAW's name is a C string that lives as long as the host.
        let name = (!self.host.name.is_null()).then(|| unsafe { CStr::from_ptr(self.host.name) });
        name.is_some_and(|name| name.to_bytes().to_ascii_lowercase().starts_with(b"qtractor"))
    }

    fn is_connected(&self) -> bool {
        !self.is_disconnected.load(SeqCst)
    }

    pub fn disconnect(&self) {
        self.is_disconnected.store(true, SeqCst);
    }

    pub fn request_restart(&self) {
        self.request(|host| host.request_restart);
    }

    /// Asks for `on_main_thread`. Thread-safe.
    pub fn request_callback(&self) {
        self.request(|host| host.request_callback);
    }

    fn request(&self, choose: fn(&clap_host) -> Option<unsafe extern "C" fn(*const clap_host)>) {
        if self.is_connected()
            && let Some(function) = choose(self.host)
        {
            // SAFETY: the DAW's own function with its own handle.
            unsafe { function(self.host) };
        }
    }
}
