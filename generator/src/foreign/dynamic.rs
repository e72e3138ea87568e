//! Asks a dynamic manifest for its plugins.

use super::{Job, Replies, read_end};
use crate::output::Target;
use crate::platform;
use anyhow::{Result, anyhow, ensure};
use libc::{FILE, c_char, c_int, c_void};
use libloading::Library;
use lv2bridge_manifest::{DynamicManifest, limits};
use std::ffi::CString;
use std::ptr;

type Handle = *mut c_void;
type Open = unsafe extern "C" fn(*mut Handle, *const *const c_void) -> c_int;
type GetSubjects = unsafe extern "C" fn(Handle, *mut FILE) -> c_int;
type GetData = unsafe extern "C" fn(Handle, *mut FILE, *const c_char) -> c_int;
type Close = unsafe extern "C" fn(Handle);

/// Each plugin's URI with its Turtle, or with the reason why there is none.
type Plugins = Vec<(String, Result<Vec<u8>, String>)>;

/// Runs the manifest in a child. One that fails on the way offers no plugin at all.
pub fn read(manifest: &DynamicManifest, seconds: u32) -> Result<Plugins, String> {
    let mut outcome = super::run::<Result<Plugins, String>>(Job::Dynamic, manifest, seconds);
    let result = match &outcome.failure {
        Some(failure) => Err(format!("{failure}{}", outcome.last_words())),
        None => outcome.replies.pop().unwrap_or(Err("gave no answer".into())),
    };
    let explain = |cause| {
        let library = manifest.library.display();
        format!("the dynamic manifest {library} {cause}; reinstall it or report it to its packager")
    };
    let plugins = result.map_err(explain)?.into_iter();
    Ok(plugins.map(|(uri, turtle)| (uri, turtle.map_err(explain))).collect())
}

pub(super) fn serve(
    manifest: DynamicManifest,
    replies: &mut Replies<Result<Plugins, String>>,
) -> Result<()> {
    replies.send(ask(&manifest).map_err(|error| error.to_string()))
}

fn ask(manifest: &DynamicManifest) -> Result<Plugins> {
    Target::HOST.check_binary(&manifest.library).map_err(|cause| anyhow!(cause))?;
    // SAFETY: running the library's initialisers is what this process is for.
    let library = unsafe { Library::new(&manifest.library) }
        .map_err(|error| anyhow!("cannot be loaded ({})", anyhow!(error).root_cause()))?;
    let library = Box::leak(Box::new(library));
    let open: Open = function(library, "lv2_dyn_manifest_open")?;
    let get_subjects: GetSubjects = function(library, "lv2_dyn_manifest_get_subjects")?;
    let get_data: GetData = function(library, "lv2_dyn_manifest_get_data")?;
    let close: Close = function(library, "lv2_dyn_manifest_close")?;

    let (mut handle, no_features) = (ptr::null_mut(), [ptr::null()]);
    // SAFETY: the handle is writable, and the features are an array that ends in null.
    let code = unsafe { open(&mut handle, no_features.as_ptr()) };
    ensure!(code == 0, "returned the error {code} from lv2_dyn_manifest_open");
    let data = |uri: String| {
        let turtle = CString::new(uri.as_str()).map_err(Into::into).and_then(|uri| {
            // SAFETY: the handle is open, the stream is writable and the URI is a C string.
            capture("lv2_dyn_manifest_get_data", |stream| unsafe {
                get_data(handle, stream, uri.as_ptr())
            })
        });
        (uri, turtle.map_err(|error| error.to_string()))
    };
    // SAFETY: the handle is open, and the stream is writable and empty.
    let subjects =
        capture("lv2_dyn_manifest_get_subjects", |stream| unsafe { get_subjects(handle, stream) });
    let uris = subjects.and_then(|turtle| {
        manifest.plugins_in(&turtle).map_err(|error| anyhow!("wrote {}", bad_turtle(&error)))
    });
    let plugins = uris.map(|uris| uris.into_iter().map(data).collect());
    // SAFETY: the handle is open, and is not used again.
    unsafe { close(handle) };
    plugins
}

fn bad_turtle(error: &lv2bridge_manifest::Error) -> String {
    match error {
        lv2bridge_manifest::Error::Syntax { line, cause, .. } => format!("{cause} in line {line}"),
        other => other.to_string(),
    }
}

fn function<F: Copy>(library: &'static Library, name: &str) -> Result<F> {
    // SAFETY: each caller gives the type that the extension gives `name`, and the library is
    // never unloaded.
    let symbol = unsafe { library.get::<F>(name) };
    symbol.map(|symbol| *symbol).map_err(|_| anyhow!("lacks the function {name}"))
}

fn capture(name: &str, write: impl FnOnce(*mut FILE) -> c_int) -> Result<Vec<u8>> {
    let (code, mut file) = platform::with_c_stream(write)?;
    ensure!(code == 0, "returned the error {code} from {name}");
    let limit = limits::FILE_SIZE;
    ensure!(file.metadata()?.len() <= limit, "wrote past the limit of {} MiB", limit >> 20);
    Ok(read_end(&mut file, limit)?)
}
