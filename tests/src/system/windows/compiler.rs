//! The C compiler that builds fixtures: the MinGW that `CC` names. Under Wine, that is a Linux
//! program.

use super::wide;
use crate::child::{self, GENEROUS};
use crate::{product, sandbox};
use libloading::os::windows::Library;
use std::ffi::{CStr, CString, c_char};
use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::Command;

type Spawn = unsafe extern "system" fn(*const *const c_char, i32) -> i32;
type UnixName = unsafe extern "C" fn(*const u16) -> *const c_char;

const FLAGS: [&str; 4] = ["-std=gnu11", "-Wall", "-Werror", "-pthread"];

pub fn build_library(source: &Path, flags: &[String], library: &Path) {
    let system = build_once(&[product::source("fixtures/system/windows.c")], &["-c"]);
    let mut flags: Vec<_> = flags.iter().map(String::as_str).collect();
    flags.extend(["-shared", "-static", "-s", "-lgdi32"]);
    if fs::remove_file(library).is_err() && library.exists() {
        // A library that is loaded cannot be deleted or written, only moved.
        let aside = tempfile::tempdir_in(sandbox::folder()).expect("a folder can be made").keep();
        fs::rename(library, aside.join("old")).expect("the old library can be moved");
    }
    fs::copy(build_once(&[source.into(), system], &flags), library).expect("it can be copied");
}

/// Linking takes MinGW long, so each result is kept, under a hash of all that goes into it.
fn build_once(inputs: &[PathBuf], flags: &[&str]) -> PathBuf {
    let mut hasher = DefaultHasher::new();
    (inputs, flags).hash(&mut hasher);
    inputs.iter().for_each(|input| fs::read(input).ok().hash(&mut hasher));
    for folder in ["fixtures", "fixtures/system"] {
        let entries = fs::read_dir(product::source(folder)).expect("the fixtures are there");
        entries.flatten().for_each(|entry| fs::read(entry.path()).ok().hash(&mut hasher));
    }
    let output = product::target_folder().join(format!("tmp/fixture-{:x}.o", hasher.finish()));
    if !output.exists() {
        let folder = product::temporary_folder();
        compile(inputs, flags, folder.path());
        // Another test may have been quicker.
        let _ = fs::hard_link(folder.path().join("out.o"), &output);
    }
    output
}

/// Makes `out.o` in `folder`.
fn compile(inputs: &[PathBuf], flags: &[&str], folder: &Path) {
    let cc = std::env::var("CC").unwrap_or("gcc".into());
    let flags = FLAGS.iter().chain(flags).chain(&["-o", "out.o"]);
    let Some(wine) = Wine::find() else {
        let mut command = Command::new(cc);
        child::run(command.args(inputs).args(flags).current_dir(folder), GENEROUS).expect_success();
        return;
    };
    let script = r#"cd "$0" && exec "$@" >log 2>&1"#;
    let mut words = vec!["/bin/sh".into(), "-c".into(), script.into(), wine.unix_name(folder), cc];
    words.extend(inputs.iter().map(|input| wine.unix_name(input)));
    words.extend(flags.map(|flag| flag.to_string()));
    let status = wine.run(words);
    assert_eq!(status, 0, "{}", fs::read_to_string(folder.join("log")).unwrap_or_default());
}

/// Wine's ways to the Linux around it.
struct Wine {
    spawn: Spawn,
    unix_name: UnixName,
}

impl Wine {
    fn find() -> Option<Self> {
        let [ntdll, kernel] = ["ntdll.dll", "kernel32.dll"].map(Library::open_already_loaded);
        // SAFETY: these are the functions' types, and their libraries are never unloaded.
        unsafe {
            Some(Self {
                spawn: *ntdll.ok()?.get("__wine_unix_spawnvp").ok()?,
                unix_name: *kernel.ok()?.get("wine_get_unix_file_name").ok()?,
            })
        }
    }

    fn unix_name(&self, path: &Path) -> String {
        // SAFETY: the path is terminated, and the result is null or a string.
        unsafe {
            let name = (self.unix_name)(wide(path).as_ptr());
            assert!(!name.is_null(), "{} has no name in Linux", path.display());
            CStr::from_ptr(name).to_string_lossy().into()
        }
    }

    fn run(&self, words: Vec<String>) -> i32 {
        let words: Vec<_> = words.into_iter().flat_map(CString::new).collect();
        let pointers: Vec<_> = words.iter().map(|w| w.as_ptr()).chain([std::ptr::null()]).collect();
        // SAFETY: the strings outlast the call, and their list ends in null.
        unsafe { (self.spawn)(pointers.as_ptr(), 1) }
    }
}
