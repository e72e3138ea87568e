//! The features that an editor is given, and the C functions in them.

use crate::abi::{ExternalHost, Resize, request};
use crate::controller::Controller;
use crate::{Size, UPDATE_INTERVAL_MS};
use lv2bridge_base::c_slice;
use lv2bridge_base::c_str;
use lv2bridge_base::c_string;
use lv2bridge_base::with_handle;
use lv2bridge_lv2::Lv2Instance;
use lv2bridge_lv2::abi::{ExtensionData, FeatureArray, Handle};
use lv2bridge_lv2::features::options::Options;
use lv2bridge_lv2::features::{self, Features, uri_map, urid};
use lv2bridge_manifest::Editor;
use lv2bridge_model::atom::{Scalar, View};
use lv2bridge_model::uris::{self, Urid, text as uri};
use std::ffi::{CStr, CString, c_char, c_int, c_void};
use std::sync::Arc;

const NO_SUCH_PORT: u32 = u32::MAX;

type Subscribe = unsafe extern "C" fn(Handle, u32, Urid, FeatureArray) -> u32;
type PortIndex = unsafe extern "C" fn(Handle, *const c_char) -> u32;
type Touch = unsafe extern "C" fn(Handle, u32, u8);
type RequestValue = unsafe extern "C" fn(Handle, Urid, Urid, FeatureArray) -> u32;

/// Whether the editor names `feature`, as required or as optional.
pub fn names(editor: &Editor, feature: &CStr) -> bool {
    editor.required_features.iter().chain(&editor.optional_features).any(|f| uris::is(f, feature))
}

/// `parent` is null for an editor with a window of its own.
pub fn list(
    described: &Editor,
    controller: &Arc<Controller>,
    plugin: &Lv2Instance,
    parent: *mut c_void,
    scale: Option<f32>,
) -> Features {
    let mut features = Features::default();
    urid::add_to(&mut features);
    uri_map::add_to(&mut features);
    features::log::add_to(&mut features, &controller.shared);
    // What an editor changed in a twin behind our back would never be heard.
    if !controller.is_for_twin || lv2bridge_lv2::support::reaches_into_plugin(described) {
        features.add_pointer(uri::INSTANCE_ACCESS, plugin.handle);
        let extension_data = plugin.descriptor.extension_data.unwrap_or(no_extension);
        features.add::<ExtensionData>(uri::DATA_ACCESS, extension_data);
    }
    features.add_callbacks(uri::UI_RESIZE, controller, resize as Resize);
    features.add_callbacks(uri::UI_TOUCH, controller, touch as Touch);
    features.add_callbacks(uri::UI_PORT_MAP, controller, port_index as PortIndex);
    features.add_callbacks(uri::UI_REQUEST_VALUE, controller, request_value as RequestValue);
    let subscription: [Subscribe; 2] = [subscribe::<true>, subscribe::<false>];
    features.add_callbacks(uri::UI_PORT_SUBSCRIBE, controller, subscription);
    features.add_promise(uri::UI_IDLE_INTERFACE);
    // Libraries are never unloaded, and the DAW does not resize an editor that names these.
    let promises = [
        uri::UI_FIXED_SIZE,
        uri::UI_NO_USER_RESIZE,
        uri::UI_MAKE_RESIDENT,
        uri::UI_MAKE_SONAME_RESIDENT,
    ];
    promises
        .into_iter()
        .filter(|promise| names(described, promise))
        .for_each(|promise| features.add_promise(promise));

    let title = c_string(controller.shared.model().name());
    let mut options = Options::for_plugin(controller.shared.model(), plugin.config, 1);
    options.add(
        uris::UI_WINDOW_TITLE,
        View { kind: uris::ATOM_STRING, body: title.as_bytes_with_nul() },
    );
    let rate = Some(1000.0 / UPDATE_INTERVAL_MS as f32);
    for (key, number) in [(uris::UI_UPDATE_RATE, rate), (uris::UI_SCALE_FACTOR, scale)] {
        number.into_iter().for_each(|n| Scalar::Float(n).with_view(|view| options.add(key, view)));
    }
    options.add_to(&mut features);

    if parent.is_null() {
        for name in [uri::EXTERNAL_UI_HOST, uri::OLD_EXTERNAL_UI] {
            features.add(name, ExternalHost { closed, title: title.as_ptr() });
        }
    } else {
        features.add_pointer(uri::UI_PARENT, parent);
    }
    features.keep::<CString>(title);
    features
}

extern "C" fn no_extension(_: *const c_char) -> *const c_void {
    std::ptr::null()
}

pub unsafe extern "C" fn write(
    controller: Handle,
    port: u32,
    size: u32,
    protocol: Urid,
    data: *const c_void,
) {
    // SAFETY: the editor passes its controller, and data of this size.
    unsafe {
        with_handle(controller, (), |controller: &Controller| {
            let data = c_slice(data.cast::<u8>(), size as usize);
            match (protocol, data.first_chunk(), View::split(data)) {
                (Urid(0) | uris::UI_FLOAT_PROTOCOL, Some(&bytes), _) => {
                    controller.write_control(port, f32::from_ne_bytes(bytes));
                }
                (uris::ATOM_EVENT_TRANSFER | uris::ATOM_TRANSFER, _, Some((message, _))) => {
                    controller.write_message(port, message);
                }
                _ => {}
            }
        });
    }
}

unsafe extern "C" fn closed(controller: Handle) {
    // SAFETY: the editor passes its controller.
    unsafe {
        with_handle(controller, (), |controller: &Controller| controller.lock().was_closed = true)
    }
}

unsafe extern "C" fn resize(controller: Handle, width: c_int, height: c_int) -> c_int {
    let Some(size) = Size::believable(width, height) else { return 1 };
    // SAFETY: the editor passes the feature's handle.
    unsafe {
        with_handle(controller, (), |controller: &Controller| {
            controller.lock().wanted_size = Some(size)
        })
    };
    0
}

unsafe extern "C" fn touch(controller: Handle, port: u32, touched: u8) {
    // SAFETY: the editor passes the feature's handle.
    unsafe {
        with_handle(controller, (), |controller: &Controller| controller.touch(port, touched != 0))
    }
}

unsafe extern "C" fn port_index(controller: Handle, symbol: *const c_char) -> u32 {
    // SAFETY: the editor passes the feature's handle, and a string.
    unsafe {
        with_handle(controller, NO_SUCH_PORT, |controller: &Controller| {
            let (symbol, ports) =
                (c_str(symbol).unwrap_or_default(), &controller.shared.model().plugin.ports);
            let found = ports.iter().position(|port| uris::is(&port.symbol, symbol));
            found.map_or(NO_SUCH_PORT, |index| index as u32)
        })
    }
}

unsafe extern "C" fn subscribe<const WANTED: bool>(
    controller: Handle,
    port: u32,
    protocol: Urid,
    _: FeatureArray,
) -> u32 {
    // SAFETY: the editor passes the feature's handle.
    unsafe {
        with_handle(controller, 1, |controller: &Controller| {
            u32::from(!controller.subscribe(port, protocol, WANTED))
        })
    }
}

unsafe extern "C" fn request_value(
    controller: Handle,
    key: Urid,
    kind: Urid,
    _: FeatureArray,
) -> u32 {
    // SAFETY: the editor passes the feature's handle.
    unsafe {
        with_handle(controller, request::UNSUPPORTED, |controller: &Controller| {
            controller.request_value(key, kind)
        })
    }
}
