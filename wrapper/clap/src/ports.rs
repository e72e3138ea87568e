//! Audio ports, their mono and stereo configurations, surround maps, and note ports.

use crate::plugin::callbacks;
use clap_sys::ext::audio_ports::*;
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

/// The configurations by ID: the plugin's true layout, then its mono main buses widened.
const CONFIGURATION_NAMES: [&str; 2] = ["Mono", "Stereo"];

fn direction(is_input: bool) -> Direction {
    if is_input { Direction::Input } else { Direction::Output }
}

fn is_surround(bus: &Bus) -> bool {
    bus.speakers.len() > 2
}

pub fn has_surround(model: &Model) -> bool {
    model.buses.iter().any(is_surround)
}

pub fn can_widen(model: &Model) -> bool {
    model.buses.iter().any(|bus| bus.main && bus.can_widen())
}

/// A bus's channel count and port type.
fn shape(bus: &Bus, widened: bool) -> (u32, *const c_char) {
    let channels = if widened && bus.main && bus.can_widen() { 2 } else { bus.ports.len() as u32 };
    let kind = match channels {
        1 => CLAP_PORT_MONO.as_ptr(),
        2 => CLAP_PORT_STEREO.as_ptr(),
        _ if is_surround(bus) => CLAP_PORT_SURROUND.as_ptr(),
        _ => null(),
    };
    (channels, kind)
}

fn describe_configuration(model: &Model, id: clap_id, config: &mut clap_audio_ports_config) {
    let side = |direction: Direction| {
        let buses = model.buses_for(direction);
        let main = buses.first().filter(|bus| bus.main);
        (buses.len() as u32, main.is_some(), main.map_or((0, null()), |bus| shape(bus, id == 1)))
    };
    config.id = id;
    fill_c_field(&mut config.name, CONFIGURATION_NAMES[id as usize]);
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
        (info.channel_count, info.port_type) = shape(bus, plugin.widened.load(Relaxed));
        // Buffers that overlap work, but cost a copy.
        info.in_place_pair = CLAP_INVALID_ID;
        true
    }

    fn count_configurations(_plugin) -> u32, or 0 => { CONFIGURATION_NAMES.len() as u32 }

    fn get_configuration(plugin, index: u32, config: *mut clap_audio_ports_config) -> bool, or false => {
        // SAFETY: the DAW passes room for the answer.
        let config = unsafe { config.as_mut() }.filter(|_| (index as usize) < CONFIGURATION_NAMES.len());
        config.map(|config| describe_configuration(plugin.model(), index, config)).is_some()
    }

    fn select_configuration(plugin, id: clap_id) -> bool, or false => {
        let is_allowed = (id as usize) < CONFIGURATION_NAMES.len() && !plugin.active.load(Relaxed);
        if is_allowed {
            plugin.widened.store(id == 1, Relaxed);
        }
        is_allowed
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
        info.preferred_dialect = CLAP_NOTE_DIALECT_MIDI;
        info.supported_dialects = CLAP_NOTE_DIALECT_MIDI | if is_input { CLAP_NOTE_DIALECT_CLAP } else { 0 };
        fill_c_field(&mut info.name, &plugin.model().plugin.ports[port as usize].name);
        true
    }
}
