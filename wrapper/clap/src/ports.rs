//! Audio ports, their mono and stereo configurations, surround maps, and note ports.

use crate::plugin::callbacks;
use clap_sys::ext::audio_ports::*;
use clap_sys::ext::audio_ports_activation::clap_plugin_audio_ports_activation;
use clap_sys::ext::audio_ports_config::*;
use clap_sys::ext::note_ports::*;
use clap_sys::ext::surround::*;
use clap_sys::id::{CLAP_INVALID_ID, clap_id};
use lv2bridge_host::{Bus, Direction, Model, fill_c_field};
use std::ffi::c_char;
use std::ptr::null;
use std::sync::atomic::Ordering::Relaxed;

pub static AUDIO_PORTS: clap_plugin_audio_ports =
    clap_plugin_audio_ports { count: Some(count_buses), get: Some(get_bus) };
pub static CONFIGURATIONS: clap_plugin_audio_ports_config = clap_plugin_audio_ports_config {
    count: Some(count_configurations),
    get: Some(get_configuration),
    select: Some(select_configuration),
};
pub static SURROUND: clap_plugin_surround = clap_plugin_surround {
    is_channel_mask_supported: Some(has_mask),
    get_channel_map: Some(get_map),
};
pub static NOTE_PORTS: clap_plugin_note_ports =
    clap_plugin_note_ports { count: Some(count_note_ports), get: Some(get_note_port) };

pub static ACTIVATION: clap_plugin_audio_ports_activation = clap_plugin_audio_ports_activation {
    can_activate_while_processing: Some(can_activate_while_processing),
    set_active: Some(set_bus_active),
};

/// The width of the main buses. The number is the configuration's ID, which songs store.
#[derive(Clone, Copy, PartialEq)]
pub enum Layout {
    Own = 0,
    /// Mono buses get two channels.
    Stereo = 1,
    /// Stereo buses get one channel.
    Mono = 2,
}

impl Layout {
    pub fn offered(model: &Model) -> Vec<Self> {
        let applies = |layout: &Self| {
            *layout == Self::Own
                || model.buses.iter().any(|bus| layout.channels(bus) != bus.ports.len())
        };
        [Self::Own, Self::Stereo, Self::Mono].into_iter().filter(applies).collect()
    }

    fn channels(self, bus: &Bus) -> usize {
        match self {
            Self::Stereo if bus.main && bus.can_widen() => 2,
            Self::Mono if bus.main && bus.can_narrow() => 1,
            _ => bus.ports.len(),
        }
    }

    fn name(self, model: &Model) -> String {
        let mut widths: Vec<_> =
            model.buses.iter().filter(|bus| bus.main).map(|bus| self.channels(bus)).collect();
        widths.dedup();
        let name = |channels: usize| match channels {
            1 => "Mono".into(),
            2 => "Stereo".into(),
            _ => format!("{channels} channels"),
        };
        widths.into_iter().map(name).collect::<Vec<String>>().join(" to ")
    }
}

fn direction(is_input: bool) -> Direction {
    if is_input { Direction::Input } else { Direction::Output }
}

fn is_surround(bus: &Bus) -> bool {
    bus.speakers.len() > 2
}

pub fn has_surround(model: &Model) -> bool {
    model.buses.iter().any(is_surround)
}

/// A bus's channel count and port type.
fn shape(bus: &Bus, layout: Layout) -> (u32, *const c_char) {
    let channels = layout.channels(bus) as u32;
    let kind = match channels {
        1 => CLAP_PORT_MONO.as_ptr(),
        2 => CLAP_PORT_STEREO.as_ptr(),
        _ if is_surround(bus) => CLAP_PORT_SURROUND.as_ptr(),
        _ => null(),
    };
    (channels, kind)
}

fn describe_configuration(model: &Model, layout: Layout, config: &mut clap_audio_ports_config) {
    let side = |direction: Direction| {
        let buses = model.buses_for(direction);
        let main = buses.first().filter(|bus| bus.main);
        (buses.len() as u32, main.is_some(), main.map_or((0, null()), |bus| shape(bus, layout)))
    };
    config.id = layout as clap_id;
    fill_c_field(&mut config.name, &layout.name(model));
    (
        config.input_port_count,
        config.has_main_input,
        (config.main_input_channel_count, config.main_input_port_type),
    ) = side(Direction::Input);
    (
        config.output_port_count,
        config.has_main_output,
        (config.main_output_channel_count, config.main_output_port_type),
    ) = side(Direction::Output);
}

