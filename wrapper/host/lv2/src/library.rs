//! Loads a plugin's libraries, and finds its descriptor.

use crate::abi::{Descriptor, GetDescriptor, GetLibDescriptor, LibDescriptor, OpenDynamicManifest};
use crate::features::{Features, uri_map, urid};
use lv2bridge_base::{Error, c_str};
use lv2bridge_manifest::{Plugin, packed};
use lv2bridge_model::{FileVersion, Model};
use lv2bridge_platform::{Library, bundle_argument};
use parking_lot::{Mutex, ReentrantMutex, ReentrantMutexGuard};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

/// A library that lists more plugins than this never ends its list.
const MOST_PLUGINS: u32 = 100_000;

/// Held while any plugin or editor is discovered, made or ended. Discovery calls must not overlap,
/// and plugins that share a library such as FFTW crash when they plan at the same time.
pub fn serialise() -> ReentrantMutexGuard<'static, ()> {
    static LOCK: ReentrantMutex<()> = ReentrantMutex::new(());
    LOCK.lock()
}

/// The ways in which a library lists its plugins.
#[derive(Clone, Copy)]
enum Catalogue {
    Function(GetDescriptor),
    Object(&'static LibDescriptor),
}

// SAFETY: it is only used under `serialise`.
unsafe impl Send for Catalogue {}

/// Libraries stay loaded, so each is opened once, and its manifest and descriptor never closed.
/// A library that serves several bundles is asked once for each: the key is library and bundle.
static CATALOGUES: Mutex<BTreeMap<[PathBuf; 2], Catalogue>> = Mutex::new(BTreeMap::new());
/// The version that each library had when it was loaded. Loading it again gives that same code.
static LOADED: Mutex<BTreeMap<PathBuf, Option<FileVersion>>> = Mutex::new(BTreeMap::new());
static OPEN_MANIFESTS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

static LIBRARY_FEATURES: LazyLock<Features> = LazyLock::new(|| {
    let mut features = Features::default();
    urid::add_to(&mut features);
    uri_map::add_to(&mut features);
    features
});

/// The version of the code that this process has, or would get, from `library`.
pub fn version_in_use(library: &Path) -> Option<FileVersion> {
    let loaded = LOADED.lock().get(library).copied();
    loaded.unwrap_or_else(|| FileVersion::of(library))
}

/// Loads a plugin's or an editor's library for good.
///
/// # Safety
/// The library's initialisers run.
pub unsafe fn open(path: &Path) -> Result<Library, Error> {
    packed::unpack()?;
    let version = FileVersion::of(path);
    // The DAW's own LV2 hosting, or another build of the runtime, may have loaded it.
    if version.is_some() && !LOADED.lock().contains_key(path) && Library::is_outdated(path) {
        return Err(Error::Upgraded(path.into()));
    }
    // SAFETY: the caller's promise.
    let library = unsafe { Library::open(path) }?;
    LOADED.lock().entry(path.into()).or_insert(version);
    Ok(library)
}

/// Fails if loading the editor's `library` now would pair it with another version of its plugin.
pub fn check_editor_version(model: &Model, library: &Path) -> Result<(), Error> {
    let installed = FileVersion::of(&model.plugin.binary);
    let is_upgraded = model.binary_version.zip(installed).is_some_and(|(ours, now)| ours != now);
    match is_upgraded && !LOADED.lock().contains_key(library) {
        true => Err(Error::Upgraded(model.plugin.binary.clone())),
        false => Ok(()),
    }
}

/// A descriptor that has all the functions that LV2 requires. `version` is that of the library
/// which the description goes with: the ports of one version would crash the code of another.
pub fn find_descriptor(
    plugin: &Plugin,
    version: Option<FileVersion>,
) -> Result<&'static Descriptor, Error> {
    let _serial = serialise();
    if version.zip(version_in_use(&plugin.binary)).is_some_and(|(wanted, got)| wanted != got) {
        return Err(Error::Upgraded(plugin.binary.clone()));
    }
    if let Some(path) = &plugin.dynamic_manifest {
        open_dynamic_manifest(path)?;
    }
    let key = [plugin.binary.clone(), plugin.bundle.clone()];
    let known = CATALOGUES.lock().get(&key).copied();
    let catalogue = known.map_or_else(|| open_catalogue(plugin), Ok)?;
    CATALOGUES.lock().insert(key, catalogue);
    // SAFETY: these are the library's discovery functions, called one at a time. What they return
    // lives as long as the library, which is for good.
    let found = (0..MOST_PLUGINS)
        .map_while(|index| unsafe {
            match catalogue {
                Catalogue::Function(get) => get(index).as_ref(),
                Catalogue::Object(object) => (object.get_plugin?)(object.handle, index).as_ref(),
            }
        })
        .find(|found| {
            // SAFETY: a descriptor's URI is a string or null.
            unsafe { c_str(found.uri) }.is_some_and(|uri| uri.to_bytes() == plugin.uri.as_bytes())
        });
    found
        .filter(|found| {
            found.instantiate.is_some() && found.connect_port.is_some() && found.run.is_some()
        })
        .ok_or_else(|| Error::NoDescriptor { path: plugin.binary.clone(), uri: plugin.uri.clone() })
}

fn open_catalogue(plugin: &Plugin) -> Result<Catalogue, Error> {
    let refuse =
        |reason: &str| Error::Library { path: plugin.binary.clone(), reason: reason.into() };
    // SAFETY: the user chose to run this plugin, and LV2 lays down the types of these functions.
    unsafe {
        let library = open(&plugin.binary)?;
        if let Some(get) = library.function::<GetLibDescriptor>(c"lv2_lib_descriptor") {
            let bundle = bundle_argument(&plugin.bundle).into_raw();
            if let Some(object) = get(bundle, LIBRARY_FEATURES.as_ptr()).as_ref() {
                return Ok(Catalogue::Object(object));
            }
        }
        let function = library.function(c"lv2_descriptor").map(Catalogue::Function);
        function.ok_or_else(|| refuse("it offers no LV2 plugins"))
    }
}

/// Some libraries have descriptors only while their dynamic manifest is open.
fn open_dynamic_manifest(path: &Path) -> Result<(), Error> {
    if OPEN_MANIFESTS.lock().iter().any(|open| open == path) {
        return Ok(());
    }
    let mut handle = std::ptr::null_mut();
    // SAFETY: the user chose to run this plugin, and LV2 lays down the type of this function.
    let status = unsafe {
        let open = Library::open(path)?.function::<OpenDynamicManifest>(c"lv2_dyn_manifest_open");
        open.map_or(0, |open| open(&mut handle, LIBRARY_FEATURES.as_ptr()))
    };
    if status != 0 {
        let reason = format!("its dynamic manifest failed to open with status {status}");
        return Err(Error::Library { path: path.into(), reason });
    }
    OPEN_MANIFESTS.lock().push(path.into());
    Ok(())
}
