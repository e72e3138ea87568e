//! What a shim offers a CLAP host before any plugin exists.

use crate::plugin::Plugin;
use crate::presets::PresetFactory;
use crate::unavailable;
use clap_sys::factory::plugin_factory::{CLAP_PLUGIN_FACTORY_ID, clap_plugin_factory};
use clap_sys::factory::preset_discovery::*;
use clap_sys::host::clap_host;
use clap_sys::plugin::{clap_plugin, clap_plugin_descriptor};
use clap_sys::version::{CLAP_VERSION, clap_version_is_compatible};
use lv2bridge_host::{Shim, c_str, c_string, gate};
use std::ffi::{CStr, CString, c_char, c_void};
use std::ptr::null;

/// The factories of one shim. They must stay where they are while the DAW uses them.
#[repr(C)]
pub struct Factories {
    /// First, so that the DAW's pointer to it is a pointer to the whole.
    raw: clap_plugin_factory,
    shim: &'static Shim,
    descriptor: clap_plugin_descriptor,
    presets: PresetFactory,
    _texts: Vec<CString>,
    _features: Vec<*const c_char>,
}

// SAFETY: the pointers lead to texts that this owns and never changes.
unsafe impl Send for Factories {}
// SAFETY: as above.
unsafe impl Sync for Factories {}

impl Factories {
    pub fn new(shim: &'static Shim) -> Self {
        let identity = shim.identity();
        let mut texts = Vec::new();
        let mut text = |text: &str| {
            texts.push(c_string(text));
            texts[texts.len() - 1].as_ptr()
        };
        let features = identity.clap_features.iter().map(|feature| text(feature));
        let features: Vec<*const c_char> = features.chain([null()]).collect();
        let descriptor = clap_plugin_descriptor {
            clap_version: CLAP_VERSION,
            id: text(&identity.clap_id),
            name: text(&identity.name),
            vendor: text(&identity.vendor),
            url: text(&identity.homepage),
            manual_url: text(""),
            support_url: text(""),
            version: text(&identity.version),
            description: text(&identity.description),
            features: features.as_ptr(),
        };
        let raw = clap_plugin_factory {
            get_plugin_count: Some(count),
            get_plugin_descriptor: Some(describe),
            create_plugin: Some(create),
        };
        Self {
            raw,
            shim,
            descriptor,
            presets: PresetFactory::new(shim),
            _texts: texts,
            _features: features,
        }
    }

    /// The answer to `clap_plugin_entry::get_factory`.
    pub fn get(&'static self, id: &CStr) -> *const c_void {
        if id == CLAP_PLUGIN_FACTORY_ID {
            (&raw const *self).cast()
        } else if id == CLAP_PRESET_DISCOVERY_FACTORY_ID
            || id == CLAP_PRESET_DISCOVERY_FACTORY_ID_COMPAT
        {
            (&raw const self.presets).cast()
        } else {
            null()
        }
    }
}

extern "C" fn count(_: *const clap_plugin_factory) -> u32 {
    1
}

unsafe extern "C" fn describe(
    factory: *const clap_plugin_factory,
    index: u32,
) -> *const clap_plugin_descriptor {
    // SAFETY: the DAW passes what `get` gave it.
    let factories = unsafe { factory.cast::<Factories>().as_ref() };
    factories.filter(|_| index == 0).map_or(null(), |factories| &factories.descriptor)
}

unsafe extern "C" fn create(
    factory: *const clap_plugin_factory,
    host: *const clap_host,
    id: *const c_char,
) -> *const clap_plugin {
    let create = || {
        // SAFETY: the DAW passes what `get` gave it, a string, and a host that outlives the plugin.
        let (factories, host, id) =
            unsafe { (factory.cast::<Factories>().as_ref()?, host.as_ref()?, c_str(id)?) };
        let is_ours = id.to_bytes() == factories.shim.identity().clap_id.as_bytes();
        if !is_ours || !clap_version_is_compatible(host.clap_version) {
            return None;
        }
        let Factories { descriptor, shim, .. } = factories;
        Some(match shim.try_model() {
            Ok(model) => Plugin::create(descriptor, model, host),
            Err(reason) => unavailable::create(descriptor, host, &shim.identity().name, reason),
        })
    };
    gate(None, create).unwrap_or(null())
}
