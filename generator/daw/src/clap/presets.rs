//! CLAP preset discovery.

use super::instance::Module;
use crate::library::{c_text, text_of_pointer};
use crate::platform;
use crate::{Preset, PresetAddress, Result, succeeded};
use clap_sys::factory::preset_discovery::*;
use clap_sys::universal_plugin_id::clap_universal_plugin_id;
use clap_sys::version::CLAP_VERSION;
use std::cell::RefCell;
use std::ffi::{CStr, CString, c_char, c_void};
use std::path::Path;
use std::ptr;

type Indexer = clap_preset_discovery_indexer;
type Receiver = clap_preset_discovery_metadata_receiver;

/// What one provider has declared.
#[derive(Default)]
struct Findings {
    locations: Vec<(u32, Option<CString>)>,
    extensions: Vec<String>,
    /// The name and the load key of each preset at the location being read, and its plugins.
    presets: Vec<(String, Option<CString>, Vec<String>)>,
}

/// The presets that the module's providers declare for the plugin with this ID.
pub(super) fn discover(module: &Module, plugin_id: &str) -> Result<Vec<Preset>> {
    let mut presets = Vec::new();
    // SAFETY: the type belongs to the ID.
    let factory = unsafe { module.factory(CLAP_PRESET_DISCOVERY_FACTORY_ID) };
    let Some::<&clap_preset_discovery_factory>(factory) = factory else { return Ok(presets) };
    for index in 0..call!(factory.count(factory))? {
        let findings = RefCell::new(Findings::default());
        let indexer = indexer(&findings);
        let descriptor = call!(factory.get_descriptor(factory, index))?;
        // SAFETY: a descriptor lives as long as its module.
        let Some(descriptor) = (unsafe { descriptor.as_ref() }) else { continue };
        let provider = call!(factory.create(factory, &indexer, descriptor.id))?;
        // SAFETY: a provider lives until `destroy`.
        let Some(provider) = (unsafe { provider.as_ref() }) else { continue };
        let outcome = read_provider(provider, &findings, plugin_id);
        call!(provider.destroy(provider))?;
        presets.extend(outcome?);
    }
    Ok(presets)
}

fn read_provider(
    provider: &clap_preset_discovery_provider,
    findings: &RefCell<Findings>,
    plugin_id: &str,
) -> Result<Vec<Preset>> {
    succeeded(call!(provider.init(provider))?, "preset provider")?;
    let Findings { locations, extensions, .. } = findings.take();
    let receiver = receiver(findings);
    let mut presets = Vec::new();
    for (kind, root) in locations {
        let mut places = Vec::new();
        match root {
            Some(root) => {
                crawl(&platform::path_from_bytes(root.as_bytes()), &extensions, &mut places)
            }
            None => places.push(None),
        }
        for location in places {
            let pointer = location.as_deref().map_or(ptr::null(), CStr::as_ptr);
            let read = call!(provider.get_metadata(provider, kind, pointer, &receiver))?;
            succeeded(read, "get_metadata")?;
            for (name, key, plugins) in findings.take().presets {
                if plugins.iter().any(|id| id == plugin_id) {
                    let address = PresetAddress::Clap { kind, location: location.clone(), key };
                    presets.push(Preset { name, address });
                }
            }
        }
    }
    Ok(presets)
}

fn crawl(path: &Path, extensions: &[String], files: &mut Vec<Option<CString>>) {
    if let Ok(entries) = path.read_dir() {
        let mut paths: Vec<_> = entries.flatten().map(|entry| entry.path()).collect();
        paths.sort();
        paths.retain(|path| !(path.is_symlink() && path.is_dir()));
        paths.iter().for_each(|path| crawl(path, extensions, files));
    } else if extensions.iter().any(|e| e.is_empty() || path.extension() == Some(e.as_ref())) {
        files.extend(CString::new(path.as_os_str().as_encoded_bytes()).map(Some));
    }
}

fn indexer(findings: &RefCell<Findings>) -> Indexer {
    unsafe extern "C" fn filetype(
        indexer: *const Indexer,
        filetype: *const clap_preset_discovery_filetype,
    ) -> bool {
        // SAFETY: the provider passes back our indexer, and a whole file type.
        unsafe {
            let extension = text_of_pointer((*filetype).file_extension);
            record((*indexer).indexer_data, |findings| findings.extensions.push(extension));
        }
        true
    }
    unsafe extern "C" fn location(
        indexer: *const Indexer,
        location: *const clap_preset_discovery_location,
    ) -> bool {
        // SAFETY: the provider passes back our indexer, and a whole location.
        unsafe {
            let place = ((*location).kind, c_text((*location).location).map(CString::from));
            record((*indexer).indexer_data, |findings| findings.locations.push(place));
        }
        true
    }
    extern "C" fn soundpack(_: *const Indexer, _: *const clap_preset_discovery_soundpack) -> bool {
        true
    }
    extern "C" fn no_extension(_: *const Indexer, _: *const c_char) -> *const c_void {
        ptr::null()
    }
    Indexer {
        clap_version: CLAP_VERSION,
        name: c"lv2bridge scripted host".as_ptr(),
        vendor: c"lv2bridge".as_ptr(),
        url: c"".as_ptr(),
        version: c"1".as_ptr(),
        indexer_data: ptr::from_ref(findings).cast_mut().cast(),
        declare_filetype: Some(filetype),
        declare_location: Some(location),
        declare_soundpack: Some(soundpack),
        get_extension: Some(no_extension),
    }
}

fn receiver(findings: &RefCell<Findings>) -> Receiver {
    unsafe extern "C" fn begin(
        to: *const Receiver,
        name: *const c_char,
        key: *const c_char,
    ) -> bool {
        // SAFETY: the provider passes back our receiver, and strings that are null or terminated.
        unsafe {
            let preset = (text_of_pointer(name), c_text(key).map(CString::from), Vec::new());
            record((*to).receiver_data, |findings| findings.presets.push(preset));
        }
        true
    }
    unsafe extern "C" fn plugin(to: *const Receiver, id: *const clap_universal_plugin_id) {
        // SAFETY: the provider passes back our receiver, and a whole ID.
        unsafe {
            let id = text_of_pointer((*id).id);
            record((*to).receiver_data, |findings| {
                if let Some((_, _, plugins)) = findings.presets.last_mut() {
                    plugins.push(id);
                }
            });
        }
    }
    extern "C" fn ignore<A>(_: *const Receiver, _: A) {}
    extern "C" fn ignore_two<A, B>(_: *const Receiver, _: A, _: B) {}
    Receiver {
        receiver_data: ptr::from_ref(findings).cast_mut().cast(),
        on_error: Some(ignore_two),
        begin_preset: Some(begin),
        add_plugin_id: Some(plugin),
        set_soundpack_id: Some(ignore),
        set_flags: Some(ignore),
        add_creator: Some(ignore),
        set_description: Some(ignore),
        set_timestamps: Some(ignore_two),
        add_feature: Some(ignore),
        add_extra_info: Some(ignore_two),
    }
}

/// # Safety
/// `data` is that of an indexer or a receiver of this file.
unsafe fn record(data: *mut c_void, change: impl FnOnce(&mut Findings)) {
    // SAFETY: the findings outlive the provider.
    change(&mut unsafe { &*data.cast::<RefCell<Findings>>() }.borrow_mut());
}
