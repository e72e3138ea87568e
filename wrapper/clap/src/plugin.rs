//! One `clap_plugin`: its life, and the small extensions that belong to that.

use crate::daw::{self, Daw, call};
use crate::events::NoteIds;
use crate::gui::{self, Gui};
use crate::params::Edits;
use crate::{params, ports, presets, process, state};
use clap_sys::ext::audio_ports::CLAP_EXT_AUDIO_PORTS;
use clap_sys::ext::audio_ports_config::CLAP_EXT_AUDIO_PORTS_CONFIG;
use clap_sys::ext::gui::CLAP_EXT_GUI;
use clap_sys::ext::latency::{CLAP_EXT_LATENCY, clap_plugin_latency};
use clap_sys::ext::note_ports::CLAP_EXT_NOTE_PORTS;
use clap_sys::ext::params::*;
use clap_sys::ext::preset_load::{CLAP_EXT_PRESET_LOAD, CLAP_EXT_PRESET_LOAD_COMPAT};
use clap_sys::ext::render::*;
use clap_sys::ext::state::CLAP_EXT_STATE;
use clap_sys::ext::surround::{CLAP_EXT_SURROUND, CLAP_EXT_SURROUND_COMPAT};
use clap_sys::ext::timer_support::CLAP_EXT_TIMER_SUPPORT;
use clap_sys::host::clap_host;
use clap_sys::plugin::{clap_plugin, clap_plugin_descriptor};
use lv2bridge_host::{Direction, Instance, Model, Notice, Offer, c_str, gate};
use std::ffi::{CStr, c_char, c_void};
use std::ptr::null;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};

#[repr(C)]
pub struct Plugin {
    /// First, so that the DAW's pointer to it is a pointer to the whole.
    raw: clap_plugin,
    pub instance: Instance,
    pub daw: Daw,
    pub edits: Edits,
    pub gui: Gui,
    pub note_ids: NoteIds,
    /// Mono main buses are offered with two channels.
    pub widened: AtomicBool,
    pub active: AtomicBool,
    /// The latency that the DAW knows. CLAP lets it change only during `activate`.
    latency: AtomicU32,
    restart_requested: AtomicBool,
    /// A new sample rate has moved the positions of parameters that keep their value in Hz.
    positions_moved: AtomicBool,
    is_destroyed: AtomicBool,
}

