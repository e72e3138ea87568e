//! How a plugin looks from a DAW: parameters, buses and note ports. Nothing here runs LV2 code.

pub mod atom;
mod buses;
mod by_id;
mod config;
pub mod midi;
mod params;
pub mod patch;
mod ports;
mod scale;
#[cfg(test)]
mod tests;
mod text;
mod transport;
mod units;
pub mod urid;
pub mod uris;
mod value;
mod values;
mod version;

pub use buses::{Bus, Direction, Speaker};
pub use config::Config;
pub use params::{BYPASS_ID, Driven, Param, ParamIndex, Target};
pub use ports::{MessagePorts, Owner, buffer_size, is_message_port};
pub use scale::{Range, Scale};
pub use transport::Transport;
pub use value::Value;
pub use values::Values;
pub use version::FileVersion;

use crate::by_id::ParamsById;
use crate::uris::{Urid, text as uri};
use lv2bridge_manifest::{Plugin, Port, PortKind, PresetRef, Property, Settings, ids};
use std::ffi::CStr;

/// The description of a plugin, and all that follows from it.
pub struct Model {
    pub plugin: Plugin,
    pub settings: Settings,
    /// The plugin's URI as a number.
    pub urid: Urid,
    /// The version of the plugin's library that this description goes with, if that is known.
    pub binary_version: Option<FileVersion>,
    /// Control ports in port order, then numeric properties, then the host's own bypass.
    pub params: Vec<Param>,
    /// Inputs, then outputs; the main bus is the first of each.
    pub buses: Vec<Bus>,
    input_buses: usize,
    by_id: ParamsById,
    /// For each port, the parameter that it is.
    pub by_port: Vec<Option<ParamIndex>>,
    /// The parameters that are properties, in the rising order of their URIDs.
    pub by_property: Vec<(Urid, ParamIndex)>,
    /// The parameters with a `midi:binding`, each after its controller number.
    pub midi_bindings: Vec<(u8, ParamIndex)>,
    pub owners: Vec<Owner>,
    pub messages: MessagePorts,
    /// The control inputs that the host drives, each with its designation.
    pub driven: Vec<(u32, params::Driven)>,
    /// Whether the plugin has any use for the DAW's transport.
    pub wants_transport: bool,
    /// Whether a block is cut into runs where a control port's value changes.
    pub splits_blocks: bool,
}

impl Model {
    pub fn new(plugin: Plugin, settings: Settings) -> Self {
        let owners = ports::owners(&plugin);
        let messages = MessagePorts::new(&plugin, &owners);
        let driven = params::driven(&plugin, &owners);
        let mut params = params::list(&plugin, &owners, messages.patch_input.is_some());
        let mut buses = buses::list(&plugin, &owners, Direction::Input);
        let input_buses = buses.len();
        buses.extend(buses::list(&plugin, &owners, Direction::Output));

        if is_effect(&plugin, &buses) && !params.iter().any(|param| param.bypass) {
            params.push(Param::host_bypass(&params));
        }

        let splits_blocks = settings.split_blocks.unwrap_or(!asks_about_block_length(&plugin));
        if !splits_blocks {
            params.iter_mut().for_each(Param::give_whole_blocks);
        }

        let (mut by_property, mut midi_bindings) = (Vec::new(), Vec::new());
        let mut by_port = vec![None; plugin.ports.len()];
        for (index, param) in params.iter().enumerate().map(|(i, p)| (ParamIndex(i as u32), p)) {
            midi_bindings.extend(param.midi_controller.map(|number| (number, index)));
            match param.target {
                Target::Port(port) => by_port[port as usize] = Some(index),
                Target::Property { key, .. } => by_property.push((key, index)),
                Target::Bypass => {}
            }
        }
        by_property.sort_unstable_by_key(|(key, _)| key.0);
        let wants_transport = !messages.time_inputs.is_empty()
            || driven.iter().any(|(_, role)| *role != Driven::FreeWheeling);
        Self {
            urid: urid::map_str(&plugin.uri),
            binary_version: None,
            splits_blocks,
            plugin,
            settings,
            by_id: ParamsById::new(&params),
            params,
            buses,
            input_buses,
            by_port,
            by_property,
            midi_bindings,
            owners,
            messages,
            driven,
            wants_transport,
        }
    }

    /// The name that the user knows the plugin by.
    pub fn name(&self) -> &str {
        self.settings.name.as_deref().unwrap_or(&self.plugin.name)
    }

    #[inline]
    pub fn param(&self, index: ParamIndex) -> &Param {
        &self.params[index.0 as usize]
    }

    pub fn indexed_params(&self) -> impl Iterator<Item = (ParamIndex, &Param)> {
        self.params.iter().enumerate().map(|(index, param)| (ParamIndex(index as u32), param))
    }

    /// The parameter that a DAW calls `id`.
    #[inline(always)]
    pub fn find_param(&self, id: u32) -> Option<ParamIndex> {
        self.by_id.get(id)
    }

    pub fn find_property(&self, key: Urid) -> Option<ParamIndex> {
        let found = self.by_property.binary_search_by_key(&key.0, |entry| entry.0.0).ok()?;
        Some(self.by_property[found].1)
    }

