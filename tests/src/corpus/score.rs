//! The one performance that every host gives of a plugin, and its result.

use super::take::Take;
use crate::lilv::{self, Instance, Plugin, Port};
use crate::random::Random;
use crate::rig::{Recording, Rig};
use crate::signal;
use lv2bridge_daw::{Event, Setup, Transport};
use serde::{Deserialize, Serialize};

pub const SETUP: Setup = Setup { sample_rate: 48_000.0, max_block: BLOCK as u32 };
pub const BLOCK: usize = 512;
pub const FRAMES: usize = 32 * BLOCK;
const TEMPO: f64 = 133.0;

/// Drum keys and a chord, at frames that fall anywhere in a block.
const NOTES: [(u32, [u8; 3]); 10] = [
    (0, [0x90, 36, 120]),
    (700, [0x90, 60, 100]),
    (700, [0x90, 64, 81]),
    (2047, [0x90, 38, 127]),
    (4096, [0x80, 36, 64]),
    (5000, [0x90, 67, 33]),
    (9001, [0x80, 60, 0]),
    (9001, [0x90, 60, 90]),
    (12_000, [0x80, 64, 64]),
    (13_000, [0x80, 38, 64]),
];

/// A control that is moved from its default.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Setting {
    port: usize,
    value: f32,
    /// The control's place among the DAW's parameters, and what a user types into it.
    param: usize,
    text: String,
}

/// What a DAW needs to know to play a plugin as lilv did.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Score {
    settings: Vec<Setting>,
    /// The frames by which re-blocking delays the bridge's output.
    delay: usize,
    takes_midi: bool,
}

impl Score {
    /// The defaults, or with a `random` source a value for each control.
    pub fn new(plugin: &Plugin, random: Option<Random>) -> Self {
        let mut settings = Vec::new();
        if let Some(mut random) = random {
            for (param, (index, port)) in plugin.parameters().enumerate() {
                let choice = choose(port, &mut random);
                settings.extend(choice.map(|(value, text)| Setting {
                    port: index,
                    value,
                    param,
                    text,
                }));
            }
        }
        Self {
            settings,
            delay: if plugin.needs_even_blocks() { BLOCK } else { 0 },
            takes_midi: plugin.ports.iter().any(|port| port.is_input && port.carries_midi()),
        }
    }

    /// Leaves room for a preset's values.
    pub fn drop_half_of_the_settings(&mut self, random: &mut Random) {
        self.settings.retain(|_| random.below(2) == 0);
    }

