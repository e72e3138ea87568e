//! The desktop's file chooser. It is a program of its own, so the DAW never waits for it.

use crate::path_from_bytes;
use lv2bridge_base::Error;
use std::ffi::OsString;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::task::Poll;

/// All but the last take zenity's arguments.
const PROGRAMS: [&str; 5] = ["zenity", "qarma", "matedialog", "yad", "kdialog"];

/// An open dialog. It closes when this is dropped.
pub struct Chooser {
    dialog: Child,
    output: Vec<u8>,
}

impl Chooser {
    /// Opens a dialog that starts at the file `present`.
    pub fn open(title: &str, present: Option<&Path>) -> Result<Self, Error> {
        let mut programs = PROGRAMS;
        if std::env::var("XDG_CURRENT_DESKTOP").is_ok_and(|desktop| desktop.contains("KDE")) {
            programs.rotate_right(1);
        }
        let start = |program: &str| {
            let mut command = Command::new(program);
            super::helper::tie_to_helper(&mut command);
            command.args(arguments(program, title, present.filter(|path| path.is_absolute())));
            command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().ok()
        };
        let dialog = programs.into_iter().find_map(start).ok_or(Error::NoChooser)?;
        let chooser = Self { dialog, output: Vec::new() };
        if let Some(pipe) = &chooser.dialog.stdout {
            rustix::io::ioctl_fionbio(pipe, true)
                .map_err(|error| Error::system("a pipe", error))?;
        }
        Ok(chooser)
    }

    /// The chosen file, or nothing if the user cancelled.
    pub fn poll(&mut self) -> Poll<Option<PathBuf>> {
        // A DAW may collect the exit status of all children, so only the output is relied on.
        let is_running = matches!(self.dialog.try_wait(), Ok(None));
        if let Some(pipe) = &mut self.dialog.stdout {
            let _ = pipe.read_to_end(&mut self.output);
        }
        if is_running {
            return Poll::Pending;
        }
        let path = path_from_bytes(self.output.strip_suffix(b"\n").unwrap_or(&self.output));
        Poll::Ready(path.is_absolute().then_some(path))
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

impl Drop for Chooser {
    fn drop(&mut self) {
        if matches!(self.dialog.try_wait(), Ok(None)) && self.dialog.kill().is_ok() {
            let _ = self.dialog.wait();
        }
    }
}
