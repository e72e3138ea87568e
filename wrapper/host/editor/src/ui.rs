//! One instance of a plugin's own editor, and every call that is made of it.

use crate::abi::{Call, Descriptor, ExternalWidget, GetDescriptor, ResizeInterface, ShowInterface};
use crate::controller::Controller;
use crate::{Size, features};
use lv2bridge_base::Error;
use lv2bridge_base::c_str;
use lv2bridge_base::c_string;
use lv2bridge_lv2::abi::{self, Handle};
use lv2bridge_lv2::features::Features;
use lv2bridge_lv2::support::EditorKind;
use lv2bridge_lv2::{Lv2Instance, library};
use lv2bridge_manifest::Editor;
use lv2bridge_model::urid;
use lv2bridge_model::uris::{self, Urid, text as uri};
use lv2bridge_platform::WindowHandle;
use lv2bridge_platform::bundle_argument;
use lv2bridge_platform::gtk::{Gtk, Plug};
use lv2bridge_platform::window::{ErrorGuard, GlContext, forgiving_errors};
use std::ffi::{CString, c_void};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

/// A library that lists more editors than this never ends its list.
const MOST_EDITORS: u32 = 100_000;

pub struct Ui {
    descriptor: &'static Descriptor,
    handle: Handle,
    widget: *mut c_void,
    kind: EditorKind,
    idle: Option<Call>,
    show: Option<ShowInterface>,
    resize: Option<ResizeInterface>,
    is_shown: bool,
    /// The OpenGL context that was current before the editor, and so is not the editor's.
    foreign_gl: Option<GlContext>,
    controller: Arc<Controller>,
    plug: Option<Plug>,
    _features: Features,
    errors: ErrorGuard,
}

// SAFETY: both formats make their editor calls, and destroy the plugin, on the DAW's window thread.
unsafe impl Send for Ui {}

impl Ui {
    /// Makes the editor; one that can be embedded goes into the window `frame`.
    ///
    /// # Safety
    /// `plugin` and its ports outlive the editor.
    pub unsafe fn open(
        (described, kind): (&Editor, EditorKind),
        controller: &Arc<Controller>,
        plugin: &Lv2Instance,
        frame: WindowHandle,
        scale: Option<f32>,
    ) -> Result<Self, Error> {
        let plug = kind.gtk_version().map(Gtk::start).transpose()?.map(|gtk| gtk.plug(frame));
        let parent = match &plug {
            Some(plug) => plug.widget(),
            None if kind.has_own_window() => std::ptr::null_mut(),
            None => std::ptr::without_provenance_mut(frame.0),
        };
        // Told nothing, most editors find the desktop's scale themselves.
        let needs_scale = |option: &String| urid::map_str(option) == uris::UI_SCALE_FACTOR;
        let scale = scale.or(described.required_options.iter().any(needs_scale).then_some(1.0));
        let mut features = features::list(described, controller, plugin, parent, scale);
        // lilv calls the library's folder the bundle, and EQ10Q's editors find their pictures by it.
        let folder =
            described.binary.parent().filter(|folder| folder.starts_with(&described.bundle));
        let bundle = bundle_argument(folder.unwrap_or(&described.bundle));
        let texts = [c_string(&controller.shared.model().plugin.uri), bundle];
        let [plugin_uri, bundle] = texts.each_ref().map(|text| text.as_ptr());
        features.keep::<[CString; 2]>(texts);
        prepare(controller, described);

        let _serial = library::serialise();
        library::check_editor_version(controller.shared.model(), &described.binary)?;
        let descriptor = find_descriptor(described)?;
        let (errors, mut widget) = (ErrorGuard::new(), std::ptr::null_mut());
        let foreign_gl = GlContext::current();
        let its_controller = Arc::as_ptr(controller).cast_mut().cast();
        // SAFETY: the arguments are as LV2 lays down, and outlive the editor.
        let handle = enter(controller, || unsafe {
            descriptor.instantiate.map_or(std::ptr::null_mut(), |instantiate| {
                let (write, features) = (features::write, features.as_ptr());
                instantiate(
                    descriptor,
                    plugin_uri,
                    bundle,
                    write,
                    its_controller,
                    &mut widget,
                    features,
                )
            })
        });
        if handle.is_null() {
            return Err(Error::Editor("it declined to start; its own messages may say why".into()));
        }
        let offered = descriptor.extension_data;
        // SAFETY: each URI names its layout.
        let ui = unsafe {
            Self {
                descriptor,
                handle,
                widget,
                kind,
                idle: abi::extension::<Option<Call>>(offered, uri::UI_IDLE_INTERFACE).flatten(),
                show: abi::extension(offered, uri::UI_SHOW_INTERFACE),
                resize: abi::extension(offered, uri::UI_RESIZE),
                is_shown: false,
                foreign_gl,
                controller: controller.clone(),
                plug,
                _features: features,
                errors,
            }
        };
        ui.errors.renew();
        Ok(ui)
    }

