//! The `gui` extension, and the timer that drives it.

use crate::daw::call;
use crate::plugin::{Plugin, callbacks};
use clap_sys::ext::gui::*;
use clap_sys::ext::timer_support::clap_plugin_timer_support;
use clap_sys::id::{CLAP_INVALID_ID, clap_id};
use lv2bridge_host::{
    EditorCall, EditorView, Offer, Size, UPDATE_INTERVAL_MS, WindowHandle, c_str, window,
};
use parking_lot::Mutex;
use std::ffi::{CStr, c_char};

const WINDOW_API: &CStr = if cfg!(windows) { CLAP_WINDOW_API_WIN32 } else { CLAP_WINDOW_API_X11 };

pub static GUI: clap_plugin_gui = clap_plugin_gui {
    is_api_supported: Some(is_api_supported),
    get_preferred_api: Some(get_preferred_api),
    create: Some(create),
    destroy: Some(destroy),
    set_scale: Some(set_scale),
    get_size: Some(get_size),
    can_resize: Some(can_resize),
    get_resize_hints: Some(get_resize_hints),
    adjust_size: Some(adjust_size),
    set_size: Some(set_size),
    set_parent: Some(set_parent),
    set_transient: Some(set_transient),
    suggest_title: Some(suggest_title),
    show: Some(show),
    hide: Some(hide),
};

pub static TIMER: clap_plugin_timer_support =
    clap_plugin_timer_support { on_timer: Some(on_timer) };

/// It holds something between `create` and `destroy`.
#[derive(Default)]
pub struct Gui {
    created: Mutex<Option<Created>>,
    /// For a DAW that has no timers, as most on Windows.
    own_timer: Mutex<Option<window::Timer>>,
}

#[derive(Clone, Copy)]
struct Created {
    daws_timer: Option<clap_id>,
    floating: bool,
}

impl Gui {
    fn created(&self) -> Option<Created> {
        *self.created.lock()
    }
}

/// Without a timer, nothing could drive an editor. A host that has no windows either is a
/// scanner, which asks on behalf of the DAW.
fn offer(plugin: &Plugin) -> Option<Offer> {
    let daw = plugin.daw.extensions();
    let has_timer = daw.timers.is_some() || window::Timer::IS_AVAILABLE;
    Offer::here(plugin.model()).filter(|_| has_timer || daw.gui.is_none())
}

/// # Safety
/// `api` is a string or null.
unsafe fn supports(plugin: &Plugin, api: *const c_char, floating: bool) -> bool {
    // SAFETY: the caller's promise.
    let api = unsafe { c_str(api) }.unwrap_or_default();
    match floating {
        true => (api == WINDOW_API || api.is_empty()) && offer(plugin) == Some(Offer::OwnWindow),
        false => api == WINDOW_API && offer(plugin).is_some(),
    }
}

fn view(plugin: &Plugin) -> Option<EditorView> {
    plugin.instance.editor(EditorCall::Measure)
}

/// Whether the system runs a timer for the editor.
fn start_own_timer(plugin: &Plugin) -> bool {
    let weak = plugin.downgrade();
    let tick = move || weak.upgrade().iter().for_each(|plugin| plugin.idle());
    let timer = window::Timer::start(UPDATE_INTERVAL_MS, tick);
    timer.map(|timer| *plugin.gui.own_timer.lock() = Some(timer)).is_some()
}

pub fn stop_timer(plugin: &Plugin) {
    if let Some(timer) = plugin.gui.created().and_then(|created| created.daws_timer) {
        call!(plugin.daw, timers.unregister_timer(timer));
    }
    *plugin.gui.own_timer.lock() = None;
}

/// Closes the editor, if there is one.
pub fn shut_down(plugin: &Plugin) {
    stop_timer(plugin);
    let created = plugin.gui.created.lock().take();
    if created.is_some() {
        plugin.instance.editor(EditorCall::Destroy);
    }
}

pub fn resized(plugin: &Plugin, view: EditorView) {
    if plugin.gui.created().is_some_and(|created| !created.floating) {
        call!(plugin.daw, gui.resize_hints_changed());
        call!(plugin.daw, gui.request_resize(view.size.width, view.size.height));
    }
}

pub fn closed(plugin: &Plugin) {
    if plugin.gui.created().is_some() {
        call!(plugin.daw, gui.closed(true));
    }
}

