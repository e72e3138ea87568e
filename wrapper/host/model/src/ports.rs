//! Which thread each port belongs to, and which ports carry which messages.

use crate::urid;
use crate::uris::{self, text as uri};
use lv2bridge_manifest::{ContextKind, Plugin, Port, PortKind};

/// The size of a message buffer when the plugin asks for no more. Pages cost nothing until used.
const SEQUENCE_SIZE: usize = 256 << 10;

/// The context that connects and runs a port. Numbers are positions in [`Plugin::contexts`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Owner {
    /// The plugin's ordinary `run`.
    Audio,
    /// A rolling context that runs on the audio thread.
    Inline(usize),
    /// A context with a thread of its own.
    Thread(usize),
    /// An optional context that we cannot run; the port is never connected.
    Nobody,
}

impl Owner {
    pub fn on_audio_thread(self) -> bool {
        matches!(self, Self::Audio | Self::Inline(_))
    }

    /// Where the context at `position` runs.
    pub fn of_context(plugin: &Plugin, position: usize) -> Self {
        let context = &plugin.contexts[position];
        let carries_audio = |port: &Port| {
            port.context.as_ref() == Some(&context.uri)
                && matches!(port.kind, PortKind::Audio | PortKind::Cv)
        };
        match context.kind {
            ContextKind::Audio => Self::Audio,
            ContextKind::Rolling if context.real_time || plugin.ports.iter().any(carries_audio) => {
                Self::Inline(position)
            }
            ContextKind::Rolling | ContextKind::Blocking => Self::Thread(position),
            ContextKind::Unknown => Self::Nobody,
        }
    }
}

pub fn owners(plugin: &Plugin) -> Vec<Owner> {
    let contexts: Vec<Owner> =
        (0..plugin.contexts.len()).map(|position| Owner::of_context(plugin, position)).collect();
    let owner = |port: &Port| {
        let Some(context) = port.context.as_deref() else { return Owner::Audio };
        if let Some(position) = plugin.contexts.iter().position(|c| c.uri == context) {
            return contexts[position];
        }
        match context.strip_prefix(&*uri::CONTEXTS.to_string_lossy()) {
            Some("#AudioContext" | "#StatelessAudioContext") => Owner::Audio,
            _ => Owner::Nobody,
        }
    };
    plugin.ports.iter().map(owner).collect()
}

pub fn is_message_port(port: &Port) -> bool {
    matches!(port.kind, PortKind::Atom | PortKind::Event)
}

/// How many bytes a message or atom port's buffer holds.
pub fn buffer_size(port: Option<&Port>) -> usize {
    port.map_or(0, |port| port.minimum_size as usize).max(SEQUENCE_SIZE).next_multiple_of(8)
}

/// The atom and event ports, by what they are for.
#[derive(Debug)]
pub struct MessagePorts {
    pub midi_inputs: Vec<u32>,
    pub midi_outputs: Vec<u32>,
    pub time_inputs: Vec<u32>,
    pub patch_input: Option<u32>,
    pub patch_output: Option<u32>,
}

impl MessagePorts {
    pub fn new(plugin: &Plugin, owners: &[Owner]) -> Self {
        let ports = |is_input: bool| {
            (0..).zip(&plugin.ports).filter(move |&(index, port): &(u32, &Port)| {
                is_message_port(port)
                    && port.is_input == is_input
                    && owners[index as usize] != Owner::Nobody
            })
        };
        let supports = |port: &Port, kind| port.supports.iter().any(|s| urid::map_str(s) == kind);
        // Before atoms, MIDI was the only use of an event port, and many did not say so.
        let is_midi = |port: &Port| {
            supports(port, uris::MIDI_EVENT)
                || port.kind == PortKind::Event && port.supports.is_empty()
        };
        let midi = |is_input| ports(is_input).filter(|(_, p)| is_midi(p)).map(|(i, _)| i).collect();
        let atoms = |is_input| ports(is_input).filter(|(_, port)| port.kind == PortKind::Atom);
        let patch = |is_input: bool| {
            let rank = |(index, port): &(u32, &Port)| {
                let designated = port.designation.iter().any(|d| uris::is(d, uri::CONTROL));
                let declared = port.supports.iter().any(|s| uris::is(s, uri::PATCH_MESSAGE));
                (!declared, !designated, *index)
            };
            atoms(is_input).min_by_key(rank).map(|(index, _)| index)
        };
        let time_inputs = atoms(true).filter(|(_, port)| supports(port, uris::TIME_POSITION));
        Self {
            midi_inputs: midi(true),
            midi_outputs: midi(false),
            time_inputs: time_inputs.map(|(index, _)| index).collect(),
            patch_input: patch(true),
            patch_output: patch(false),
        }
    }
}
