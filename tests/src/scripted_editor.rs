//! Drives the editor of `fixtures/scripted_editor.h`.

use crate::fixture::journal_entries;
use crate::rig::Rig;
use crate::studio::Studio;
use std::fs;

/// Opens the editor. The sandbox must have [its own display](crate::studio::own_display).
#[track_caller]
pub fn open(rig: Rig) -> Studio {
    let mut studio = Studio::new(rig);
    studio.open();
    // What an editor sends at once is no edit, so let its first turns pass.
    for _ in 0..3 {
        command(&mut studio, "");
    }
    studio
}

/// The editor does what these lines say in its next turn, or as it is closed.
pub fn leave_command(lines: &str) {
    fs::write("draft", lines).expect("the command can be written");
    fs::rename("draft", "command").expect("the command can be put in place");
}

/// Returns when the editor has done what these lines say.
#[track_caller]
pub fn command(studio: &mut Studio, lines: &str) {
    leave_command(lines);
    studio.until("the editor takes the command", |_| matches!(fs::exists("command"), Ok(false)));
}

/// Each value that the editor has been told for a control.
pub fn told(port: usize) -> Vec<f32> {
    let value = |entry: String| entry.strip_prefix(&format!("{port} "))?.parse().ok();
    journal_entries("editor-port").into_iter().filter_map(value).collect()
}
