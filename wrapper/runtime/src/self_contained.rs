//! The entry points by which a DAW loads a self-contained plugin, which is a copy of this library
//! with data behind it. They do what `templates/shim.c` does for an ordinary shim.
//!
//! They call no exported function: a DAW that loads with `RTLD_GLOBAL` would bind that call to the
//! first such plugin, which may be of another build.

use crate::Opened;
use clap_sys::entry::clap_plugin_entry;
use clap_sys::version::CLAP_VERSION;
use lv2bridge_host::{c_str, gate, log};
use lv2bridge_manifest::packed;
use std::ffi::{c_char, c_void};
use std::ptr::{null, null_mut};
use std::sync::LazyLock;

fn opened() -> Option<&'static Opened> {
    static OPENED: LazyLock<Option<Opened>> = LazyLock::new(|| gate(None, open));
    OPENED.as_ref()
}

fn open() -> Option<Opened> {
    let file = lv2bridge_platform::own_library();
    let name = file.file_stem().unwrap_or_default().to_string_lossy();
    let (stamp, path) = packed::open(&file).inspect_err(|error| log::report(&name, error)).ok()?;
    Opened::new(stamp, &path)
}

#[unsafe(export_name = "clap_entry")]
static CLAP_ENTRY: clap_plugin_entry = clap_plugin_entry {
    clap_version: CLAP_VERSION,
    init: Some(init),
    deinit: Some(deinit),
    get_factory: Some(get_factory),
};

extern "C" fn init(_path: *const c_char) -> bool {
    opened().is_some()
}

/// Neither format's exit frees anything: plugins leave threads behind, so nothing is unloaded.
extern "C" fn deinit() {}

/// # Safety
/// `id` is a string or null.
unsafe extern "C" fn get_factory(id: *const c_char) -> *const c_void {
    // SAFETY: the caller's promise.
    opened().zip(unsafe { c_str(id) }).map_or(null(), |(opened, id)| opened.clap_factory(id))
}

/// On Linux the DAW passes the library's handle, which is not needed.
#[cfg_attr(windows, unsafe(export_name = "InitDll"))]
#[cfg_attr(not(windows), unsafe(export_name = "ModuleEntry"))]
extern "system" fn enter_module() -> bool {
    opened().is_some()
}

#[cfg_attr(windows, unsafe(export_name = "ExitDll"))]
#[cfg_attr(not(windows), unsafe(export_name = "ModuleExit"))]
extern "system" fn exit_module() -> bool {
    true
}

#[unsafe(export_name = "GetPluginFactory")]
extern "system" fn get_plugin_factory() -> *mut c_void {
    opened().map_or(null_mut(), Opened::vst3_factory)
}