    /// The window of an embedded editor, if it names one.
    pub fn realise(&self) -> WindowHandle {
        let plug = self.plug.as_ref().filter(|_| !self.widget.is_null());
        let Some(plug) = plug else { return WindowHandle(self.widget.addr()) };
        // SAFETY: the editor's class says that this is a widget of the plug's toolkit.
        enter(&self.controller, || unsafe { plug.show(self.widget) })
    }

    fn external(&self) -> Option<&ExternalWidget> {
        let widget = (self.kind == EditorKind::External).then_some(self.widget)?;
        // SAFETY: the editor's class says that its widget has this layout.
        unsafe { widget.cast::<ExternalWidget>().as_ref() }
    }

    /// Shows or hides the editor's own window.
    pub fn set_shown(&mut self, shown: bool) {
        self.is_shown = shown;
        // SAFETY: the editor's own functions, with its own handles.
        enter(&self.controller, || unsafe {
            if let Some(widget) = self.external() {
                let call = if shown { widget.show } else { widget.hide };
                call.into_iter().for_each(|call| call(self.widget.cast()));
            } else if let Some(window) = self.show.filter(|_| self.kind.has_own_window()) {
                (if shown { window.show } else { window.hide }).map(|call| call(self.handle));
            }
        });
    }

    /// Lets the editor handle its events. False once the user has closed its own window.
    pub fn idle(&self) -> bool {
        // An editor must not be called once it has said so.
        let was_closed = || self.controller.lock().was_closed;
        if was_closed() || self.kind.has_own_window() && !self.is_shown {
            return !was_closed();
        }
        // SAFETY: the editor's own functions, with its own handles.
        let status = forgiving_errors(|| unsafe {
            match self.external() {
                Some(widget) => widget.run.map(|run| run(self.widget.cast())).map(|()| 0),
                None => self.idle.map(|idle| idle(self.handle)),
            }
        });
        !(was_closed() || self.kind.has_own_window() && status.is_some_and(|status| status != 0))
    }

    pub fn can_resize(&self) -> bool {
        self.resize.is_some_and(|interface| interface.resize.is_some())
    }

    pub fn resize(&self, size: Size) {
        if let Some(resize) = self.resize.and_then(|interface| interface.resize) {
            // SAFETY: the editor's own function, with its own handle.
            enter(&self.controller, || unsafe {
                resize(self.handle, size.width as _, size.height as _)
            });
        }
    }

    /// `data` is aligned as its protocol needs.
    pub fn port_event(&self, port: u32, protocol: Urid, data: &[u8]) {
        let is_listening = {
            let state = self.controller.lock();
            !state.was_closed && !state.muted[port as usize]
        };
        if let Some(call) = self.descriptor.port_event.filter(|_| is_listening) {
            let (size, data) = (data.len() as u32, data.as_ptr().cast());
            // SAFETY: the editor's own function, with its own handle.
            enter(&self.controller, || unsafe { call(self.handle, port, size, protocol, data) });
        }
    }
}

impl Drop for Ui {
    fn drop(&mut self) {
        if self.is_shown && !self.controller.lock().was_closed {
            self.set_shown(false);
        }
        if GlContext::current() != self.foreign_gl {
            forgiving_errors(GlContext::release);
        }
        if let Some(cleanup) = self.descriptor.cleanup {
            let _serial = library::serialise();
            // SAFETY: the editor's own function; its handle is not used again.
            enter(&self.controller, || unsafe { cleanup(self.handle) });
        }
        self.controller.lock().gestures.forget();
    }
}

/// Makes a call that the user is not behind.
fn enter<T>(controller: &Controller, call: impl FnOnce() -> T) -> T {
    controller.ignoring_echoes(|| forgiving_errors(call))
}

/// Puts the controller as a new editor expects it.
fn prepare(controller: &Controller, described: &Editor) {
    let mut state = controller.lock();
    state.gestures.forget();
    state.muted.fill(false);
    (state.was_closed, state.is_starting, state.wanted_size) = (false, true, None);
    drop(state);
    controller.queues().peaks.iter().for_each(|peak| peak.wanted.store(false, Relaxed));
    for notification in &described.notifications {
        let protocol = notification.protocol.as_deref().map(urid::map_str).unwrap_or_default();
        controller.subscribe(notification.port, protocol, true);
    }
}

fn find_descriptor(described: &Editor) -> Result<&'static Descriptor, Error> {
    let missing =
        || Error::NoDescriptor { path: described.binary.clone(), uri: described.uri.clone() };
    // SAFETY: the user chose to run this plugin, and LV2 lays down the type of the function. What
    // it returns lives as long as the library, which is for good.
    unsafe {
        let library = library::open(&described.binary)?;
        let get = library.function::<GetDescriptor>(c"lv2ui_descriptor").ok_or_else(missing)?;
        let mut descriptors = (0..MOST_EDITORS).map_while(|index| get(index).as_ref());
        descriptors
            .find(|found| c_str(found.uri).is_some_and(|uri| uris::is(&described.uri, uri)))
            .ok_or_else(missing)
    }
}
