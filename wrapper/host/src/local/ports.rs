//! Real, initialised memory for every port that one thread runs.

use super::Memory;
use crate::atom::MessageBuffer;
use crate::atom::View;
use crate::features::urid;
use crate::model::{Owner, buffer_size};
use crate::uris::{self, Urid};
use crate::{Model, Scale};
use lv2bridge_manifest::{Port, PortKind};
use std::ffi::c_void;

/// Input buffers hold all the events that a block can have.
const INPUT_SIZE: usize = 1 << 20;

enum Slot {
    /// Another thread's, or of an unknown type.
    None,
    Control,
    /// What an audio or CV port is connected to when it has no buffer of the DAW's.
    Signal(Memory),
    Messages(MessageBuffer),
    Value(Memory),
}

pub struct Ports {
    slots: Vec<Slot>,
    /// One value for each port of the plugin, so that the port's index finds it.
    controls: Memory,
    pub control_inputs: Vec<u32>,
    pub control_outputs: Vec<u32>,
    pub message_inputs: Vec<u32>,
    pub message_outputs: Vec<u32>,
    /// Atom outputs that hold a single value.
    value_outputs: Vec<u32>,
    /// Triggers that have been pulled, each with its value at rest.
    pulled: Vec<(u32, f32)>,
}

impl Ports {
    /// Memory for the ports whose owner is `chosen`. Controls start at their defaults.
    pub fn new(model: &Model, rate: f64, max_frames: u32, chosen: impl Fn(Owner) -> bool) -> Self {
        let described = &model.plugin.ports;
        let own =
            || (0..).zip(described).filter(|(index, _)| chosen(model.owners[*index as usize]));
        let list = |is_input: bool, is_kind: fn(&Port) -> bool| -> Vec<u32> {
            own()
                .filter(|(_, port)| port.is_input == is_input && is_kind(port))
                .map(|(i, _)| i)
                .collect()
        };
        let is_control = |port: &Port| port.kind == PortKind::Control;
        let mut ports = Self {
            slots: described.iter().map(|_| Slot::None).collect(),
            controls: Memory::frames(described.len() as u32),
            control_inputs: list(true, is_control),
            control_outputs: list(false, is_control),
            message_inputs: list(true, crate::model::is_message_port),
            message_outputs: list(false, crate::model::is_message_port),
            value_outputs: list(false, |port| matches!(port.kind, PortKind::AtomValue(_))),
            pulled: Vec::with_capacity(
                described.iter().filter(|port| port.control.trigger).count(),
            ),
        };
        for (index, port) in own() {
            ports.slots[index as usize] = slot(port, max_frames);
            if is_control(port) && port.is_input {
                ports.set_control(index, Scale::new(&port.control).at(rate).default);
            }
        }
        ports
    }

    /// What to connect `port` to; null for an unknown type.
    pub fn address(&self, port: u32) -> *mut c_void {
        match &self.slots[port as usize] {
            Slot::None => std::ptr::null_mut(),
            Slot::Control => self.controls.address::<f32>().wrapping_add(port as usize).cast(),
            Slot::Signal(memory) | Slot::Value(memory) => memory.address(),
            Slot::Messages(buffer) => buffer.address(),
        }
    }

    #[inline]
    pub fn control(&self, port: u32) -> f32 {
        f32::from_bits(self.controls.word(port as usize))
    }

    #[inline]
    pub fn set_control(&mut self, port: u32, value: f32) {
        self.controls.set_words(port as usize, [value.to_bits()]);
    }

    /// Sets a trigger for the next run only.
    pub fn pull_trigger(&mut self, port: u32, value: f32, rest: f32) {
        // The DAW may let go again before the plugin has run.
        if value != rest {
            self.set_control(port, value);
            if !self.pulled.iter().any(|(pulled, _)| *pulled == port) {
                self.pulled.push((port, rest));
            }
        }
    }

    #[inline]
    pub fn messages(&mut self, port: u32) -> Option<&mut MessageBuffer> {
        match self.slots.get_mut(port as usize)? {
            Slot::Messages(buffer) => Some(buffer),
            _ => None,
        }
    }

    /// The buffer of an output, if the plugin wrote events to it.
    #[inline]
    pub fn written(&self, port: u32) -> Option<&MessageBuffer> {
        match &self.slots[port as usize] {
            Slot::Messages(buffer) if buffer.has_output() => Some(buffer),
            _ => None,
        }
    }

    pub fn output(&self, port: u32) -> impl Iterator<Item = (i64, View<'_>)> {
        self.written(port).into_iter().flat_map(MessageBuffer::output)
    }

    /// Whether runs need [`Self::before_run`] and [`Self::after_run`] even when no event came.
    pub fn need_upkeep(&self) -> bool {
        self.slots.iter().any(|slot| matches!(slot, Slot::Messages(_) | Slot::Value(_)))
    }

    #[inline]
    pub fn has_pulled_triggers(&self) -> bool {
        !self.pulled.is_empty()
    }

    #[inline]
    pub fn before_run(&mut self) {
        for &port in self.message_outputs.iter().chain(&self.value_outputs) {
            match &mut self.slots[port as usize] {
                Slot::Messages(buffer) => buffer.offer(),
                Slot::Value(atom) => {
                    atom.set_words(0, [atom.bytes().len() as u32 - 8, uris::ATOM_CHUNK.0])
                }
                _ => {}
            }
        }
    }

    #[inline]
    pub fn after_run(&mut self) {
        for &port in &self.message_inputs {
            if let Slot::Messages(buffer) = &mut self.slots[port as usize] {
                buffer.clear();
            }
        }
        while let Some((port, rest)) = self.pulled.pop() {
            self.set_control(port, rest);
        }
    }
}

fn slot(port: &Port, max_frames: u32) -> Slot {
    let size = buffer_size(Some(port));
    match &port.kind {
        PortKind::Control => Slot::Control,
        PortKind::Audio | PortKind::Cv => Slot::Signal(Memory::frames(max_frames)),
        PortKind::Atom | PortKind::Event => {
            let size = if port.is_input { size.max(INPUT_SIZE) } else { size };
            let mut buffer = MessageBuffer::new(port.kind == PortKind::Atom, size);
            if !port.is_input {
                buffer.offer();
            }
            Slot::Messages(buffer)
        }
        PortKind::AtomValue(kind) => {
            let (mut atom, kind) = (Memory::zeroed(size + 8), urid::map_str(kind));
            atom.set_words(0, [empty_size(kind), kind.0]);
            Slot::Value(atom)
        }
        PortKind::Unknown(_) => Slot::None,
    }
}

/// The size of the body of an atom that is zero or empty.
fn empty_size(kind: Urid) -> u32 {
    match kind {
        uris::ATOM_BOOL | uris::ATOM_FLOAT | uris::ATOM_INT | uris::ATOM_URID => 4,
        uris::ATOM_DOUBLE | uris::ATOM_LONG | uris::ATOM_OBJECT | uris::ATOM_VECTOR => 8,
        uris::ATOM_PATH | uris::ATOM_STRING => 1,
        _ => 0,
    }
}
