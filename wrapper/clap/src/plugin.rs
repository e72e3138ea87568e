//! One `clap_plugin`: its life, and the small extensions that belong to that.

use crate::daw::{Daw, call};
use crate::gui::{self, Gui};
use crate::params::Edits;
use crate::ports::Layout;
use crate::{
    log, note_names, params, ports, presets, process, remote_controls, resource_directory, state,
};
use clap_sys::ext::audio_ports::CLAP_EXT_AUDIO_PORTS;
use clap_sys::ext::audio_ports_activation::*;
use clap_sys::ext::audio_ports_config::CLAP_EXT_AUDIO_PORTS_CONFIG;
use clap_sys::ext::draft::resource_directory::CLAP_EXT_RESOURCE_DIRECTORY;
use clap_sys::ext::gui::CLAP_EXT_GUI;
use clap_sys::ext::latency::{CLAP_EXT_LATENCY, clap_plugin_latency};
use clap_sys::ext::note_name::CLAP_EXT_NOTE_NAME;
use clap_sys::ext::note_ports::CLAP_EXT_NOTE_PORTS;
use clap_sys::ext::params::*;
use clap_sys::ext::preset_load::{CLAP_EXT_PRESET_LOAD, CLAP_EXT_PRESET_LOAD_COMPAT};
use clap_sys::ext::remote_controls::{CLAP_EXT_REMOTE_CONTROLS, CLAP_EXT_REMOTE_CONTROLS_COMPAT};
use clap_sys::ext::render::*;
use clap_sys::ext::state::CLAP_EXT_STATE;
use clap_sys::ext::surround::{CLAP_EXT_SURROUND, CLAP_EXT_SURROUND_COMPAT};
use clap_sys::ext::tail::{CLAP_EXT_TAIL, clap_plugin_tail};
use clap_sys::ext::timer_support::CLAP_EXT_TIMER_SUPPORT;
use clap_sys::host::clap_host;
use clap_sys::plugin::{clap_plugin, clap_plugin_descriptor};
use clap_sys::process::{CLAP_PROCESS_CONTINUE, CLAP_PROCESS_TAIL, clap_process_status};
use lv2bridge_host::{Instance, Model, Notice, Offer, c_str, gate};
use parking_lot::Mutex;
use std::ffi::{CStr, c_char, c_void};
use std::ptr::null;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Weak};

#[repr(C)]
pub struct Plugin {
    /// First, so that the DAW's pointer to it is a pointer to the whole.
    raw: clap_plugin,
    /// What `process` returns. LV2 has no way to say when a tail has ended, but the settings may.
    pub status: clap_process_status,
    /// A copy of the model's, which spares each block a cache line.
    pub wants_transport: bool,
    pub edits: Edits,
    pub instance: Instance,
    pub daw: Arc<Daw>,
    pub gui: Gui,
    pub layout: Mutex<Layout>,
    pub active: AtomicBool,
    /// The latency that the DAW knows. CLAP lets it change only during `activate`.
    latency: AtomicU32,
    restart_requested: AtomicBool,
    /// A new sample rate has moved the positions of parameters that keep their value in Hz.
    positions_moved: AtomicBool,
    this: Weak<Self>,
}

/// The gate for a call that names a plugin. The DAW may destroy the plugin from inside any call
/// that we make of it, and from an editor's modal dialog, so this holds a reference of its own.
///
/// # Safety
/// `raw` is null or comes from [`Plugin::create`] and has not been destroyed.
pub unsafe fn enter<R: Copy>(
    raw: *const clap_plugin,
    fallback: R,
    call: impl FnOnce(&Plugin) -> R,
) -> R {
    if raw.is_null() {
        return fallback;
    }
    // SAFETY: the caller's promise.
    let plugin = unsafe {
        Arc::increment_strong_count(raw.cast::<Plugin>());
        Arc::from_raw(raw.cast::<Plugin>())
    };
    gate(fallback, move || call(&plugin))
}

/// Defines C functions whose first parameter is the plugin. Each body runs inside the gate, and
/// the value after `or` is the result when it cannot.
macro_rules! callbacks {
    ($($visibility:vis fn $name:ident($plugin:ident $(, $argument:ident: $kind:ty)* $(,)?)
       $(-> $result:ty, or $fallback:expr)? => $body:block)*) => {$(
        $visibility unsafe extern "C" fn $name(
            raw: *const clap_sys::plugin::clap_plugin $(, $argument: $kind)*
        ) $(-> $result)? {
            let body = |$plugin: &$crate::plugin::Plugin| $(-> $result)? { $body };
            // SAFETY: the DAW passes a plugin that we made and that it has not destroyed.
            unsafe { $crate::plugin::enter(raw, { $($fallback)? }, body) }
        }
    )*};
}
pub(crate) use callbacks;

