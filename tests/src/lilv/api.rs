//! The functions of lilv that the oracle uses, and the LV2 structures that they deal in.

use libloading::Library;
use std::ffi::{c_char, c_void};
use std::sync::LazyLock;

const LIBRARY: &str = if cfg!(windows) { "lilv-0.dll" } else { "liblilv-0.so.0" };

/// Any of lilv's opaque objects, or a plugin's handle.
pub type Object = *mut c_void;
pub type Text = *const c_char;
pub type Features = *const *const Feature;

#[repr(C)]
pub struct Feature {
    pub uri: Text,
    pub data: *const c_void,
}

#[repr(C)]
pub struct Descriptor {
    uri: Text,
    instantiate: Object,
    pub connect_port: unsafe extern "C" fn(Object, u32, *mut c_void),
    pub activate: Option<unsafe extern "C" fn(Object)>,
    pub run: unsafe extern "C" fn(Object, u32),
    pub deactivate: Option<unsafe extern "C" fn(Object)>,
    cleanup: Object,
    pub extension_data: Option<unsafe extern "C" fn(Text) -> *const c_void>,
}

/// The public part of `LilvInstance`.
#[repr(C)]
pub struct RawInstance {
    pub descriptor: *const Descriptor,
    pub handle: Object,
}

pub type Post = unsafe extern "C" fn(Object, u32, *const c_void) -> u32;

#[repr(C)]
#[derive(Clone, Copy)]
pub struct Worker {
    pub work: unsafe extern "C" fn(Object, Post, Object, u32, *const c_void) -> u32,
    pub work_response: Option<Post>,
    pub end_run: Option<unsafe extern "C" fn(Object) -> u32>,
}

macro_rules! functions {
    ($($name:ident($($argument:ty),*) $(-> $result:ty)?;)*) => {
        pub struct Api {
            $(pub $name: unsafe extern "C" fn($($argument),*) $(-> $result)?,)*
            _library: Library,
        }

        pub static LILV: LazyLock<Api> = LazyLock::new(|| {
            // SAFETY: the types are those of lilv.h, and the library is never unloaded.
            unsafe {
                let library = Library::new(LIBRARY).expect("lilv is installed");
                Api {
                    $($name: *library.get(concat!("lilv_", stringify!($name))).expect("lilv has it"),)*
                    _library: library,
                }
            }
        });
    };
}

functions! {
    world_new() -> Object;
    world_load_all(Object);
    world_load_bundle(Object, Object);
    world_load_resource(Object, Object) -> i32;
    world_get_all_plugins(Object) -> Object;
    world_find_nodes(Object, Object, Object, Object) -> Object;
    new_uri(Object, Text) -> Object;
    node_as_string(Object) -> Text;
    node_as_float(Object) -> f32;
    nodes_begin(Object) -> Object;
    nodes_get(Object, Object) -> Object;
    nodes_next(Object, Object) -> Object;
    nodes_is_end(Object, Object) -> bool;
    plugins_begin(Object) -> Object;
    plugins_get(Object, Object) -> Object;
    plugins_next(Object, Object) -> Object;
    plugins_is_end(Object, Object) -> bool;
    plugin_get_uri(Object) -> Object;
    plugin_get_bundle_uri(Object) -> Object;
    plugin_get_related(Object, Object) -> Object;
    plugin_get_num_ports(Object) -> u32;
    plugin_get_port_by_index(Object, u32) -> Object;
    port_get_node(Object, Object) -> Object;
    plugin_instantiate(Object, f64, Features) -> *mut RawInstance;
    instance_free(*mut RawInstance);
    state_new_from_world(Object, *const c_void, Object) -> Object;
    state_new_from_string(Object, *const c_void, Text) -> Object;
    state_new_from_instance(
        Object, *mut RawInstance, *const c_void, Text, Text, Text, Text, Object, Object, u32, Features
    ) -> Object;
    state_to_string(Object, *const c_void, *const c_void, Object, Text, Text) -> Text;
    state_get_num_properties(Object) -> u32;
    state_restore(Object, *mut RawInstance, Object, Object, u32, Features);
}
