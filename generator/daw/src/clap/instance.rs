//! A CLAP library, and one plugin made by it.

use super::host::Host;
use crate::library::{self, Modules, text_of_pointer};
use crate::notice::AudioRole;
use crate::platform::Library;
use crate::{Error, Format, Info, Notice, Quirks, Result};
use clap_sys::entry::clap_plugin_entry;
use clap_sys::factory::plugin_factory::{CLAP_PLUGIN_FACTORY_ID, clap_plugin_factory};
use clap_sys::plugin::{clap_plugin, clap_plugin_descriptor};
use clap_sys::version::clap_version_is_compatible;
use std::ffi::{CStr, CString};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering;

static MODULES: Modules<Module> = Modules::new();

/// An initialised library.
pub(super) struct Module {
    entry: clap_plugin_entry,
    _library: Library,
}

impl Module {
    fn load(path: &Path) -> Result<Self> {
        let (library, _) = library::open(path)?;
        // SAFETY: CLAP fixes the type of this symbol, and the module keeps the library.
        let entry: clap_plugin_entry =
            unsafe { *library::symbol::<*const _>(&library, path, "clap_entry")? };
        if !clap_version_is_compatible(entry.clap_version) {
            return Err(Error::load(path, "its CLAP version is not 1.x"));
        }
        let name =
            CString::new(path.as_os_str().as_encoded_bytes()).map_err(|e| Error::load(path, e))?;
        if !call!(entry.init(name.as_ptr()))? {
            return Err(Error::load(path, "its entry point refused to start"));
        }
        Ok(Self { entry, _library: library })
    }

    /// # Safety
    /// `T` is the type that CLAP gives the factory `id`.
    pub unsafe fn factory<T>(&self, id: &CStr) -> Option<&T> {
        let entry = self.entry;
        let factory = call!(entry.get_factory(id.as_ptr())).ok()?;
        // SAFETY: a factory lives until `deinit`, and the caller vouches for its type.
        unsafe { factory.cast::<T>().as_ref() }
    }
}

impl Drop for Module {
    fn drop(&mut self) {
        let entry = self.entry;
        let _ = call!(entry.deinit());
    }
}

/// A plugin, shared by the main thread and the player. The last of them to go destroys it.
pub(super) struct Instance {
    pub raw: *const clap_plugin,
    /// A copy of `*raw`.
    functions: clap_plugin,
    pub host: Box<Host>,
    pub module: Arc<Module>,
}

// SAFETY: `ClapDaw` makes only main-thread calls and `ClapProcessor` only audio-thread calls,
// which CLAP allows at the same time.
unsafe impl Send for Instance {}
// SAFETY: as above.
unsafe impl Sync for Instance {}

impl Instance {
    pub fn create(path: &Path, quirks: Quirks) -> Result<(Self, Info)> {
        let module = MODULES.get(path, Module::load)?;
        // SAFETY: the type belongs to the ID.
        let factory = unsafe { module.factory::<clap_plugin_factory>(CLAP_PLUGIN_FACTORY_ID) }
            .ok_or_else(|| Error::load(path, "it has no plugin factory"))?;
        let descriptor = match call!(factory.get_plugin_count(factory))? {
            0 => std::ptr::null(),
            _ => call!(factory.get_plugin_descriptor(factory, 0))?,
        };
        // SAFETY: a descriptor lives until `deinit`.
        let descriptor = unsafe { descriptor.as_ref() }
            .ok_or_else(|| Error::load(path, "it holds no plugin"))?;
        let info = describe(descriptor);

        let host = Host::new(quirks);
        let raw = call!(factory.create_plugin(factory, &host.raw, descriptor.id))?;
        // SAFETY: a plugin lives until `destroy`.
        let functions = *unsafe { raw.as_ref() }.ok_or(Error::Refused("create_plugin"))?;
        let instance = Self { raw, functions, host, module };
        instance.host.may_query.store(true, Ordering::Relaxed);
        if !call!(functions.init(raw))? {
            return Err(match instance.host.notices.take().pop() {
                Some(Notice::Warning(reason)) => Error::load(path, reason),
                _ => Error::Refused("init"),
            });
        }
        Ok((instance, info))
    }

    /// The plugin's functions, for as long as they may be called.
    pub fn functions(&self) -> Result<&clap_plugin> {
        match self.host.is_destroyed() {
            true => Err(Error::Misuse("calling a plugin that has been destroyed")),
            false => Ok(&self.functions),
        }
    }

    /// # Safety
    /// `T` is the type that CLAP gives the extension `id`.
    pub unsafe fn extension<T: Copy>(&self, id: &'static CStr) -> Result<T> {
        let functions = self.functions()?;
        let extension = call!(functions.get_extension(self.raw, id.as_ptr()))?;
        // SAFETY: an extension lives as long as its plugin, and the caller vouches for its type.
        let extension = unsafe { extension.cast::<T>().as_ref() };
        extension.copied().ok_or(Error::Missing(id.to_str().unwrap_or("an extension")))
    }

    pub fn is_active(&self) -> bool {
        self.host.active.load(Ordering::Relaxed)
    }

    pub fn deactivate(&self) -> Result<()> {
        let functions = self.functions;
        if self.is_active() {
            call!(functions.deactivate(self.raw))?;
            self.host.active.store(false, Ordering::Relaxed);
        }
        Ok(())
    }

    /// Ends the plugin, whatever it is doing. No player may be inside a call.
    pub fn destroy(&self) {
        let Ok(functions) = self.functions() else { return };
        if self.host.destroying.swap(true, Ordering::Relaxed) {
            return;
        }
        if self.host.processing.swap(false, Ordering::Relaxed) {
            let _role = AudioRole::take();
            let _ = call!(functions.stop_processing(self.raw));
        }
        let _ = self.deactivate();
        self.host.in_destroy.store(true, Ordering::Relaxed);
        let _ = call!(functions.destroy(self.raw));
        self.host.destroyed.store(true, Ordering::Relaxed);
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        self.destroy();
    }
}

fn describe(descriptor: &clap_plugin_descriptor) -> Info {
    // SAFETY: each string of a descriptor is null or terminated, as is its list of features.
    unsafe {
        let mut categories = Vec::new();
        let mut feature = descriptor.features;
        while !feature.is_null() && !(*feature).is_null() {
            categories.push(text_of_pointer(*feature));
            feature = feature.add(1);
        }
        Info {
            format: Format::Clap,
            id: text_of_pointer(descriptor.id),
            name: text_of_pointer(descriptor.name),
            vendor: text_of_pointer(descriptor.vendor),
            version: text_of_pointer(descriptor.version),
            categories,
        }
    }
}
