//! Real, initialised memory for every port that one thread runs.

use lv2bridge_base::{Memory, unlikely};
use lv2bridge_manifest::{Port, PortKind};
use lv2bridge_model::atom::MessageBuffer;
use lv2bridge_model::uris::{self, Urid};
use lv2bridge_model::{Model, Owner, Scale, buffer_size, urid};
use std::ffi::c_void;

/// A sequence's header, which counts towards the size that the plugin is promised.
const SEQUENCE_HEADER: usize = 16;

enum Slot {
    /// Another thread's, or of an unknown type.
    None,
    Control,
    /// What an audio or CV port is connected to when it has no buffer of the DAW's.
    Signal(Memory),
    /// A position in [`Ports::inputs`].
    Input(usize),
    /// A position in [`Ports::outputs`].
    Output(usize),
    /// An atom port that holds a single value.
    Value(Memory),
}

/// What each run reads comes first, to share a cache line.
#[repr(C)]
pub struct Ports {
    /// An input holds messages, or a trigger has been pulled.
    needs_reset: bool,
    /// There are atom or event outputs, of any kind.
    pub(crate) has_outputs: bool,
    /// The atom and event outputs, each with its port.
    pub outputs: Box<[(u32, MessageBuffer)]>,
    value_outputs: Vec<u32>,
    /// One value for each port of the plugin, so that the port's index finds it.
    controls: Memory,
    inputs: Vec<MessageBuffer>,
    slots: Vec<Slot>,
    pub control_inputs: Vec<u32>,
    pub control_outputs: Vec<u32>,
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
            let ports = own().filter(|(_, port)| port.is_input == is_input && is_kind(port));
            ports.map(|(index, _)| index).collect()
        };
        let is_control = |port: &Port| port.kind == PortKind::Control;
        let (mut inputs, mut outputs) = (Vec::new(), Vec::new());
        let mut slots: Vec<Slot> = described.iter().map(|_| Slot::None).collect();
        for (index, port) in own() {
            let (size, is_atom) = (buffer_size(Some(port)), port.kind == PortKind::Atom);
            slots[index as usize] = match &port.kind {
                PortKind::Control => Slot::Control,
                PortKind::Audio | PortKind::Cv => Slot::Signal(Memory::frames(max_frames)),
                PortKind::Atom | PortKind::Event if port.is_input => {
                    inputs.push(MessageBuffer::new(is_atom, size - SEQUENCE_HEADER));
                    Slot::Input(inputs.len() - 1)
                }
                PortKind::Atom | PortKind::Event => {
                    let mut buffer = MessageBuffer::new(is_atom, size);
                    buffer.offer();
                    outputs.push((index, buffer));
                    Slot::Output(outputs.len() - 1)
                }
                PortKind::AtomValue(kind) => {
                    let (mut atom, kind) = (Memory::zeroed(size + 8), urid::map_str(kind));
                    atom.set_words(0, [empty_size(kind), kind.0]);
                    Slot::Value(atom)
                }
                PortKind::Unknown(_) => Slot::None,
            };
        }
        let value_outputs = list(false, |port| matches!(port.kind, PortKind::AtomValue(_)));
        let mut ports = Self {
            has_outputs: !outputs.is_empty() || !value_outputs.is_empty(),
            outputs: outputs.into(),
            needs_reset: false,
            controls: Memory::frames(described.len() as u32),
            inputs,
            slots,
            control_inputs: list(true, is_control),
            control_outputs: list(false, is_control),
            value_outputs,
            pulled: Vec::with_capacity(described.iter().filter(|p| p.control.trigger).count()),
        };
        for (index, port) in own().filter(|(_, port)| is_control(port) && port.is_input) {
            ports.set_control(index, Scale::new(&port.control).at(rate).default);
        }
        ports
    }

    /// What to connect `port` to; null for an unknown type.
    pub fn address(&self, port: u32) -> *mut c_void {
        match &self.slots[port as usize] {
            Slot::None => std::ptr::null_mut(),
            Slot::Control => self.controls.address::<f32>().wrapping_add(port as usize).cast(),
            Slot::Signal(memory) | Slot::Value(memory) => memory.address(),
            Slot::Input(position) => self.inputs[*position].address(),
            Slot::Output(position) => self.outputs[*position].1.address(),
        }
    }

    /// Makes new memory for the audio and CV ports, which must then be connected again.
    pub(crate) fn resize_signals(&mut self, max_frames: u32) {
        for slot in &mut self.slots {
            if let Slot::Signal(memory) = slot {
                *memory = Memory::frames(max_frames);
            }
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
            self.needs_reset = true;
            if !self.pulled.iter().any(|(pulled, _)| *pulled == port) {
                self.pulled.push((port, rest));
            }
        }
    }

    /// The buffer of an atom or event input, to add messages for the next run to.
    #[inline]
    pub fn input(&mut self, port: u32) -> Option<&mut MessageBuffer> {
        let Slot::Input(position) = self.slots.get(port as usize)? else { return None };
        self.needs_reset = true;
        Some(&mut self.inputs[*position])
    }

    #[inline(always)]
    pub(crate) fn before_run(&mut self) {
        if self.has_outputs {
            for (_, buffer) in &mut self.outputs {
                buffer.offer();
            }
            if !self.value_outputs.is_empty() {
                self.offer_values();
            }
        }
    }

    /// Whether the last run has written a message to an output.
    #[inline(always)]
    pub(crate) fn has_messages(&self) -> bool {
        self.outputs.iter().any(|(_, buffer)| buffer.has_output())
    }

    #[cold]
    fn offer_values(&mut self) {
        for &port in &self.value_outputs {
            if let Slot::Value(atom) = &mut self.slots[port as usize] {
                atom.set_words(0, [atom.bytes().len() as u32 - 8, uris::ATOM_CHUNK.0]);
            }
        }
    }

    #[inline(always)]
    pub(crate) fn after_run(&mut self) {
        if unlikely(self.needs_reset) {
            self.reset_inputs();
        }
    }

    /// Empties the message inputs, and lets go of the triggers.
    #[inline(never)]
    pub fn reset_inputs(&mut self) {
        self.needs_reset = false;
        self.inputs.iter_mut().for_each(MessageBuffer::clear);
        while let Some((port, rest)) = self.pulled.pop() {
            self.set_control(port, rest);
        }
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
