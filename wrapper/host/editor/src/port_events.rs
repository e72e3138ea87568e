//! What a plugin tells its editor: values, messages and levels.

use crate::controller::Controller;
use crate::ui::Ui;
use lv2bridge_manifest::PortKind;
use lv2bridge_model::Target;
use lv2bridge_model::atom::View;
use lv2bridge_model::patch;
use lv2bridge_model::uris::{self, Urid};
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

/// After this long, the remaining messages wait for the next update.
const LONGEST_UPDATE: Duration = Duration::from_millis(50);

#[derive(Default)]
pub struct PortEvents {
    message: Vec<u8>,
    /// For each port, where its next peak period starts.
    clocks: Vec<u32>,
    /// For each port that the host drives, the bits that the editor was last told.
    pub driven: Vec<Option<u32>>,
}

impl PortEvents {
    /// Hands `hear` the plugin's messages, oldest first.
    pub fn messages(&mut self, controller: &Controller, mut hear: impl FnMut(u32, View)) {
        let start = Instant::now();
        while start.elapsed() < LONGEST_UPDATE {
            let room = &mut self.message;
            let popped = controller.queues().to_editor.pop(|_, size| {
                room.resize(size, 0);
                Some(room)
            });
            let Some((header, body)) = popped else { return };
            if controller.shared.model().plugin.ports[header.port as usize].kind == PortKind::Atom {
                hear(header.port, View { kind: header.kind, body });
            }
        }
    }

    /// Tells the editor of the tempo, and of the other control inputs that the host drives.
    pub fn driven(&mut self, controller: &Controller, ui: &Ui) {
        let ports = controller.shared.model().driven.iter().zip(&controller.queues().driven);
        self.driven.resize(ports.len(), None);
        for ((&(port, _), bits), told) in ports.zip(&mut self.driven) {
            let bits = bits.load(Relaxed);
            if !f32::from_bits(bits).is_nan() && told.replace(bits) != Some(bits) {
                ui.port_event(port, Urid(0), &Aligned(bits.to_ne_bytes()).0);
            }
        }
    }

    pub fn peaks(&mut self, controller: &Controller, ui: &Ui) {
        let peaks = &controller.queues().peaks;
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
pub fn values(controller: &Controller, ui: &Ui) {
    let changes = controller.lock().gestures.take_changes(&controller.shared);
    for (index, value) in changes {
        match controller.shared.model().param(index).target {
            Target::Port(port) => ui.port_event(port, Urid(0), &Aligned(value.to_ne_bytes()).0),
            Target::Property { key, kind } => {
                property(controller, ui, patch::set_number(key, kind, value).view());
            }
            Target::Bypass => {}
        }
    }
}

/// Tells the editor of a property as the plugin would, for not every plugin does.
pub fn property(controller: &Controller, ui: &Ui, set: View) {
    let ports = &controller.shared.model().messages;
    if let Some(port) = ports.patch_output.or(ports.patch_input) {
        message(ui, port, set);
    }
}

pub fn message(ui: &Ui, port: u32, message: View) {
    let size = 8 + message.body.len();
    let mut atom = lv2bridge_base::Memory::zeroed(size);
    atom.set_words(0, [message.body.len() as u32, message.kind.0]);
    atom.bytes_mut()[8..].copy_from_slice(message.body);
    ui.port_event(port, uris::ATOM_EVENT_TRANSFER, atom.bytes());
}
