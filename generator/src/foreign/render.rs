//! Plays one fixed passage through a shim, and compares what comes out.

use anyhow::Result;
use lv2bridge_daw::{Daw, Event, Player, Setup, Transport};
use std::time::Duration;

pub const SETUP: Setup = Setup { sample_rate: 48_000.0, max_block: 256 };
pub const EVEN_BLOCKS: &[u32] = &[SETUP.max_block];
/// Half a second.
const FRAMES: u32 = 96 * SETUP.max_block;
const CHORD: [u8; 3] = [36, 60, 67];
/// The frames at which the chord starts and ends, each with its MIDI status.
const CHORD_CHANGES: [(u32, u8); 2] = [(SETUP.max_block, 0x90), (FRAMES * 2 / 3, 0x80)];
/// Sound below this mean power, -80 dB, is taken for silence.
const FLOOR: f64 = 1e-8;

/// The samples of each output channel.
pub struct Sound(Vec<Vec<f32>>);

impl Sound {
    /// Plays noise on every input and a chord, with the transport running. The lengths of the
    /// `blocks` repeat, and change nothing else.
    pub fn play(daw: &mut dyn Daw, player: &mut Player, blocks: &[u32]) -> Result<Self> {
        let chord: &[u8] = if daw.buses()?.note_inputs > 0 { &CHORD } else { &[] };
        let mut noises: Vec<u32> =
            (1..).take(player.block.inputs.iter().flatten().count()).collect();
        let mut channels = vec![Vec::new(); player.block.outputs.iter().flatten().count()];
        player.block.transport = Some(Transport::playing(120.0));
        let mut start = 0;
        for &wanted in blocks.iter().cycle() {
            let length = wanted.min(FRAMES - start);
            if length == 0 {
                break;
            }
            for (input, noise) in player.block.inputs.iter_mut().flatten().zip(&mut noises) {
                input[..length as usize].fill_with(|| {
                    *noise = noise.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
                    *noise as i32 as f32 / i32::MAX as f32 / 4.0
                });
            }
            for (frame, status) in CHORD_CHANGES {
                if (start..start + length).contains(&frame) {
                    let note = |&key| Event::midi(frame - start, [status, key, 100]);
                    player.block.events.extend(chord.iter().map(note));
                }
            }
            player.process(length)?;
            for (channel, output) in channels.iter_mut().zip(player.block.outputs.iter().flatten())
            {
                channel.extend(&output[..length as usize]);
            }
            daw.pump(Duration::ZERO);
            start += length;
        }
        Ok(Self(channels))
    }

    pub fn samples(&self) -> impl Iterator<Item = f32> {
        self.0.iter().flatten().copied()
    }

    /// The power of the difference in dB, against the louder of the two. The first half does not
    /// count, as plugins glide to their values there. NaN if a sample is.
    pub fn difference(&self, other: &Self) -> f64 {
        let (mut error, mut powers, mut count) = (0.0, [0.0; 2], 1.0);
        for (ours, theirs) in self.0.iter().zip(&other.0) {
            for (&a, &b) in ours.iter().zip(theirs).skip(FRAMES as usize / 2) {
                let (a, b) = (f64::from(a), f64::from(b));
                error += (a - b).powi(2);
                powers = [powers[0] + a * a, powers[1] + b * b];
                count += 1.0;
            }
        }
        10.0 * (error / powers[0].max(powers[1]).max(FLOOR * count)).log10()
    }
}

/// By how many dB two ways to play differ, if that is over `threshold` and is no chance.
///
/// Plugins with noise, a clock or threads of their own do not repeat. So on a difference both ways
/// are played again, in the opposite order, and each must give what it gave before.
pub fn lasting_difference(
    mut first: impl FnMut() -> Result<Sound>,
    mut second: impl FnMut() -> Result<Sound>,
    threshold: f64,
) -> Result<Option<f64>> {
    /// How far below the threshold two plays must agree to count as the same.
    const MARGIN: f64 = 40.0;
    let (a, b) = (first()?, second()?);
    let difference = a.difference(&b);
    let repeats = |sound: &Sound, again: Sound| sound.difference(&again) < threshold - MARGIN;
    let lasts = difference > threshold && repeats(&b, second()?) && repeats(&a, first()?);
    Ok(lasts.then_some(difference))
}