impl Plugin {
    pub fn create(
        descriptor: &'static clap_plugin_descriptor,
        model: Arc<Model>,
        host: &'static clap_host,
    ) -> *const clap_plugin {
        let raw = clap_plugin {
            desc: descriptor,
            plugin_data: std::ptr::null_mut(),
            init: Some(init),
            destroy: Some(destroy),
            activate: Some(activate),
            deactivate: Some(deactivate),
            start_processing: Some(start_processing),
            stop_processing: Some(stop_processing),
            reset: Some(reset),
            process: Some(process::process),
            get_extension: Some(get_extension),
            on_main_thread: Some(on_main_thread),
        };
        let daw = Arc::new(Daw::new(host));
        let has_tail = model.tail(1.0).is_some();
        let plugin = Arc::into_raw(Arc::new_cyclic(|this| Self {
            raw,
            status: if has_tail { CLAP_PROCESS_TAIL } else { CLAP_PROCESS_CONTINUE },
            wants_transport: model.wants_transport,
            daw: daw.clone(),
            edits: Edits::default(),
            gui: Gui::default(),
            instance: Instance::new(model, move || daw.request_callback()),
            layout: Mutex::new(Layout::Own),
            active: false.into(),
            latency: 0.into(),
            restart_requested: false.into(),
            positions_moved: false.into(),
            this: this.clone(),
        }))
        .cast_mut();
        // SAFETY: just allocated, and not shared yet.
        unsafe { (*plugin).raw.plugin_data = plugin.cast() };
        plugin.cast()
    }

    pub fn downgrade(&self) -> Weak<Self> {
        self.this.clone()
    }

    #[inline(always)]
    pub fn model(&self) -> &Model {
        self.instance.model()
    }

    /// DAWs cache values, and would show stale ones after a state or preset was loaded.
    pub fn rescan_values(&self) {
        call!(self.daw, params.rescan(CLAP_PARAM_RESCAN_VALUES));
        if self.instance.has_note_names() {
            call!(self.daw, note_names.changed());
        }
    }

    /// Passes on to the DAW what has come up. Main thread.
    pub fn idle(&self) {
        if self.positions_moved.swap(false, Relaxed) {
            call!(self.daw, params.rescan(CLAP_PARAM_RESCAN_VALUES | CLAP_PARAM_RESCAN_TEXT));
        }
        let mut has_values = false;
        for notice in self.instance.idle() {
            match notice {
                Notice::Latency => self.restart_for_latency(),
                Notice::Modified => drop(call!(self.daw, state.mark_dirty())),
                Notice::Reported | Notice::Bound => has_values = true,
                Notice::NoteNames => drop(call!(self.daw, note_names.changed())),
                Notice::Edit(index, edit) => self.edits.add(index, edit),
                Notice::EditorResized(view) => gui::resized(self, view),
                Notice::EditorClosed => gui::closed(self),
            }
        }
        log::flush(self);
        if self.edits.send() | has_values {
            call!(self.daw, params.request_flush());
        }
    }

    fn restart_for_latency(&self) {
        let differs =
            self.active.load(Relaxed) && self.instance.latency() != self.latency.load(Relaxed);
        if differs && !self.restart_requested.swap(true, Relaxed) {
            self.daw.request_restart();
        }
    }

