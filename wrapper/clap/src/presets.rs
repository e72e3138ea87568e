//! Preset discovery and loading. All presets lie "in the plugin", and their load key is their URI.

use crate::daw::call;
use crate::plugin::{Plugin, callbacks};
use clap_sys::ext::preset_load::clap_plugin_preset_load;
use clap_sys::factory::preset_discovery::*;
use clap_sys::universal_plugin_id::clap_universal_plugin_id;
use clap_sys::version::CLAP_VERSION;
use lv2bridge_host::{Shim, c_str, c_string, gate};
use lv2bridge_manifest::{PresetRef, presets, search_path, user_folders};
use std::ffi::{CString, c_char, c_void};
use std::ptr::null;

#[repr(C)]
pub struct PresetFactory {
    /// First, so that the DAW's pointer to it is a pointer to the whole.
    raw: clap_preset_discovery_factory,
    shim: &'static Shim,
    descriptor: clap_preset_discovery_provider_descriptor,
    /// The descriptor's ID, name and vendor.
    texts: [CString; 3],
}

#[repr(C)]
struct Provider {
    /// First, as above.
    raw: clap_preset_discovery_provider,
    factory: &'static PresetFactory,
    indexer: &'static clap_preset_discovery_indexer,
}

impl PresetFactory {
    pub fn new(shim: &'static Shim) -> Self {
        let identity = shim.identity();
        let texts = [&format!("{}.presets", identity.clap_id), &identity.name, &identity.vendor]
            .map(c_string);
        let [id, name, vendor] = texts.each_ref().map(|text| text.as_ptr());
        let descriptor = clap_preset_discovery_provider_descriptor {
            clap_version: CLAP_VERSION,
            id,
            name,
            vendor,
        };
        let raw = clap_preset_discovery_factory {
            count: Some(count),
            get_descriptor: Some(describe),
            create: Some(create),
        };
        Self { raw, shim, descriptor, texts }
    }
}

extern "C" fn count(_: *const clap_preset_discovery_factory) -> u32 {
    1
}

unsafe extern "C" fn describe(
    factory: *const clap_preset_discovery_factory,
    index: u32,
) -> *const clap_preset_discovery_provider_descriptor {
    // SAFETY: the DAW passes the factory that we gave it.
    let factory = unsafe { factory.cast::<PresetFactory>().as_ref() };
    factory.filter(|_| index == 0).map_or(null(), |factory| &factory.descriptor)
}

unsafe extern "C" fn create(
    factory: *const clap_preset_discovery_factory,
    indexer: *const clap_preset_discovery_indexer,
    id: *const c_char,
) -> *const clap_preset_discovery_provider {
    // SAFETY: the DAW passes our factory, an indexer that outlives the provider, and a string.
    let given = unsafe { (factory.cast::<PresetFactory>().as_ref(), indexer.as_ref(), c_str(id)) };
    let (Some(factory), Some(indexer), Some(id)) = given else { return null() };
    if id != &*factory.texts[0] {
        return null();
    }
    let raw = clap_preset_discovery_provider {
        desc: &factory.descriptor,
        provider_data: std::ptr::null_mut(),
        init: Some(init),
        destroy: Some(destroy),
        get_metadata: Some(get_metadata),
        get_extension: Some(get_extension),
    };
    Box::into_raw(Box::new(Provider { raw, factory, indexer })).cast()
}

unsafe extern "C" fn init(provider: *const clap_preset_discovery_provider) -> bool {
    // SAFETY: the DAW passes a provider that `create` made.
    let Some(Provider { factory, indexer, .. }) = (unsafe { provider.cast::<Provider>().as_ref() })
    else {
        return false;
    };
    let location = clap_preset_discovery_location {
        flags: CLAP_PRESET_DISCOVERY_IS_FACTORY_CONTENT,
        name: factory.descriptor.name,
        kind: CLAP_PRESET_DISCOVERY_LOCATION_PLUGIN,
        location: null(),
    };
    // SAFETY: the DAW's own function, with a location that it copies.
    indexer.declare_location.is_some_and(|declare| unsafe { declare(*indexer, &location) })
}