    pub fn buses_for(&self, direction: Direction) -> &[Bus] {
        match direction {
            Direction::Input => &self.buses[..self.input_buses],
            Direction::Output => &self.buses[self.input_buses..],
        }
    }

    /// The port of each audio channel, bus after bus.
    pub fn channels(&self, direction: Direction) -> impl Iterator<Item = u32> {
        self.buses_for(direction).iter().flat_map(|bus| bus.ports.iter().copied())
    }

    /// The ports that carry MIDI. A position in this list is a DAW's note port or event bus.
    pub fn note_ports(&self, direction: Direction) -> &[u32] {
        match direction {
            Direction::Input => &self.messages.midi_inputs,
            Direction::Output => &self.messages.midi_outputs,
        }
    }

    /// A number for a port that stays the same when the plugin adds or reorders ports.
    pub fn port_id(&self, port: u32) -> u32 {
        let is_listed = |(_, port): &(u32, &Port)| port.kind != PortKind::Control;
        let ports = || (0..).zip(&self.plugin.ports).filter(is_listed);
        let ids = ids::parameter_ids(&ports().map(|(_, port)| &*port.symbol).collect::<Vec<_>>());
        ports().zip(ids).find(|((index, _), _)| *index == port).map_or(0, |(_, id)| id)
    }

    /// The names of a parameter's groups, outermost first.
    pub fn group_path(&self, param: &Param) -> Vec<&str> {
        let groups = &self.plugin.groups;
        let chain = std::iter::successors(param.group, |&group| groups[group].parent);
        let mut names: Vec<&str> = chain.take(groups.len()).map(|g| &*groups[g].name).collect();
        names.reverse();
        names
    }

    /// The presets known when the shim was made, and those that the user has saved since.
    pub fn presets(&self) -> Vec<PresetRef> {
        lv2bridge_manifest::presets::list(&self.plugin, &lv2bridge_manifest::user_folders())
    }

    /// The properties that are settings, each with its key.
    pub fn writable_properties(&self) -> impl Iterator<Item = (ParamIndex, &str)> {
        let params = self.by_property.iter().map(|&(_, index)| (index, self.param(index)));
        params.filter(|(_, param)| param.is_setting()).map(|(index, param)| (index, &*param.key))
    }

    /// Whether the host bypasses the plugin, which has no `lv2:enabled`.
    pub fn has_host_bypass(&self) -> bool {
        self.params.last().is_some_and(|param| param.target == Target::Bypass)
    }

    /// The control output that reports the latency.
    pub fn latency_port(&self) -> Option<u32> {
        let ports = (0..).zip(&self.plugin.ports).zip(&self.owners);
        ports.into_iter().find_map(|((index, port), owner)| {
            let is_output = port.kind == PortKind::Control && !port.is_input;
            (port.reports_latency && is_output && owner.on_audio_thread()).then_some(index)
        })
    }

    /// For how many frames an effect can sound after its input, if the settings say.
    pub fn tail(&self, rate: f64) -> Option<u32> {
        let seconds = self.settings.tail.filter(|_| is_effect(&self.plugin, &self.buses))?;
        Some(((seconds * rate).ceil() as u32).min(i32::MAX as u32 - 1 - Config::MAX_LATENCY))
    }

    pub fn has_state_interface(&self) -> bool {
        self.plugin.extension_data.iter().any(|offered| uris::is(offered, uri::STATE_INTERFACE))
    }

    pub fn wants(&self, feature: &CStr) -> bool {
        self.plugin.wants(&feature.to_string_lossy())
    }

    pub fn requires(&self, feature: &CStr) -> bool {
        self.plugin.required_features.iter().any(|required| uris::is(required, feature))
    }

    /// The one length that the plugin runs with, if it cannot take any other.
    pub fn fixed_block(&self, max_frames: u32) -> Option<u32> {
        let chosen = self.settings.block_size.map(|size| size.clamp(1, Settings::LARGEST_BLOCK));
        if self.requires(uri::POWER_OF_2_BLOCKS) {
            Some(chosen.map_or(1 << max_frames.max(64).ilog2(), u32::next_power_of_two))
        } else {
            chosen.or(self.requires(uri::FIXED_BLOCKS).then_some(max_frames))
        }
    }
}

/// An effect has a main input and a main output, and does not call itself an instrument.
fn is_effect(plugin: &Plugin, buses: &[Bus]) -> bool {
    buses.iter().filter(|bus| bus.main).count() == 2
        && !plugin.classes.iter().any(|class| uris::is(class, uri::INSTRUMENT))
}

/// LV2's big hosts never cut a block, and convolvers count on that without saying so. All that
/// are known to do so ask for the options, or name a feature of the buffer size extension.
fn asks_about_block_length(plugin: &Plugin) -> bool {
    let mut features = plugin.required_features.iter().chain(&plugin.optional_features);
    features.any(|feature| uris::is(feature, uri::OPTIONS) || feature.starts_with(uri::BUF_SIZE))
}

/// The writable properties whose value is a file.
pub fn file_properties(plugin: &Plugin) -> impl Iterator<Item = &Property> {
    plugin.properties.iter().filter(|p| p.writable && urid::map_str(&p.range) == uris::ATOM_PATH)
}