callbacks! {
    fn count_buses(plugin, is_input: bool) -> u32, or 0 => {
        plugin.model().buses_for(direction(is_input)).len() as u32
    }

    fn get_bus(plugin, index: u32, is_input: bool, info: *mut clap_audio_port_info) -> bool, or false => {
        let bus = plugin.model().buses_for(direction(is_input)).get(index as usize);
        // SAFETY: the DAW passes room for the answer.
        let Some((bus, info)) = bus.zip(unsafe { info.as_mut() }) else { return false };
        info.id = plugin.model().port_id(bus.ports[0]);
        fill_c_field(&mut info.name, &bus.name);
        info.flags = if bus.main { CLAP_AUDIO_PORT_IS_MAIN } else { 0 };
        (info.channel_count, info.port_type) = shape(bus, *plugin.layout.lock());
        // Buffers that overlap work, but cost a copy.
        info.in_place_pair = CLAP_INVALID_ID;
        true
    }

    fn count_configurations(plugin) -> u32, or 0 => { Layout::offered(plugin.model()).len() as u32 }

    fn get_configuration(plugin, index: u32, config: *mut clap_audio_ports_config) -> bool, or false => {
        let layout = Layout::offered(plugin.model()).get(index as usize).copied();
        // SAFETY: the DAW passes room for the answer.
        let found = layout.zip(unsafe { config.as_mut() });
        found.map(|(layout, config)| describe_configuration(plugin.model(), layout, config)).is_some()
    }

    fn select_configuration(plugin, id: clap_id) -> bool, or false => {
        let layout = Layout::offered(plugin.model()).into_iter().find(|&layout| layout as clap_id == id);
        let layout = layout.filter(|_| !plugin.active.load(Relaxed));
        layout.map(|layout| *plugin.layout.lock() = layout).is_some()
    }

    fn can_activate_while_processing(_plugin) -> bool, or false => { false }

    fn set_bus_active(plugin, is_input: bool, index: u32, is_active: bool, _bits: u32) -> bool, or false => {
        if is_input {
            plugin.instance.set_bus_fed(index as usize, is_active);
        }
        (index as usize) < plugin.model().buses_for(direction(is_input)).len()
    }

    fn has_mask(plugin, mask: u64) -> bool, or false => {
        plugin.model().buses.iter().any(|bus| is_surround(bus) && bus.speaker_mask() == mask)
    }

    fn get_map(plugin, is_input: bool, index: u32, map: *mut u8, room: u32) -> u32, or 0 => {
        let bus = plugin.model().buses_for(direction(is_input)).get(index as usize);
        let speakers = bus.filter(|_| !map.is_null()).map_or(&[][..], |bus| &bus.speakers);
        let count = speakers.len().min(room as usize);
        for (channel, &speaker) in speakers[..count].iter().enumerate() {
            // SAFETY: the DAW passes this much room.
            unsafe { map.add(channel).write(speaker as u8) };
        }
        count as u32
    }

    fn count_note_ports(plugin, is_input: bool) -> u32, or 0 => {
        plugin.model().note_ports(direction(is_input)).len() as u32
    }

    fn get_note_port(plugin, index: u32, is_input: bool, info: *mut clap_note_port_info) -> bool, or false => {
        let port = plugin.model().note_ports(direction(is_input)).get(index as usize);
        // SAFETY: the DAW passes room for the answer.
        let Some((&port, info)) = port.zip(unsafe { info.as_mut() }) else { return false };
        info.id = plugin.model().port_id(port);
        // Some DAWs send controllers and SysEx only to a port that speaks MIDI.
        // With `mpe`, it is CLAP's own notes that get a channel each.
        let wants_notes = is_input && plugin.model().settings.mpe;
        info.preferred_dialect = if wants_notes { CLAP_NOTE_DIALECT_CLAP } else { CLAP_NOTE_DIALECT_MIDI };
        let for_inputs = if is_input { CLAP_NOTE_DIALECT_CLAP | CLAP_NOTE_DIALECT_MIDI_MPE } else { 0 };
        info.supported_dialects = CLAP_NOTE_DIALECT_MIDI | for_inputs;
        fill_c_field(&mut info.name, &plugin.model().plugin.ports[port as usize].name);
        true
    }
}
