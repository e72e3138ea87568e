//! Gtk 2 or Gtk 3, loaded at run time, and only ever in a helper process.

use super::window::{ErrorGuard, forgiving_errors};
use crate::{Library, WindowHandle};
use lv2bridge_base::{Error, gate};
use std::cell::Cell;
use std::ffi::{CStr, c_char, c_int, c_uint, c_ulong, c_void};
use std::ptr::null_mut;
use std::time::{Duration, Instant};

pub const CAN_BE_EMBEDDED: bool = true;

/// How long one call of [`pump`] handles events.
const LONGEST_PUMP: Duration = Duration::from_millis(10);
const NESTED_INTERVAL_MS: c_uint = 30;

type Widget = *mut c_void;
type Tick = unsafe extern "C" fn(*mut c_void) -> c_int;

pub struct Gtk {
    plug_new: unsafe extern "C" fn(c_ulong) -> Widget,
    plug_get_id: unsafe extern "C" fn(Widget) -> u32,
    container_add: unsafe extern "C" fn(Widget, Widget),
    get_parent: unsafe extern "C" fn(Widget) -> Widget,
    show_all: unsafe extern "C" fn(Widget),
    destroy: unsafe extern "C" fn(Widget),
    retain: unsafe extern "C" fn(Widget) -> Widget,
    release: unsafe extern "C" fn(Widget),
    flush: unsafe extern "C" fn(),
    iterate: unsafe extern "C" fn(*mut c_void, c_int) -> c_int,
    timeout_add: unsafe extern "C" fn(c_uint, Tick, *mut c_void) -> c_uint,
    source_remove: unsafe extern "C" fn(c_uint) -> c_int,
    _errors: ErrorGuard,
}

thread_local! {
    /// A helper has one plugin, so it needs one version.
    static LOADED: Cell<Option<&'static Gtk>> = const { Cell::new(None) };
}

impl Gtk {
    /// Starts the toolkit of this major version on this thread, unless that has been done.
    pub fn start(version: u32) -> Result<&'static Self, Error> {
        if let Some(gtk) = LOADED.get() {
            return Ok(gtk);
        }
        let name = if version == 2 { "libgtk-x11-2.0.so.0" } else { "libgtk-3.so.0" };
        // SAFETY: a system library.
        let library = unsafe { Library::open(name.as_ref()) }.map_err(|_| {
            Error::Editor(format!("{name} cannot be loaded; install Gtk {version}"))
        })?;
        let refusal = || Error::Editor(format!("Gtk {version} cannot open the X11 display"));
        let gtk = &*Box::leak(Box::new(Self::initialise(&library).ok_or_else(refusal)?));
        LOADED.set(Some(gtk));
        Ok(gtk)
    }

    fn initialise(library: &Library) -> Option<Self> {
        type Init = unsafe extern "C" fn(*mut c_void, *mut c_void) -> c_int;
        type AllowBackends = unsafe extern "C" fn(*const c_char);
        const ALLOW_BACKENDS: &CStr = c"gdk_set_allowed_backends";
        // SAFETY: these are the types of the functions in both versions.
        unsafe {
            // A decimal comma would change how the plugin reads its own files and state.
            library.function::<unsafe extern "C" fn()>(c"gtk_disable_setlocale")?();
            if let Some(allow) = library.function::<AllowBackends>(ALLOW_BACKENDS) {
                allow(c"x11".as_ptr());
            }
            if library.function::<Init>(c"gtk_init_check")?(null_mut(), null_mut()) == 0 {
                return None;
            }
            Some(Self {
                plug_new: library.function(c"gtk_plug_new")?,
                plug_get_id: library.function(c"gtk_plug_get_id")?,
                container_add: library.function(c"gtk_container_add")?,
                get_parent: library.function(c"gtk_widget_get_parent")?,
                show_all: library.function(c"gtk_widget_show_all")?,
                destroy: library.function(c"gtk_widget_destroy")?,
                retain: library.function(c"g_object_ref")?,
                release: library.function(c"g_object_unref")?,
                flush: library.function(c"gdk_flush")?,
                iterate: library.function(c"g_main_context_iteration")?,
                timeout_add: library.function(c"g_timeout_add")?,
                source_remove: library.function(c"g_source_remove")?,
                _errors: ErrorGuard::new(),
            })
        }
    }

    /// A toolkit window inside the X11 window `parent`.
    pub fn plug(&'static self, parent: WindowHandle) -> Plug {
        // SAFETY: Gtk has been started on this thread.
        Plug { gtk: self, widget: unsafe { (self.retain)((self.plug_new)(parent.0 as c_ulong)) } }
    }
}

/// Handles the toolkit's events, if one has been started. While an editor keeps them to itself
/// with a modal dialog, `meanwhile` is called now and then.
pub(super) fn pump(mut meanwhile: &mut dyn FnMut()) {
    unsafe extern "C" fn tick(meanwhile: *mut c_void) -> c_int {
        // SAFETY: the source is removed before `pump` returns, and glib does not nest its calls.
        gate((), unsafe { &mut *meanwhile.cast::<&mut dyn FnMut()>() });
        1
    }
    let Some(gtk) = LOADED.get() else { return };
    let start = Instant::now();
    // SAFETY: Gtk has been started on this thread.
    forgiving_errors(|| unsafe {
        let source = (gtk.timeout_add)(NESTED_INTERVAL_MS, tick, (&raw mut meanwhile).cast());
        while (gtk.iterate)(null_mut(), 0) != 0 && start.elapsed() < LONGEST_PUMP {}
        (gtk.source_remove)(source);
    });
}

pub struct Plug {
    gtk: &'static Gtk,
    widget: Widget,
}

impl Plug {
    pub fn widget(&self) -> Widget {
        self.widget
    }

    /// Shows `content` in the plug, and gives the plug's X11 window.
    ///
    /// # Safety
    /// `content` is a widget of this toolkit.
    pub unsafe fn show(&self, content: Widget) -> WindowHandle {
        let gtk = self.gtk;
        // SAFETY: the caller's promise.
        unsafe {
            if content != self.widget && (gtk.get_parent)(content).is_null() {
                (gtk.container_add)(self.widget, content);
            }
            (gtk.show_all)(self.widget);
            (gtk.flush)();
            WindowHandle((gtk.plug_get_id)(self.widget) as usize)
        }
    }
}

impl Drop for Plug {
    fn drop(&mut self) {
        // SAFETY: we hold a reference to the widget.
        forgiving_errors(|| unsafe {
            (self.gtk.destroy)(self.widget);
            (self.gtk.release)(self.widget);
            (self.gtk.flush)();
        });
    }
}
