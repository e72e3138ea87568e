//! A row of plugins with Gtk editors, paced like a sound card's blocks.

use crate::Row;
use crate::timing::{FRAMES, SETUP, percentile, playing};
use lv2bridge_daw::Format;
use lv2bridge_tests::hosting::Hosting;
use lv2bridge_tests::lilv;
use lv2bridge_tests::rig::Rig;
use lv2bridge_tests::shims::Shims;
use lv2bridge_tests::studio::{Studio, own_display};
use std::path::Path;
use std::time::{Duration, Instant};

const COMPRESSOR: &str = "http://calf.sourceforge.net/plugins/Compressor";
const PLUGINS: usize = 20;
/// The rows take turns of this many blocks, so that both meet the same moods of the machine.
const TURN: usize = 250;
const TURNS: usize = 12;

/// The first plugin has a window for its editor.
struct Chain(Studio, Vec<Rig>);

impl Chain {
    fn new(shim: &Path) -> Self {
        Self(Studio::new(playing(shim)), (1..PLUGINS).map(|_| playing(shim)).collect())
    }

    /// The microseconds that each block of one turn takes. The main loop runs between the blocks.
    fn play(&mut self) -> Vec<f64> {
        let (first, period) =
            (Instant::now(), Duration::from_secs_f64(f64::from(FRAMES) / SETUP.sample_rate));
        let block = |number: u32| {
            self.0.rig.daw.pump(Duration::ZERO);
            std::thread::sleep((first + period * number).saturating_duration_since(Instant::now()));
            let start = Instant::now();
            for rig in [&mut self.0.rig].into_iter().chain(&mut self.1) {
                rig.player().call_again().expect("the plugin plays");
            }
            start.elapsed().as_secs_f64() * 1e6
        };
        (1..=TURN as u32).map(block).collect()
    }
}

pub fn rows() -> Vec<Row> {
    let (_display, mut rows) = (own_display(), Vec::new());
    lilv::without_denormals(|| {
        for format in Format::ALL {
            let mut reference =
                Chain::new(&Hosting { format, is_isolated: false }.installed(COMPRESSOR));
            // The same file would be the same library to this process.
            let mut ours = Chain::new(Shims::installed_in("calf", COMPRESSOR).path(format));
            let [mut bare, mut closed, mut open] = [const { Vec::new() }; 3];
            for _ in 0..TURNS {
                bare.extend(reference.play());
                closed.extend(ours.play());
                ours.0.open();
                ours.0.until_drawn();
                open.extend(ours.play());
                ours.0.close();
            }
            let cases = [
                ("editors closed", &closed, "median", 0.5, "at most 1.1"),
                ("editors closed", &closed, "99th percentile", 0.99, "at most 1.25"),
                ("one editor open", &open, "median", 0.5, "at most 1.25"),
            ];
            rows.extend(cases.map(|(editors, times, name, share, target)| {
                let what = format!(
                    "20 Calf compressors, {editors}, {format}, against `--no-isolate`: {name}"
                );
                Row::new(what, [percentile(times, share), percentile(&bare, share)], "µs", target)
            }));
        }
    });
    rows
}
