//! The file chooser: the desktop portal's, or else a program such as zenity, or else our own.
//! The DAW never waits for any of them.

mod browser;
mod bus;
mod message;
mod plain;
mod portal;
mod program;

use lv2bridge_base::Error;
use plain::Plain;
use portal::Portal;
use program::Program;
use std::path::{Path, PathBuf};
use std::task::Poll;

#[derive(Debug, PartialEq)]
enum Answer {
    NotYet,
    Chosen(PathBuf),
    Cancelled,
    /// This kind of dialog does not work here.
    Broken,
}

enum Dialog {
    Portal(Portal),
    Program(Program),
    Plain(Box<Plain>),
}

/// An open dialog. It closes when this is dropped.
pub struct Chooser {
    dialog: Dialog,
    title: String,
    present: Option<PathBuf>,
}

impl Chooser {
    /// Opens a dialog that starts at the file `present`.
    pub fn open(title: &str, present: Option<&Path>) -> Result<Self, Error> {
        let present = present.filter(|path| path.is_absolute());
        let portal = Portal::open(title, present).map(Dialog::Portal);
        let dialog = portal.or_else(|| program_or_plain(title, present)).ok_or(Error::NoChooser)?;
        Ok(Self { dialog, title: title.into(), present: present.map(PathBuf::from) })
    }

    /// The chosen file, or nothing if the user cancelled.
    pub fn poll(&mut self) -> Poll<Option<PathBuf>> {
        let answer = match &mut self.dialog {
            Dialog::Portal(portal) => portal.poll(),
            Dialog::Program(program) => program.poll(),
            Dialog::Plain(plain) => plain.poll(),
        };
        let (title, present) = (&self.title, self.present.as_deref());
        let next = match (answer, &self.dialog) {
            (Answer::NotYet, _) => return Poll::Pending,
            (Answer::Chosen(path), _) => return Poll::Ready(Some(path)),
            (Answer::Broken, Dialog::Portal(_)) => program_or_plain(title, present),
            (Answer::Broken, Dialog::Program(_)) => plain(title, present),
            _ => None,
        };
        let Some(next) = next else { return Poll::Ready(None) };
        self.dialog = next;
        Poll::Pending
    }
}

fn program_or_plain(title: &str, present: Option<&Path>) -> Option<Dialog> {
    Program::open(title, present).map(Dialog::Program).or_else(|| plain(title, present))
}

fn plain(title: &str, present: Option<&Path>) -> Option<Dialog> {
    Plain::open(title, present).ok().map(|plain| Dialog::Plain(plain.into()))
}
