//! What a plugin tells its editor: values, messages and levels.

use super::link::Link;
use super::ui::Ui;
use crate::Target;
use crate::atom::View;
use crate::features::patch;
use crate::uris::{self, Urid};
use lv2bridge_manifest::PortKind;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

/// After this long, the remaining messages wait for the next turn.
const LONGEST_TURN: Duration = Duration::from_millis(50);

#[derive(Default)]
pub struct Feed {
    message: Vec<u8>,
    /// For each port, where its next peak period starts.
    clocks: Vec<u32>,
}

impl Feed {
    /// Hands `hear` the plugin's messages, oldest first.
    pub fn messages(&mut self, link: &Link, mut hear: impl FnMut(u32, View)) {
        let start = Instant::now();
        while start.elapsed() < LONGEST_TURN {
            let room = &mut self.message;
            let popped = link.mail().to_editor.pop(|_, size| {
                room.resize(size, 0);
                Some(room)
            });
            let Some((header, body)) = popped else { return };
            if link.shared.model.plugin.ports[header.port as usize].kind == PortKind::Atom {
                hear(header.port, View { kind: header.kind, body });
            }
        }
    }

    pub fn peaks(&mut self, link: &Link, ui: &Ui) {
        let peaks = &link.mail().peaks;
        self.clocks.resize(peaks.len(), 0);
        for ((port, peak), clock) in (0..).zip(peaks).zip(&mut self.clocks) {
            if peak.wanted.load(Relaxed)
                && let (frames @ 1.., level) = peak.take()
            {
                let data = Aligned([*clock, frames, level.to_bits()].map(u32::to_ne_bytes));
                ui.port_event(port, uris::UI_PEAK_PROTOCOL, data.0.as_flattened());
                *clock = clock.wrapping_add(frames);
            }
        }
    }
}

#[repr(align(8))]
struct Aligned<T>(T);

/// Tells the editor of the parameters that have changed.
pub fn values(link: &Link, ui: &Ui) {
    let news = link.lock().knobs.take_news(&link.shared);
    for (index, value) in news {
        match link.shared.model.param(index).target {
            Target::Port(port) => ui.port_event(port, Urid(0), &Aligned(value.to_ne_bytes()).0),
            Target::Property { key, kind } => {
                property(link, ui, patch::set_number(key, kind, value).view());
            }
        }
    }
}

/// Tells the editor of a property as the plugin would, for not every plugin does.
pub fn property(link: &Link, ui: &Ui, set: View) {
    let ports = &link.shared.model.messages;
    if let Some(port) = ports.patch_output.or(ports.patch_input) {
        message(ui, port, set);
    }
}

pub fn message(ui: &Ui, port: u32, message: View) {
    let size = 8 + message.body.len();
    let mut atom = crate::local::Memory::zeroed(size);
    atom.set_words(0, [message.body.len() as u32, message.kind.0]);
    atom.bytes_mut()[8..].copy_from_slice(message.body);
    ui.port_event(port, uris::ATOM_EVENT_TRANSFER, atom.bytes());
}