/// The gate for every call that names a plugin.
///
/// # Safety
/// `raw` is null or comes from [`Plugin::create`] and has not been destroyed.
#[inline(always)]
pub unsafe fn enter<R: Copy>(
    raw: *const clap_plugin,
    fallback: R,
    call: impl FnOnce(&Plugin) -> R,
) -> R {
    // SAFETY: the caller's promise.
    match unsafe { raw.cast::<Plugin>().as_ref() } {
        Some(plugin) => gate(fallback, || call(plugin)),
        None => fallback,
    }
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
        #[allow(clippy::arc_with_non_send_sync, reason = "the DAW shares it between threads")]
        let plugin = Arc::into_raw(Arc::new(Self {
            raw,
            daw: Daw::new(host),
            edits: Edits::default(),
            gui: Gui::default(),
            note_ids: NoteIds::new(model.note_ports(Direction::Input).len()),
            instance: Instance::new(model, move || daw::request_callback(host)),
            widened: false.into(),
            active: false.into(),
            latency: 0.into(),
            restart_requested: false.into(),
            positions_moved: false.into(),
            is_destroyed: false.into(),
        }))
        .cast_mut();
        // SAFETY: just allocated, and not shared yet.
        unsafe { (*plugin).raw.plugin_data = plugin.cast() };
        plugin.cast()
    }

    #[inline(always)]
    pub fn model(&self) -> &Model {
        self.instance.model()
    }

    /// DAWs cache values, and would show stale ones after a state or preset was loaded.
    pub fn rescan_values(&self) {
        call!(self.daw, params.rescan(CLAP_PARAM_RESCAN_VALUES));
    }

    /// Passes on to the DAW what has come up. Main thread.
    pub fn idle(&self) {
        if self.positions_moved.swap(false, Relaxed) {
            call!(self.daw, params.rescan(CLAP_PARAM_RESCAN_VALUES | CLAP_PARAM_RESCAN_TEXT));
        }
        let mut has_values = false;
        let notices = self.instance.idle();
        if self.is_destroyed.load(Relaxed) {
            return;
        }
        for notice in notices {
            match notice {
                Notice::Latency => self.restart_for_latency(),
                Notice::Modified => drop(call!(self.daw, state.mark_dirty())),
                Notice::Reported => has_values = true,
                Notice::Edit(index, edit) => self.edits.add(index, edit),
                Notice::EditorResized(view) => gui::resized(self, view),
                Notice::EditorClosed => gui::closed(self),
            }
        }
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
        let (surround, widens) =
            (ports::has_surround(self.model()), ports::can_widen(self.model()));
        let has_editor = Offer::of(self.model()).is_some();
        let offered = [
            (CLAP_EXT_AUDIO_PORTS, address(&ports::AUDIO_PORTS), true),
            (CLAP_EXT_AUDIO_PORTS_CONFIG, address(&ports::CONFIGURATIONS), widens),
            (CLAP_EXT_GUI, address(&gui::GUI), has_editor),
            (CLAP_EXT_LATENCY, address(&LATENCY), true),
            (CLAP_EXT_NOTE_PORTS, address(&ports::NOTE_PORTS), true),
            (CLAP_EXT_PARAMS, address(&params::PARAMS), !self.model().params.is_empty()),
            (CLAP_EXT_PRESET_LOAD, address(&presets::PRESET_LOAD), true),
            (CLAP_EXT_PRESET_LOAD_COMPAT, address(&presets::PRESET_LOAD), true),
            (CLAP_EXT_RENDER, address(&RENDER), true),
            (CLAP_EXT_STATE, address(&state::STATE), true),
            (CLAP_EXT_SURROUND, address(&ports::SURROUND), surround),
            (CLAP_EXT_SURROUND_COMPAT, address(&ports::SURROUND), surround),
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
            gui::shut_down(&plugin);
            plugin.is_destroyed.store(true, Relaxed);
        });
    }
}

/// An editor's modal dialog may turn the DAW's event loop, and the DAW may destroy the plugin
/// from there. So this call holds a reference of its own.
pub unsafe extern "C" fn on_main_thread(raw: *const clap_plugin) {
    if !raw.is_null() {
        // SAFETY: the DAW passes a plugin from `create` that it has not destroyed.
        let plugin = unsafe {
            Arc::increment_strong_count(raw.cast::<Plugin>());
            Arc::from_raw(raw.cast::<Plugin>())
        };
        gate((), move || plugin.idle());
    }
}

static LATENCY: clap_plugin_latency = clap_plugin_latency { get: Some(latency) };
static RENDER: clap_plugin_render = clap_plugin_render {
    has_hard_realtime_requirement: Some(needs_real_time),
    set: Some(set_render_mode),
};

callbacks! {
    fn init(plugin) -> bool, or false => {
        plugin.daw.find_extensions();
        true
    }

    fn activate(plugin, rate: f64, _min_frames: u32, max_frames: u32) -> bool, or false => {
        let instance = &plugin.instance;
        let rate_changes = instance.rate() != rate;
        if instance.configure(rate, max_frames).and_then(|()| instance.activate()).is_err() {
            return false;
        }
        let latency = instance.latency();
        plugin.restart_requested.store(false, Relaxed);
        if plugin.latency.swap(latency, Relaxed) != latency {
            call!(plugin.daw, latency.changed());
        }
        if rate_changes && plugin.model().params.iter().any(|param| param.scale.follows_rate()) {
            plugin.positions_moved.store(true, Relaxed);
            daw::request_callback(plugin.daw.host);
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

    fn latency(plugin) -> u32, or 0 => { plugin.latency.load(Relaxed) }

    fn needs_real_time(_plugin) -> bool, or false => { false }

    fn set_render_mode(plugin, mode: clap_plugin_render_mode) -> bool, or false => {
        plugin.instance.set_offline(mode == CLAP_RENDER_OFFLINE);
        true
    }
}