/// # Safety
/// Both pointers are null or writable.
unsafe fn put(size: Size, width: *mut u32, height: *mut u32) -> bool {
    // SAFETY: the caller's promise.
    let places = unsafe { width.as_mut().zip(height.as_mut()) };
    places.map(|(width, height)| (*width, *height) = (size.width, size.height)).is_some()
}

callbacks! {
    fn on_timer(plugin, _timer: clap_id) => { plugin.idle() }

    fn is_api_supported(plugin, api: *const c_char, floating: bool) -> bool, or false => {
        // SAFETY: the DAW passes a string.
        unsafe { supports(plugin, api, floating) }
    }

    fn get_preferred_api(plugin, api: *mut *const c_char, floating: *mut bool) -> bool, or false => {
        // SAFETY: the DAW passes room for the answers.
        let found = offer(plugin).zip(unsafe { api.as_mut().zip(floating.as_mut()) });
        let Some((offer, (api, floating))) = found else { return false };
        (*api, *floating) = (WINDOW_API.as_ptr(), offer.has_own_window());
        true
    }

    fn create(plugin, api: *const c_char, floating: bool) -> bool, or false => {
        shut_down(plugin);
        let mut timer = CLAP_INVALID_ID;
        // SAFETY: the DAW passes a string.
        if !unsafe { supports(plugin, api, floating) } {
            return false;
        }
        let answer = call!(plugin.daw, timers.register_timer(UPDATE_INTERVAL_MS, &mut timer));
        let daws_timer = (answer == Some(true)).then_some(timer);
        let is_driven = daws_timer.is_some() || start_own_timer(plugin);
        if is_driven {
            *plugin.gui.created.lock() = Some(Created { daws_timer, floating });
            plugin.instance.editor(EditorCall::Create { floating });
        }
        is_driven
    }

    fn destroy(plugin) => {
        shut_down(plugin);
        plugin.idle();
    }

    fn set_scale(plugin, scale: f64) -> bool, or false => {
        plugin.instance.editor(EditorCall::Scale(scale));
        plugin.gui.created().is_some()
    }

    fn get_size(plugin, width: *mut u32, height: *mut u32) -> bool, or false => {
        // SAFETY: the DAW passes room for the answers.
        view(plugin).is_some_and(|view| unsafe { put(view.size, width, height) })
    }

    fn can_resize(plugin) -> bool, or false => { view(plugin).is_some_and(|view| view.resizable) }

    fn get_resize_hints(plugin, hints: *mut clap_gui_resize_hints) -> bool, or false => {
        // SAFETY: the DAW passes room for the answer.
        let Some((view, hints)) = view(plugin).zip(unsafe { hints.as_mut() }) else { return false };
        let aspect = view.aspect.unwrap_or(view.size);
        *hints = clap_gui_resize_hints {
            can_resize_horizontally: view.resizable && view.minimum.width < view.maximum.width,
            can_resize_vertically: view.resizable && view.minimum.height < view.maximum.height,
            preserve_aspect_ratio: view.aspect.is_some(),
            aspect_ratio_width: aspect.width,
            aspect_ratio_height: aspect.height,
        };
        true
    }

    fn adjust_size(plugin, width: *mut u32, height: *mut u32) -> bool, or false => {
        // SAFETY: the DAW passes a size, to be replaced by the answer.
        unsafe {
            let wanted = width.as_ref().zip(height.as_ref()).map(|(&width, &height)| Size { width, height });
            view(plugin).zip(wanted).is_some_and(|(view, wanted)| put(view.fit(wanted), width, height))
        }
    }

    fn set_size(plugin, width: u32, height: u32) -> bool, or false => {
        let size = Size { width, height };
        plugin.instance.editor(EditorCall::Resize(size)).is_some_and(|view| view.size == size)
    }

    fn set_parent(plugin, window: *const clap_window) -> bool, or false => {
        // SAFETY: the DAW passes a window of the API that the editor was created for.
        let parent = unsafe { window.as_ref().map(|window| WindowHandle(window.specific.ptr.addr())) };
        parent.and_then(|parent| plugin.instance.editor(EditorCall::Embed(parent))).is_some()
    }

    // LV2 has no way to reach an editor's own window.
    fn set_transient(_plugin, _window: *const clap_window) -> bool, or false => { false }

    // The window is named after the plugin.
    fn suggest_title(_plugin, _title: *const c_char) => {}

    fn show(plugin) -> bool, or false => { plugin.instance.editor(EditorCall::Show(true)).is_some() }

    fn hide(plugin) -> bool, or false => {
        plugin.instance.editor(EditorCall::Show(false));
        plugin.gui.created().is_some()
    }
}
