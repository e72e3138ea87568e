//! A chooser that is a program of its own, such as zenity.

use super::Answer;
use crate::path_from_bytes;
use std::ffi::OsString;
use std::io::Read;
use std::path::Path;
use std::process::{Child, Command, Stdio};

/// All but the last take zenity's arguments.
const PROGRAMS: [&str; 5] = ["zenity", "qarma", "matedialog", "yad", "kdialog"];

/// An open dialog. It closes when this is dropped.
pub struct Program {
    dialog: Child,
    output: Vec<u8>,
}

impl Program {
    /// Opens a dialog that starts at the file `present`.
    pub fn open(title: &str, present: Option<&Path>) -> Option<Self> {
        let mut programs = PROGRAMS;
        if std::env::var("XDG_CURRENT_DESKTOP").is_ok_and(|desktop| desktop.contains("KDE")) {
            programs.rotate_right(1);
        }
        let start = |program: &str| {
            let mut command = Command::new(program);
            crate::helper::tie_to_helper(&mut command);
            command.args(arguments(program, title, present));
            command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().ok()
        };
        let dialog = programs.into_iter().find_map(start)?;
        let chooser = Self { dialog, output: Vec::new() };
        if let Some(pipe) = &chooser.dialog.stdout {
            rustix::io::ioctl_fionbio(pipe, true).ok()?;
        }
        Some(chooser)
    }

    pub fn poll(&mut self) -> Answer {
        // A DAW may collect the exit status of all children, so a choice is told by the output alone.
        let status = self.dialog.try_wait();
        if let Some(pipe) = &mut self.dialog.stdout {
            let _ = pipe.read_to_end(&mut self.output);
        }
        let path = path_from_bytes(self.output.strip_suffix(b"\n").unwrap_or(&self.output));
        match status {
            Ok(None) => Answer::NotYet,
            _ if path.is_absolute() => Answer::Chosen(path),
            // All of them end with 1 when they are cancelled, and yad with 252 when it is closed.
            Ok(Some(status)) if !matches!(status.code(), Some(0 | 1 | 252)) => Answer::Broken,
            _ => Answer::Cancelled,
        }
    }
}

fn arguments(program: &str, title: &str, present: Option<&Path>) -> Vec<OsString> {
    let title = format!("--title={title}").into();
    let present = present.map(|path| path.as_os_str().to_owned());
    if program == "kdialog" {
        return [title, "--getopenfilename".into()].into_iter().chain(present).collect();
    }
    let present = present.map(|path| ["--filename=".into(), path].into_iter().collect());
    [title, "--file-selection".into()].into_iter().chain(present).collect()
}

impl Drop for Program {
    fn drop(&mut self) {
        if matches!(self.dialog.try_wait(), Ok(None)) && self.dialog.kill().is_ok() {
            let _ = self.dialog.wait();
        }
    }
}
