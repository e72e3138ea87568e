//! Messages from inside the DAW. Never called on the audio thread.
//!
//! Problems always go to standard error and to the [`problem_file`]. `LV2BRIDGE_LOG` adds a trace
//! of what the bridge does: `1` or `stderr` sends it to standard error, and any other value names a
//! file to append to.

mod file;
mod problems;

pub use file::{Problem, clear_problems, problem_file, recent};
pub use problems::Problems;

use lv2bridge_manifest::printable;
use std::fmt::Display;
use std::fs::File;
use std::io::Write;
use std::sync::LazyLock;

enum Trace {
    Off,
    StandardError,
    File(File),
}

static TRACE: LazyLock<Trace> = LazyLock::new(|| {
    let target = std::env::var_os("LV2BRIDGE_LOG").unwrap_or_default();
    match target.to_str() {
        Some("" | "0") => Trace::Off,
        Some("1" | "stderr") => Trace::StandardError,
        _ => match File::options().append(true).create(true).open(&target) {
            Ok(file) => Trace::File(file),
            Err(error) => {
                let cause = format!("cannot write {}: {error}; logging here", target.display());
                write(std::io::stderr(), "LV2BRIDGE_LOG", &cause);
                Trace::StandardError
            }
        },
    }
});

/// Tells the user of a problem with the plugin `name`. What follows the message's last semicolon
/// is the remedy.
pub fn report(name: &str, message: impl Display) {
    let message = message.to_string();
    relay(name, &message);
    keep(name, &message);
}

/// Writes a problem that standard error has had to the [`problem_file`].
pub fn keep(name: &str, message: &str) {
    // There is nowhere else to complain.
    let _ = file::append(&problem_file(), name, message);
}

/// Passes on a line of the plugin's own log, which is no problem of the musician's.
pub fn relay(name: &str, message: impl Display) {
    write(std::io::stderr(), name, &message);
    if let Trace::File(file) = &*TRACE {
        write(file, name, &message);
    }
}

/// Notes what the bridge does for the plugin `name`, if the trace is on.
pub fn trace(name: &str, message: impl Display) {
    match &*TRACE {
        Trace::Off => {}
        Trace::StandardError => write(std::io::stderr(), name, &message),
        Trace::File(file) => write(file, name, &message),
    }
}

fn write(mut sink: impl Write, name: &str, message: &dyn Display) {
    let line = printable(&format!("lv2bridge: {name}: {message}")) + "\n";
    // A DAW's standard error may be closed, and there is nobody to tell about that.
    let _ = sink.write_all(line.as_bytes());
}
