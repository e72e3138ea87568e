//! What kind of plugin a DAW should file a plugin under.

use crate::rdf::vocabulary::{lv2, midi};
use crate::{Plugin, Port, PortKind};

/// What a plugin is for, which decides on what kind of track a DAW offers it.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Instrument,
    NoteEffect,
    Effect,
}

struct Category {
    /// The name in the configuration.
    name: &'static str,
    /// LV2 classes, without their namespace and the ending `Plugin`.
    classes: &'static [&'static str],
    clap: &'static str,
    vst3: &'static str,
}

const fn row(
    name: &'static str,
    classes: &'static [&'static str],
    clap: &'static str,
    vst3: &'static str,
) -> Category {
    Category { name, classes, clap, vst3 }
}

const ROLES: [(&str, Role); 3] =
    [("instrument", Role::Instrument), ("note-effect", Role::NoteEffect), ("effect", Role::Effect)];

/// Narrow kinds come before broad ones.
const CATEGORIES: [Category; 24] = [
    row("synthesizer", &[], "synthesizer", "Synth"),
    row("sampler", &[], "sampler", "Sampler"),
    row("drum", &[], "drum", "Drum"),
    row("reverb", &["Reverb"], "reverb", "Reverb"),
    row("delay", &["Delay"], "delay", "Delay"),
    row("compressor", &["Compressor"], "compressor", "Dynamics"),
    row("expander", &["Expander"], "expander", "Dynamics"),
    row("gate", &["Gate"], "gate", "Dynamics"),
    row("limiter", &["Limiter"], "limiter", "Dynamics"),
    row("dynamics", &["Dynamics", "Envelope"], "dynamics", "Dynamics"),
    row("equalizer", &["EQ", "ParaEQ", "MultiEQ"], "equalizer", "EQ"),
    row(
        "filter",
        &["Filter", "Lowpass", "Bandpass", "Highpass", "Comb", "Allpass"],
        "filter",
        "Filter",
    ),
    row("distortion", &["Distortion", "Waveshaper"], "distortion", "Distortion"),
    row("simulator", &["Simulator"], "simulator", ""),
    row("chorus", &["Chorus"], "chorus", "Modulation"),
    row("flanger", &["Flanger"], "flanger", "Modulation"),
    row("phaser", &["Phaser"], "phaser", "Modulation"),
    row("modulation", &["Modulator"], "modulation", "Modulation"),
    row("pitch", &["Pitch"], "pitch-shifter", "Pitch Shift"),
    row("spatial", &["Spatial"], "spatial", "Spatial"),
    row("analyzer", &["Analyser"], "analyzer", "Analyzer"),
    row("generator", &["Generator", "Oscillator", "Constant"], "generator", "Generator"),
    row("mixing", &["Mixer"], "mixing", "Tools"),
    row("utility", &["Utility", "Converter", "Function", "Amplifier"], "utility", "Tools"),
];

/// The values that the `category` setting can have.
pub fn category_names() -> impl Iterator<Item = &'static str> {
    ROLES.iter().map(|(name, _)| *name).chain(CATEGORIES.iter().map(|category| category.name))
}

/// The plugin's CLAP features and VST3 subcategories. `chosen` replaces what its classes say.
pub(crate) fn classify(plugin: &Plugin, chosen: Option<&str>) -> (Vec<String>, String) {
    let named = CATEGORIES.iter().find(|category| Some(category.name) == chosen);
    let role = match (ROLES.iter().find(|(name, _)| Some(*name) == chosen), named) {
        (Some((_, role)), _) => *role,
        (_, Some(category)) if category.classes.is_empty() => Role::Instrument,
        _ => role(plugin),
    };
    let categories: Vec<&Category> = match named {
        Some(category) => vec![category],
        None if role == Role::Instrument => Vec::new(),
        None => CATEGORIES
            .iter()
            .filter(|c| c.classes.iter().any(|class| is_a(plugin, class)))
            .collect(),
    };
    let (mut clap, mut vst3) = match role {
        Role::Instrument => (vec!["instrument"], vec!["Instrument"]),
        // VST3 has no such role, and a DAW expects sound from an instrument.
        Role::NoteEffect => (vec!["note-effect"], vec!["Fx", "Tools"]),
        Role::Effect => (vec!["audio-effect"], vec!["Fx"]),
    };
    for category in categories {
        clap.push(category.clap);
        if !category.vst3.is_empty() && !vst3.contains(&category.vst3) {
            vst3.push(category.vst3);
        }
    }
    match plugin.ports.iter().filter(|port| port.kind == PortKind::Audio && !port.is_input).count()
    {
        1 => clap.push("mono"),
        2 => clap.push("stereo"),
        _ => {}
    }
    (clap.into_iter().map(String::from).collect(), vst3.join("|"))
}

fn is_a(plugin: &Plugin, class: &str) -> bool {
    plugin
        .classes
        .iter()
        .any(|uri| uri.strip_prefix(lv2!("")).and_then(|c| c.strip_suffix("Plugin")) == Some(class))
}

fn role(plugin: &Plugin) -> Role {
    let has = |test: fn(&Port) -> bool, input| {
        plugin.ports.iter().any(|p| p.is_input == input && test(p))
    };
    let audio = |port: &Port| port.kind == PortKind::Audio && !port.side_chain;
    if has(audio, false) {
        let is_played = is_a(plugin, "Instrument") || !has(audio, true);
        return if is_played && has(carries_midi, true) { Role::Instrument } else { Role::Effect };
    }
    let is_midi_tool = has(carries_midi, false) || has(carries_midi, true);
    if is_midi_tool && !has(audio, true) { Role::NoteEffect } else { Role::Effect }
}

fn carries_midi(port: &Port) -> bool {
    port.supports.iter().any(|kind| kind == midi!("MidiEvent"))
        || port.kind == PortKind::Event && port.supports.is_empty()
}
