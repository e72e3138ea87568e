//! The best of many turns, which is what a noisy machine leaves undisturbed.

use lv2bridge_daw::Setup;
use lv2bridge_tests::rig::Rig;
use lv2bridge_tests::signal;
use std::path::Path;
use std::time::{Duration, Instant};

pub const FRAMES: u32 = 64;
pub const SETUP: Setup = Setup { sample_rate: 48_000.0, max_block: FRAMES };
const LENGTH: Duration = Duration::from_secs(10);
const PAUSE: Duration = Duration::from_micros(200);

/// Does a piece of work the given number of times.
pub type Contender<'a> = Box<dyn FnMut(usize) + 'a>;

/// Nanoseconds for each contender's piece of work. A turn is `times` pieces.
pub fn race(times: usize, contenders: &mut [Contender]) -> Vec<f64> {
    race_for(LENGTH, times, contenders)
}

pub fn race_for(length: Duration, times: usize, contenders: &mut [Contender]) -> Vec<f64> {
    let (start, mut best) = (Instant::now(), vec![f64::INFINITY; contenders.len()]);
    while start.elapsed() < length {
        for (contender, best) in contenders.iter_mut().zip(&mut best) {
            let start = Instant::now();
            contender(times);
            *best = best.min(start.elapsed().as_nanos() as f64 / times as f64);
        }
    }
    best
}

/// Like [`race`], but each piece comes after a pause in which other processes fall asleep, as they
/// do between a DAW's blocks. It gives the median.
pub fn race_paced(contenders: &mut [Contender]) -> Vec<f64> {
    let (start, mut times) = (Instant::now(), vec![Vec::new(); contenders.len()]);
    while start.elapsed() < LENGTH {
        for (contender, times) in contenders.iter_mut().zip(&mut times) {
            std::thread::sleep(PAUSE);
            let start = Instant::now();
            contender(1);
            times.push(start.elapsed().as_nanos());
        }
    }
    let median = |times: &mut Vec<u128>| {
        let middle = times.len() / 2;
        *times.select_nth_unstable(middle).1 as f64
    };
    times.iter_mut().map(median).collect()
}

/// The figure that `share` of the `figures` do not exceed.
pub fn percentile(figures: &[f64], share: f64) -> f64 {
    let mut sorted = figures.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted[((sorted.len() - 1) as f64 * share).round() as usize]
}

/// A plugin that is playing noise, and has been for long enough to settle.
pub fn playing(plugin: &Path) -> Rig {
    let mut rig = Rig::load(plugin);
    rig.start(SETUP);
    rig.play(&vec![signal::noise(1, 100 * FRAMES as usize); 2], &[], 100 * FRAMES as usize);
    rig
}

/// Plays the rig's last block again and again.
pub fn repeating(mut rig: Rig) -> Contender<'static> {
    Box::new(move |times| rig.player().repeat(FRAMES, times).expect("the plugin plays"))
}
