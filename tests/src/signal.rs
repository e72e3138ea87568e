//! Test signals, and measurements of them.

use crate::random::Random;
use std::path::Path;

/// White noise at half of full scale.
pub fn noise(seed: u64, frames: usize) -> Vec<f32> {
    let mut random = Random::new(seed);
    (0..frames).map(|_| (random.unit() - 0.5) as f32).collect()
}

/// A sine wave with this many frames to a period.
pub fn sine(period: f32, level: f32, frames: usize) -> Vec<f32> {
    (0..frames).map(|at| level * (at as f32 / period * std::f32::consts::TAU).sin()).collect()
}

/// Silence, but for one sample.
pub fn impulse(at: usize, level: f32, frames: usize) -> Vec<f32> {
    (0..frames).map(|frame| if frame == at { level } else { 0.0 }).collect()
}

pub fn peak(samples: &[f32]) -> f32 {
    samples.iter().fold(0.0, |peak, sample| peak.max(sample.abs()))
}

/// The frame of the loudest sample.
pub fn peak_at(samples: &[f32]) -> usize {
    let loudest = peak(samples);
    samples.iter().position(|sample| sample.abs() == loudest).expect("there are samples")
}

pub fn rms(samples: &[f32]) -> f32 {
    (dot(samples, samples) / samples.len() as f32).sqrt()
}

fn dot(one: &[f32], other: &[f32]) -> f32 {
    one.iter().zip(other).map(|(a, b)| a * b).sum()
}

/// How alike `pattern` and the most similar stretch of `samples` are: 1 when they differ only in
/// level, and near 0 for unrelated noise or silence.
pub fn likeness(samples: &[f32], pattern: &[f32]) -> f32 {
    let energy = dot(pattern, pattern);
    let of = |window: &[f32]| dot(window, pattern) / (dot(window, window) * energy).sqrt();
    samples.windows(pattern.len()).map(of).filter(|alike| alike.is_finite()).fold(0.0, f32::max)
}

/// The frames at which sound starts after at least `gap` frames of silence, or for the first time.
pub fn onsets(samples: &[f32], gap: usize) -> Vec<usize> {
    let loud = samples.iter().enumerate().filter(|(_, sample)| sample.abs() > 1e-6);
    let mut last = None;
    loud.map(|(at, _)| at)
        .filter(|&at| last.replace(at).is_none_or(|last| at - last > gap))
        .collect()
}

/// Writes a mono WAV file of 32-bit floats at 48 kHz.
pub fn write_wav(path: &Path, samples: &[f32]) {
    let size = samples.len() as u32 * 4;
    let words =
        |words: &[u32]| words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>();
    let (float_mono, frame_and_bits) = (3 | 1 << 16, 4 | 32 << 16);
    let parts = [
        b"RIFF".to_vec(),
        words(&[36 + size]),
        b"WAVEfmt ".to_vec(),
        words(&[16, float_mono, 48_000, 48_000 * 4, frame_and_bits]),
        b"data".to_vec(),
        words(&[size]),
        samples.iter().flat_map(|sample| sample.to_le_bytes()).collect(),
    ];
    std::fs::write(path, parts.concat()).expect("the WAV file can be written");
}
