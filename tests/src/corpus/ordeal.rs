//! Puts a plugin, under lilv, through what the validators put its shims through.

use crate::lilv::{Instance, Kind, Plugin, Port};
use crate::random::Random;
use crate::signal;
use lv2bridge_daw::{Setup, Transport};
use serde::{Deserialize, Serialize};

/// Those of both validators, the hardest first.
#[rustfmt::skip]
const RATES: [f64; 15] = [
    768_000.0, 1234.5678, 8000.0, 1_234_567.8, 384_000.0, 12_345.678, 22_050.0, 192_000.0,
    123_456.78, 96_000.0, 88_200.0, 32_000.0, 45_678.901, 44_100.0, 48_000.0,
];
const BLOCKS: [u32; 10] = [1, 256, 1024, 4096, 16_384, 1536, 10, 17, 2027, 2048];
const USUAL: Setup = Setup { sample_rate: 44_100.0, max_block: 512 };
/// A NaN that no computation gives.
const UNWRITTEN: u32 = 0x7FC1_2345;

/// One kind of hard use. Its number seeds the noise, the MIDI and the controls.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Ordeal {
    SampleRates(u64),
    BlockLengths(u64),
    /// Controls that jump anywhere in their ranges.
    RandomControls(u64),
    /// Controls that jump between the ends of their ranges.
    ExtremeControls(u64),
}

/// What a validator holds against a plugin.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Symptom {
    DeclinesToStart,
    NotFinite,
    Subnormal,
    LeavesOutputUnwritten,
    OverwritesInput,
    Crashes,
}

impl Ordeal {
    /// Calls `found` for each symptom that shows.
    pub fn inflict(self, plugin: &Plugin, found: &mut dyn FnMut(Symptom)) {
        let (setups, seed): (Vec<_>, _) = match self {
            Self::SampleRates(seed) => {
                (RATES.map(|sample_rate| Setup { sample_rate, ..USUAL }).into(), seed)
            }
            Self::BlockLengths(seed) => {
                (BLOCKS.map(|max_block| Setup { max_block, ..USUAL }).into(), seed)
            }
            Self::RandomControls(seed) | Self::ExtremeControls(seed) => (vec![USUAL; 8], seed),
        };
        let mut random = Random::new(seed);
        // A crash in one setup must not hide the others from every seed.
        for &setup in setups.iter().cycle().skip(seed as usize).take(setups.len()) {
            let Some(mut instance) = Instance::new(plugin, setup) else {
                found(Symptom::DeclinesToStart);
                continue;
            };
            instance.activate();
            instance.start_worker_thread();
            let moves_controls = !matches!(self, Self::SampleRates(_) | Self::BlockLengths(_));
            for block in 0..if moves_controls { 100 } else { 20 } {
                if moves_controls && block % (1 + seed % 5) == 0 {
                    self.move_controls(plugin, &mut instance, &mut random);
                }
                if seed % 2 == 1 && !plugin.needs_even_blocks() {
                    instance.frames = 1 + random.below(setup.max_block as usize) as u32;
                }
                play_block(plugin, &mut instance, &mut random, found);
            }
        }
    }

    fn move_controls(self, plugin: &Plugin, instance: &mut Instance, random: &mut Random) {
        let is_knob =
            |port: &Port| port.is_input && port.kind == Kind::Control && !port.is_driven();
        for (index, port) in plugin.ports.iter().enumerate().filter(|(_, port)| is_knob(port)) {
            let (low, high) = port.range(USUAL.sample_rate).unwrap_or((0.0, 1.0));
            let is_extreme = matches!(self, Self::ExtremeControls(_)) || port.has("toggled");
            let place = if is_extreme { random.below(2) as f32 } else { random.unit() as f32 };
            let value = low * (1.0 - place) + high * place;
            instance.samples(index)[0] = match &port.scale_points[..] {
                points @ [_, _, ..] if port.has("enumeration") => random.pick(points).0,
                _ if port.has("integer") => value.round(),
                _ if port.has("logarithmic") && low > 0.0 => low * (high / low).powf(place),
                _ => value,
            };
        }
    }
}

fn play_block(
    plugin: &Plugin,
    instance: &mut Instance,
    random: &mut Random,
    found: &mut dyn FnMut(Symptom),
) {
    let frames = instance.frames as usize;
    let mut loud_noise = || signal::noise(random.bits(), frames).iter().map(|s| 2.0 * s).collect();
    let inputs: Vec<(_, Vec<f32>)> =
        plugin.channels(true).into_iter().map(|port| (port, loud_noise())).collect();
    inputs
        .iter()
        .for_each(|(port, noise)| instance.samples(*port)[..frames].copy_from_slice(noise));
    let outputs = plugin.channels(false);
    outputs.iter().for_each(|&port| instance.samples(port).fill(f32::from_bits(UNWRITTEN)));
    let midi_count = random.below(24);
    let message = |_| {
        let status = random.pick(&[0x90, 0x90, 0x80, 0xA0, 0xB0, 0xC0, 0xD0, 0xE0]);
        let [channel, data, value] = [16, 128, 127].map(|limit| random.below(limit) as u8);
        (random.below(frames) as u32, [status | channel, data, 1 + value])
    };
    let mut midi: Vec<_> = (0..midi_count).map(message).collect();
    midi.sort_by_key(|&(frame, _)| frame);
    instance.process(&midi, &Transport::playing(120.0));

    if inputs.iter().any(|(port, noise)| instance.samples(*port)[..frames] != *noise) {
        found(Symptom::OverwritesInput);
    }
    for port in outputs {
        for &sample in &instance.samples(port)[..frames] {
            match sample {
                _ if sample.to_bits() == UNWRITTEN => found(Symptom::LeavesOutputUnwritten),
                _ if !sample.is_finite() => found(Symptom::NotFinite),
                _ if sample.is_subnormal() => found(Symptom::Subnormal),
                _ => {}
            }
        }
    }
}