unsafe extern "C" fn destroy(provider: *const clap_preset_discovery_provider) {
    if !provider.is_null() {
        // SAFETY: the DAW gives back a provider that `create` boxed.
        drop(unsafe { Box::from_raw(provider.cast::<Provider>().cast_mut()) });
    }
}

extern "C" fn get_extension(
    _: *const clap_preset_discovery_provider,
    _: *const c_char,
) -> *const c_void {
    null()
}

unsafe extern "C" fn get_metadata(
    provider: *const clap_preset_discovery_provider,
    kind: clap_preset_discovery_location_kind,
    _location: *const c_char,
    receiver: *const clap_preset_discovery_metadata_receiver,
) -> bool {
    let list = || {
        // SAFETY: the DAW passes a provider that `create` made, and a receiver.
        let (provider, receiver) =
            unsafe { (provider.cast::<Provider>().as_ref()?, receiver.as_ref()?) };
        let shim = provider.factory.shim;
        let (model, user_folders) = (shim.model()?, user_folders());
        for preset in presets::list(&model.plugin, &search_path()) {
            let lies_in = |folder: &std::path::PathBuf| {
                preset.files.iter().any(|file| file.starts_with(folder))
            };
            let is_users = !lies_in(&model.plugin.bundle) && user_folders.iter().any(lies_in);
            if !announce(receiver, &preset, &shim.identity().clap_id, is_users) {
                break;
            }
        }
        Some(())
    };
    kind == CLAP_PRESET_DISCOVERY_LOCATION_PLUGIN && gate(None, list).is_some()
}

/// False when the DAW wants no more.
fn announce(
    to: &clap_preset_discovery_metadata_receiver,
    preset: &PresetRef,
    plugin: &str,
    is_users: bool,
) -> bool {
    let [name, key, bank, plugin] =
        [&*preset.name, &preset.uri, &preset.bank, plugin].map(c_string);
    let plugin = clap_universal_plugin_id { abi: c"clap".as_ptr(), id: plugin.as_ptr() };
    let flags = if is_users {
        CLAP_PRESET_DISCOVERY_IS_USER_CONTENT
    } else {
        CLAP_PRESET_DISCOVERY_IS_FACTORY_CONTENT
    };
    // SAFETY: the DAW's own functions, with strings that it copies.
    unsafe {
        if !to.begin_preset.is_some_and(|begin| begin(to, name.as_ptr(), key.as_ptr())) {
            return false;
        }
        to.add_plugin_id.inspect(|add| add(to, &plugin));
        to.set_flags.inspect(|set| set(to, flags));
        to.add_extra_info
            .filter(|_| !bank.is_empty())
            .inspect(|add| add(to, c"bank".as_ptr(), bank.as_ptr()));
    }
    true
}

pub static PRESET_LOAD: clap_plugin_preset_load =
    clap_plugin_preset_load { from_location: Some(from_location) };

fn load(plugin: &Plugin, uri: &str) -> Result<(), String> {
    let described = &plugin.model().plugin;
    let find =
        |folders| presets::list(described, folders).into_iter().find(|preset| preset.uri == uri);
    let folders = search_path();
    let preset = find(&[])
        .or_else(|| find(&folders))
        .ok_or(format!("the preset <{uri}> is not installed"))?;
    plugin.instance.load_preset(&preset).map_err(|error| error.to_string())
}

callbacks! {
    fn from_location(plugin, kind: u32, location: *const c_char, key: *const c_char) -> bool, or false => {
        // SAFETY: the DAW passes a string or null.
        let uri = unsafe { c_str(key) }.unwrap_or_default().to_string_lossy();
        let result = load(plugin, &uri).map_err(c_string);
        match &result {
            Ok(()) => {
                plugin.rescan_values();
                call!(plugin.daw, presets.loaded(kind, location, key))
            }
            Err(message) => call!(plugin.daw, presets.on_error(kind, location, key, 0, message.as_ptr())),
        };
        result.is_ok()
    }
}
