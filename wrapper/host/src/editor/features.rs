//! The features that an editor is given, and the C functions in them.

use super::abi::{ExternalHost, Resize, request};
use super::link::Link;
use super::{Size, UPDATE_INTERVAL_MS};
use crate::abi::{ExtensionData, FeatureArray, Handle};
use crate::atom::{Scalar, View};
use crate::features::options::Options;
use crate::features::{self, Features, uri_map, urid};
use crate::local::Running;
use crate::uris::{self, Urid, text as uri};
use crate::{c_slice, c_str, c_string};
use lv2bridge_base::with_handle;
use std::ffi::{CString, c_char, c_int, c_void};
use std::sync::Arc;

const NO_SUCH_PORT: u32 = u32::MAX;

type Subscribe = unsafe extern "C" fn(Handle, u32, Urid, FeatureArray) -> u32;
type PortIndex = unsafe extern "C" fn(Handle, *const c_char) -> u32;
type Touch = unsafe extern "C" fn(Handle, u32, u8);
type RequestValue = unsafe extern "C" fn(Handle, Urid, Urid, FeatureArray) -> u32;

/// `parent` is null for an editor with a window of its own.
pub fn list(
    link: &Arc<Link>,
    plugin: &Running,
    parent: *mut c_void,
    scale: Option<f32>,
) -> Features {
    let mut features = Features::new();
    urid::add_to(&mut features);
    uri_map::add_to(&mut features);
    features::log::add_to(&mut features, &link.shared);
    features.add_pointer(uri::INSTANCE_ACCESS, plugin.handle);
    let extension_data = plugin.descriptor.extension_data.unwrap_or(no_extension);
    features.add::<ExtensionData>(uri::DATA_ACCESS, extension_data);
    features.add_callbacks(uri::UI_RESIZE, link, resize as Resize);
    features.add_callbacks(uri::UI_TOUCH, link, touch as Touch);
    features.add_callbacks(uri::UI_PORT_MAP, link, port_index as PortIndex);
    features.add_callbacks(uri::UI_REQUEST_VALUE, link, request_value as RequestValue);
    let subscription: [Subscribe; 2] = [subscribe::<true>, subscribe::<false>];
    features.add_callbacks(uri::UI_PORT_SUBSCRIBE, link, subscription);
    features.add_promise(uri::UI_IDLE_INTERFACE);

    let title = c_string(link.shared.model.name());
    let mut options = Options::for_plugin(plugin.config.rate, 1, plugin.config.max_frames);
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
    link: Handle,
    port: u32,
    size: u32,
    protocol: Urid,
    data: *const c_void,
) {
    // SAFETY: the editor passes its controller, and data of this size.
    unsafe {
        with_handle(link, (), |link: &Link| {
            let data = c_slice(data.cast::<u8>(), size as usize);
            match (protocol, data.first_chunk(), View::split(data)) {
                (Urid(0) | uris::UI_FLOAT_PROTOCOL, Some(&bytes), _) => {
                    link.write_control(port, f32::from_ne_bytes(bytes));
                }
                (uris::ATOM_EVENT_TRANSFER | uris::ATOM_TRANSFER, _, Some((message, _))) => {
                    link.write_message(port, message);
                }
                _ => {}
            }
        });
    }
}

unsafe extern "C" fn closed(link: Handle) {
    // SAFETY: the editor passes its controller.
    unsafe { with_handle(link, (), |link: &Link| link.lock().was_closed = true) }
}

unsafe extern "C" fn resize(link: Handle, width: c_int, height: c_int) -> c_int {
    let Some(size) = Size::believable(width, height) else { return 1 };
    // SAFETY: the editor passes the feature's handle.
    unsafe { with_handle(link, (), |link: &Link| link.lock().wanted_size = Some(size)) };
    0
}

unsafe extern "C" fn touch(link: Handle, port: u32, touched: u8) {
    // SAFETY: the editor passes the feature's handle.
    unsafe { with_handle(link, (), |link: &Link| link.touch(port, touched != 0)) }
}

unsafe extern "C" fn port_index(link: Handle, symbol: *const c_char) -> u32 {
    // SAFETY: the editor passes the feature's handle, and a string.
    unsafe {
        with_handle(link, NO_SUCH_PORT, |link: &Link| {
            let (symbol, ports) =
                (c_str(symbol).unwrap_or_default(), &link.shared.model.plugin.ports);
            let found = ports.iter().position(|port| uris::is(&port.symbol, symbol));
            found.map_or(NO_SUCH_PORT, |index| index as u32)
        })
    }
}

unsafe extern "C" fn subscribe<const WANTED: bool>(
    link: Handle,
    port: u32,
    protocol: Urid,
    _: FeatureArray,
) -> u32 {
    // SAFETY: the editor passes the feature's handle.
    unsafe {
        with_handle(link, 1, |link: &Link| u32::from(!link.subscribe(port, protocol, WANTED)))
    }
}

unsafe extern "C" fn request_value(link: Handle, key: Urid, kind: Urid, _: FeatureArray) -> u32 {
    // SAFETY: the editor passes the feature's handle.
    unsafe { with_handle(link, request::UNSUPPORTED, |link: &Link| link.request_value(key, kind)) }
}