    /// An instance with the score's settings, not yet active.
    pub fn instantiate<'a>(&self, plugin: &'a Plugin) -> Instance<'a> {
        let mut instance = Instance::new(plugin, SETUP).expect("lilv instantiates the plugin");
        self.apply(&mut instance);
        instance
    }

    pub fn apply(&self, instance: &mut Instance) {
        for setting in &self.settings {
            instance.samples(setting.port)[0] = setting.value;
        }
    }

    pub fn play_in_lilv(plugin: &Plugin, instance: &mut Instance) -> Take {
        Self::play_in_lilv_with(plugin, instance, &[])
    }

    /// Each of the `changes` is a frame, a control port and its new value, and starts a new run.
    pub fn play_in_lilv_with(
        plugin: &Plugin,
        instance: &mut Instance,
        changes: &[(usize, usize, f32)],
    ) -> Take {
        let (inputs, outputs) = (plugin.channels(true), plugin.channels(false));
        let noise = noise(inputs.len());
        let (mut channels, mut midi) = (vec![Vec::new(); outputs.len()], Vec::new());
        let mut transport = Transport::playing(TEMPO);
        let mut edges: Vec<_> = (0..=FRAMES).step_by(BLOCK).collect();
        edges.extend(changes.iter().map(|(frame, ..)| frame));
        edges.sort();
        edges.dedup();
        instance.activate();
        // As in the scripted hosts, what a plugin leaves unwritten stays from the block before.
        for run in edges.windows(2).map(|pair| pair[0]..pair[1]) {
            let (start, frames) = (run.start as u32, run.len());
            for &(_, port, value) in changes.iter().filter(|(frame, ..)| *frame == run.start) {
                instance.samples(port)[0] = value;
            }
            for (&port, noise) in inputs.iter().zip(&noise) {
                instance.samples(port)[..frames].copy_from_slice(&noise[run.clone()]);
            }
            let due = NOTES.iter().filter(|(frame, _)| run.contains(&(*frame as usize)));
            let due: Vec<_> = due.map(|&(frame, bytes)| (frame - start, bytes)).collect();
            // An event that a plugin dates outside its block belongs at the block's edge.
            let dated = |frame: u32| start + (frame as i32).clamp(0, frames as i32 - 1) as u32;
            instance.frames = frames as u32;
            let sent = instance.process(&due, &transport).into_iter();
            midi.extend(sent.map(|(frame, port, bytes)| (dated(frame), port, bytes)));
            for (&port, channel) in outputs.iter().zip(&mut channels) {
                channel.extend_from_slice(&instance.samples(port)[..frames]);
            }
            transport.advance(frames as u32, SETUP.sample_rate);
        }
        Take::new(&channels, midi, 0)
    }

    pub fn play_in_daw(&self, rig: &mut Rig) -> Take {
        self.type_settings(rig);
        self.perform(rig)
    }

    pub fn type_settings(&self, rig: &mut Rig) {
        let params = rig.daw.params().expect("the parameters are listed");
        let value = |setting: &Setting| {
            let id = params[setting.param].id;
            (id, rig.daw.text_to_value(id, &setting.text).expect("the text is understood"))
        };
        let values: Vec<_> = self.settings.iter().map(value).collect();
        rig.daw.set_values(&values).expect("the values are taken");
    }

    /// Plays the score with the settings that the plugin already has.
    pub fn perform(&self, rig: &mut Rig) -> Take {
        self.perform_with(rig, Vec::new())
    }

    /// Like [`Score::perform`], with further events.
    pub fn perform_with(&self, rig: &mut Rig, mut events: Vec<Event>) -> Take {
        rig.daw.set_offline(true).expect("the plugin renders offline");
        rig.start(SETUP);
        rig.player().block.transport = Some(Transport::playing(TEMPO));
        let noise = noise(rig.player().block.inputs.iter().flatten().count());
        let notes = NOTES.iter().filter(|_| self.takes_midi);
        events.extend(notes.map(|&(frame, bytes)| Event::midi(frame, bytes)));
        events.sort_by_key(|event| event.frame);
        let mut recording = Recording::default();
        let mut play = || recording = rig.play(&noise, &events, FRAMES + self.delay);
        // Some DAWs flush denormals on their audio threads, and some do not. Both get judged.
        if self.settings.is_empty() {
            play();
        } else {
            lilv::without_denormals(play);
        }
        Take::new(&recording.channels, recording.midi(), self.delay)
    }
}

fn noise(channels: usize) -> Vec<Vec<f32>> {
    (0..channels as u64).map(|seed| signal::noise(seed, FRAMES)).collect()
}

/// A value that a user could give the control, and the text that names it and nothing else.
fn choose(port: &Port, random: &mut Random) -> Option<(f32, String)> {
    if !port.is_input || port.has("trigger") {
        return None;
    }
    let range = port.range(SETUP.sample_rate).filter(|(low, high)| low < high);
    let points = &port.scale_points;
    let is_enabled = port.designation.ends_with("lv2core#enabled");
    let (value, text) = if is_enabled || port.has("toggled") {
        // A bypassed plugin shows little, so that is the rare case.
        let on = random.below(if is_enabled { 8 } else { 2 }) > 0;
        let (low, high) = range.unwrap_or((0.0, 1.0));
        let text = if on == is_enabled { "Off" } else { "On" };
        (if on { high } else { low.min(0.0) }, text.into())
    } else if port.has("enumeration") && points.len() > 1 {
        let (value, label) = random.pick(points).clone();
        range.filter(|(low, high)| (*low..=*high).contains(&value)).map(|_| (value, label))?
    } else {
        let (low, high) = range?;
        let value = (f64::from(low) + (f64::from(high) - f64::from(low)) * random.unit()) as f32;
        let value = if port.has("integer") { value.round() + 0.0 } else { value };
        (low..=high).contains(&value).then(|| (value, value.to_string()))?
    };
    let names_another = |(other, label): &(f32, String)| {
        !is_enabled && *other != value && label.trim().eq_ignore_ascii_case(text.trim())
    };
    let is_ambiguous = text.trim().is_empty()
        || points.iter().any(names_another)
        || points.iter().filter(|(other, _)| *other == value).count() > 1;
    (!is_ambiguous).then_some((value, text))
}
