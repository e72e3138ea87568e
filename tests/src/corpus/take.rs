//! What a plugin gave in one performance.

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

/// What a plugin made of the score.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Take {
    /// The bytes of each channel's samples.
    channels: Vec<ByteBuf>,
    midi: Vec<(u32, u16, Vec<u8>)>,
}

impl Take {
    /// Drops the first `delay` frames, and spells MIDI in the one way that both formats can carry.
    pub fn new(channels: &[Vec<f32>], midi: Vec<(u32, u16, Vec<u8>)>, delay: usize) -> Self {
        let spell = |(frame, port, mut bytes): (u32, u16, Vec<u8>)| {
            match *bytes.first()? {
                0x90..0xA0 if bytes.get(2) == Some(&0) => bytes[0] -= 0x10,
                0xC0..0xE0 => bytes.truncate(2),
                0x80..=0xF0 => {}
                _ => return None,
            }
            Some((frame.checked_sub(delay as u32)?, port, bytes))
        };
        let mut midi: Vec<_> = midi.into_iter().filter_map(spell).collect();
        midi.sort_by_key(|(frame, port, _)| (*port, *frame));
        // SAFETY: any bits are valid bytes.
        let bytes =
            |channel: &Vec<f32>| ByteBuf::from(unsafe { channel[delay..].align_to::<u8>().1 });
        Self { channels: channels.iter().map(bytes).collect(), midi }
    }

    fn samples(channel: &[u8]) -> impl Iterator<Item = f32> {
        channel.as_chunks().0.iter().map(|bytes| f32::from_ne_bytes(*bytes))
    }

    /// Whether there is neither a sample other than zero nor a MIDI message.
    pub fn is_silent(&self) -> bool {
        self.midi.is_empty()
            && self.channels.iter().flat_map(|c| Self::samples(c)).all(|s| s == 0.0)
    }

    /// The level of what sets this take apart from `expected`, in dB of that. Other MIDI counts as
    /// 0 dB.
    pub fn error(&self, expected: &Self) -> f64 {
        let all = |take: &Self| take.channels.iter().flat_map(|c| Self::samples(c)).collect();
        let (got, wanted): (Vec<_>, Vec<_>) = (all(self), all(expected));
        if self.midi == expected.midi { error_level(&got, &wanted) } else { 0.0 }
    }

    /// Where this take first departs from `expected`.
    pub fn difference(&self, expected: &Self) -> Option<String> {
        if self.channels.len() != expected.channels.len() {
            return Some(format!(
                "{} channels, not {}",
                self.channels.len(),
                expected.channels.len()
            ));
        }
        let mut pairs = self.channels.iter().zip(&expected.channels).enumerate();
        if let Some((channel, (got, wanted))) = pairs.find(|(_, (got, wanted))| got != wanted) {
            let mut samples = Self::samples(got).zip(Self::samples(wanted)).enumerate();
            let (frame, (got, wanted)) = samples.find(|(_, (a, b))| a.to_bits() != b.to_bits())?;
            return Some(format!("channel {channel}, frame {frame}: {got:e}, not {wanted:e}"));
        }
        let count = self.midi.len().max(expected.midi.len());
        let at = (0..count).find(|&at| self.midi.get(at) != expected.midi.get(at))?;
        Some(format!("MIDI message {at}: {:?}, not {:?}", self.midi.get(at), expected.midi.get(at)))
    }
}

/// The level of the difference between two signals, in dB of `wanted`. It is never NaN.
pub fn error_level(got: &[f32], wanted: &[f32]) -> f64 {
    let differing = got.iter().zip(wanted).filter(|(a, b)| a.to_bits() != b.to_bits());
    let error: f64 = differing.map(|(&a, &b)| (f64::from(a) - f64::from(b)).powi(2)).sum();
    let finite = wanted.iter().filter(|sample| sample.is_finite());
    let energy: f64 = finite.map(|&sample| f64::from(sample).powi(2)).sum();
    match error {
        _ if error.is_nan() || got.len() != wanted.len() => f64::INFINITY,
        0.0 => f64::NEG_INFINITY,
        _ => 10.0 * (error / energy).log10(),
    }
}
