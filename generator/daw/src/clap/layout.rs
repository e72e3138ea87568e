//! A CLAP plugin's ports and parameters.

use super::instance::Instance;
use crate::library::text_of_array;
use crate::{Bus, Buses, Error, Param, Result, succeeded};
use clap_sys::ext::{
    audio_ports::*, audio_ports_activation::*, audio_ports_config::*, note_ports::*, params::*,
};

pub(super) fn buses(instance: &Instance) -> Result<Buses> {
    let plugin = instance.raw;
    let mut buses = Buses::default();
    if let Ok(ports) = extension!(instance, clap_plugin_audio_ports, CLAP_EXT_AUDIO_PORTS) {
        for (is_input, list) in [(true, &mut buses.inputs), (false, &mut buses.outputs)] {
            for index in 0..call!(ports.count(plugin, is_input))? {
                let mut info = blank!(clap_audio_port_info);
                succeeded(call!(ports.get(plugin, index, is_input, &mut info))?, "audio port")?;
                list.push(Bus {
                    name: text_of_array(&info.name),
                    channels: info.channel_count as usize,
                    is_main: info.flags & CLAP_AUDIO_PORT_IS_MAIN != 0,
                    default_active: true,
                });
            }
        }
    }
    if let Ok(ports) = extension!(instance, clap_plugin_note_ports, CLAP_EXT_NOTE_PORTS) {
        buses.note_inputs = call!(ports.count(plugin, true))? as usize;
        buses.note_outputs = call!(ports.count(plugin, false))? as usize;
    }
    Ok(buses)
}

/// Selects a port configuration whose main buses have this many channels.
pub(super) fn select_channels(instance: &Instance, channels: u32) -> Result<()> {
    let now = buses(instance)?;
    if now
        .inputs
        .iter()
        .chain(&now.outputs)
        .all(|bus| !bus.is_main || bus.channels == channels as usize)
    {
        return Ok(());
    }
    let plugin = instance.raw;
    let configs =
        extension!(instance, clap_plugin_audio_ports_config, CLAP_EXT_AUDIO_PORTS_CONFIG)?;
    for index in 0..call!(configs.count(plugin))? {
        let mut config = blank!(clap_audio_ports_config);
        if call!(configs.get(plugin, index, &mut config))?
            && (!config.has_main_input || config.main_input_channel_count == channels)
            && (!config.has_main_output || config.main_output_channel_count == channels)
        {
            return succeeded(call!(configs.select(plugin, config.id))?, "port configuration");
        }
    }
    Err(Error::Missing(if channels == 1 {
        "a mono configuration"
    } else {
        "a stereo configuration"
    }))
}

pub(super) fn set_input_active(instance: &Instance, bus: u32, active: bool) -> Result<()> {
    let id = CLAP_EXT_AUDIO_PORTS_ACTIVATION;
    let ports = extension!(instance, clap_plugin_audio_ports_activation, id)?;
    succeeded(call!(ports.set_active(instance.raw, true, bus, active, 32))?, "port activation")
}

pub(super) fn takes_mpe(instance: &Instance) -> Result<bool> {
    let ports = extension!(instance, clap_plugin_note_ports, CLAP_EXT_NOTE_PORTS)?;
    let mut info = blank!(clap_note_port_info);
    Ok(call!(ports.count(instance.raw, true))? > 0
        && call!(ports.get(instance.raw, 0, true, &mut info))?
        && info.supported_dialects & CLAP_NOTE_DIALECT_MIDI_MPE != 0)
}

pub(super) fn params(instance: &Instance) -> Result<Vec<Param>> {
    let Ok(params) = extension!(instance, clap_plugin_params, CLAP_EXT_PARAMS) else {
        return Ok(Vec::new());
    };
    let describe = |index| {
        let mut info = blank!(clap_param_info);
        succeeded(call!(params.get_info(instance.raw, index, &mut info))?, "get_info")?;
        let has = |flag| info.flags & flag != 0;
        let span = (info.max_value - info.min_value).round() as u32;
        Ok(Param {
            id: info.id,
            name: text_of_array(&info.name),
            group: text_of_array(&info.module),
            min: info.min_value,
            max: info.max_value,
            default: info.default_value,
            steps: if has(CLAP_PARAM_IS_STEPPED) { span } else { 0 },
            automatable: has(CLAP_PARAM_IS_AUTOMATABLE),
            modulatable: has(CLAP_PARAM_IS_MODULATABLE),
            read_only: has(CLAP_PARAM_IS_READONLY),
            hidden: has(CLAP_PARAM_IS_HIDDEN),
            bypass: has(CLAP_PARAM_IS_BYPASS),
            list: has(CLAP_PARAM_IS_ENUM),
            ..Param::default()
        })
    };
    (0..call!(params.count(instance.raw))?).map(describe).collect()
}
