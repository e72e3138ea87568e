//! Headless Ardour 7, in a sandbox. It hosts LV2 and VST3 alike, so it can judge a shim by the
//! plugin behind it.

use crate::child::{self, GENEROUS};
use crate::shims::{CORPUS, Shims};
use crate::{product, sandbox};
use std::fs;
use std::path::Path;
use std::process::Command;

const LIBRARIES: &str = "/usr/lib/ardour7";

/// Scans a VST3 shim into Ardour's cache. The first call moves all of them to where Ardour looks.
pub fn install_vst3(shims: &Shims) {
    let (folder, made) = (sandbox::folder().join(".vst3"), sandbox::folder().join("shims/vst3"));
    if !folder.exists() {
        fs::rename(made, &folder).expect("the shims can be moved");
    }
    let bundle = folder.join(shims.vst3.file_name().expect("a bundle has a name"));
    // Ardour distrusts a scan that was made in the same second as the plugin.
    let mut backdate = Command::new("find");
    backdate.arg(&bundle).args(["-exec", "touch", "-d", "1 minute ago", "{}", "+"]);
    child::run(&mut backdate, GENEROUS).expect_success();
    let mut scanner = Command::new(Path::new(LIBRARIES).join("ardour-vst3-scanner"));
    scanner.arg("-f").arg(bundle).env("LD_LIBRARY_PATH", LIBRARIES);
    child::run(&mut scanner, GENEROUS).expect_success();
}

/// Lets Ardour find a bundle of the corpus, given by its folder's name.
pub fn install_lv2(bundle: &str) {
    let folder = sandbox::folder().join(".lv2");
    fs::create_dir_all(&folder).expect("the folder can be made");
    if !folder.join(bundle).exists() {
        std::os::unix::fs::symlink(Path::new(CORPUS).join(bundle), folder.join(bundle))
            .expect("the link can be made");
    }
}

/// Runs Lua `code` on the session in the folder `session`, after `tests/hosts/ardour/common.lua`.
/// Returns what the code passed to `say`.
#[track_caller]
pub fn run(session: &str, code: &str) -> Vec<String> {
    let (folder, common) = (sandbox::folder(), product::source("hosts/ardour/common.lua"));
    let (session, said) = (folder.join(session), folder.join("said"));
    let script = format!(
        "SESSION = {session:?} SAID = {said:?} dofile {common:?} {code}\nclose_session () say 'end'"
    );
    fs::write(&said, "").expect("the file can be written");
    fs::write(folder.join("script.lua"), script).expect("the script can be written");
    let mut ardour = Command::new("ardour7-lua");
    ardour.arg(folder.join("script.lua"));
    if cfg!(target_arch = "x86_64") {
        // Ardour 7.3's vector code runs past its buffers when a block is cut for latency, and
        // crashes. These flags leave it only the flushing of denormals.
        ardour.env("ARDOUR_FPU_FLAGS", "3");
    }
    let outcome = child::run(&mut ardour, GENEROUS * 2);
    let said = fs::read_to_string(said).expect("the file is still there");
    let mut said: Vec<_> = said.lines().map(String::from).collect();
    assert!(said.pop().is_some_and(|last| last == "end") && outcome.succeeded(), "{outcome}");
    said
}

/// The ID of an export preset for 32-bit floats at the session's rate, which this installs.
pub fn float_export_preset() -> &'static str {
    const ID: &str = "6c763262-7269-4467-a500-666c6f617433";
    /// Ardour's own "BWAV 32float Export".
    const FORMAT: &str = "20b4ab09-6452-4cb3-bd66-b921cdbd2942";
    let folder = sandbox::folder().join(".config/ardour7/export");
    let preset = format!(
        r#"<ExportPreset id="{ID}" name="Floats"><ExportFormat id="{FORMAT}"/><ExportFilename>
        <Field name="session" enabled="0"/><Field name="timespan" enabled="1"/>
        </ExportFilename></ExportPreset>"#
    );
    fs::create_dir_all(&folder).expect("the folder can be made");
    fs::write(folder.join("Floats.preset"), preset).expect("the preset can be written");
    ID
}