    fn extension(&self, id: &CStr) -> *const c_void {
        fn address<T>(extension: &'static T) -> *const c_void {
            (&raw const *extension).cast()
        }
        let surround = ports::has_surround(self.model());
        let has_layouts = Layout::offered(self.model()).len() > 1;
        let has_voltages = self.model().buses.iter().any(|bus| bus.control_voltage);
        let has_editor = Offer::of(self.model()).is_some();
        let has_files = resource_directory::applies(self);
        let offered = [
            (CLAP_EXT_AUDIO_PORTS, address(&ports::AUDIO_PORTS), true),
            (CLAP_EXT_AUDIO_PORTS_CONFIG, address(&ports::CONFIGURATIONS), has_layouts),
            (CLAP_EXT_AUDIO_PORTS_ACTIVATION, address(&ports::ACTIVATION), has_voltages),
            (CLAP_EXT_AUDIO_PORTS_ACTIVATION_COMPAT, address(&ports::ACTIVATION), has_voltages),
            (CLAP_EXT_GUI, address(&gui::GUI), has_editor),
            (CLAP_EXT_LATENCY, address(&LATENCY), true),
            (CLAP_EXT_NOTE_NAME, address(&note_names::NOTE_NAMES), self.instance.has_note_names()),
            (CLAP_EXT_NOTE_PORTS, address(&ports::NOTE_PORTS), true),
            (CLAP_EXT_PARAMS, address(&params::PARAMS), !self.model().params.is_empty()),
            (CLAP_EXT_PRESET_LOAD, address(&presets::PRESET_LOAD), true),
            (CLAP_EXT_PRESET_LOAD_COMPAT, address(&presets::PRESET_LOAD), true),
            (CLAP_EXT_REMOTE_CONTROLS, address(&remote_controls::REMOTE_CONTROLS), true),
            (CLAP_EXT_REMOTE_CONTROLS_COMPAT, address(&remote_controls::REMOTE_CONTROLS), true),
            (CLAP_EXT_RENDER, address(&RENDER), true),
            (
                CLAP_EXT_RESOURCE_DIRECTORY,
                address(&resource_directory::RESOURCE_DIRECTORY),
                has_files,
            ),
            (CLAP_EXT_STATE, address(&state::STATE), true),
            (CLAP_EXT_SURROUND, address(&ports::SURROUND), surround),
            (CLAP_EXT_SURROUND_COMPAT, address(&ports::SURROUND), surround),
            (CLAP_EXT_TAIL, address(&TAIL), self.status == CLAP_PROCESS_TAIL),
            (CLAP_EXT_TIMER_SUPPORT, address(&gui::TIMER), has_editor),
        ];
        let found = offered.into_iter().find(|&(name, _, applies)| applies && name == id);
        found.map_or(null(), |(_, extension, _)| extension)
    }
}

unsafe extern "C" fn destroy(raw: *const clap_plugin) {
    if !raw.is_null() {
        // SAFETY: the DAW gives back its reference from `create`, and never uses it again.
        let plugin = unsafe { Arc::from_raw(raw.cast::<Plugin>()) };
        gate((), move || {
            gui::stop_timer(&plugin);
            plugin.daw.disconnect();
            gui::shut_down(&plugin);
        });
    }
}

static LATENCY: clap_plugin_latency = clap_plugin_latency { get: Some(latency) };
static TAIL: clap_plugin_tail = clap_plugin_tail { get: Some(tail) };
static RENDER: clap_plugin_render = clap_plugin_render {
    has_hard_realtime_requirement: Some(needs_real_time),
    set: Some(set_render_mode),
};

callbacks! {
    fn init(plugin) -> bool, or false => {
        plugin.daw.find_extensions();
        resource_directory::request(plugin);
        true
    }

    fn activate(plugin, rate: f64, _min_frames: u32, max_frames: u32) -> bool, or false => {
        let instance = &plugin.instance;
        let rate_changes = instance.rate() != rate;
        if instance.configure(rate, max_frames).and_then(|()| instance.activate()).is_err() {
            log::flush(plugin);
            return false;
        }
        let latency = instance.latency();
        plugin.restart_requested.store(false, Relaxed);
        if plugin.latency.swap(latency, Relaxed) != latency {
            call!(plugin.daw, latency.changed());
        }
        if rate_changes && plugin.model().params.iter().any(|param| param.scale.follows_rate()) {
            plugin.positions_moved.store(true, Relaxed);
            plugin.daw.request_callback();
        }
        plugin.active.store(true, Relaxed);
        true
    }

    fn deactivate(plugin) => {
        plugin.active.store(false, Relaxed);
        plugin.instance.deactivate();
    }

    fn start_processing(_plugin) -> bool, or false => { true }

    fn stop_processing(_plugin) => {}

    fn reset(plugin) => { plugin.instance.reset() }

    fn get_extension(plugin, id: *const c_char) -> *const c_void, or null() => {
        // SAFETY: the DAW passes a string.
        unsafe { c_str(id) }.map_or(null(), |id| plugin.extension(id))
    }

    fn on_main_thread(plugin) => { plugin.idle() }

    fn tail(plugin) -> u32, or u32::MAX => { plugin.instance.tail().unwrap_or(u32::MAX) }

    fn latency(plugin) -> u32, or 0 => { plugin.latency.load(Relaxed) }

    fn needs_real_time(_plugin) -> bool, or false => { false }

    fn set_render_mode(plugin, mode: clap_plugin_render_mode) -> bool, or false => {
        plugin.instance.set_offline(mode == CLAP_RENDER_OFFLINE);
        true
    }
}
