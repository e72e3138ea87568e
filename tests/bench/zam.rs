//! The bridge beside the native builds of the same plugins.

use crate::Row;
use crate::timing::{Contender, FRAMES, percentile, playing, race_for, repeating};
use lv2bridge_daw::{Event, Format};
use lv2bridge_tests::lilv;
use lv2bridge_tests::shims::Shims;
use std::path::{Path, PathBuf};
use std::time::Duration;

const LENGTH: Duration = Duration::from_millis(300);
const AUTOMATED_KNOBS: usize = 4;
const FRAMES_PER_POINT: usize = 16;

/// The names of the plugins that have native builds.
fn names() -> Vec<String> {
    let files = std::fs::read_dir("/usr/lib/clap").expect("zam-plugins is installed").flatten();
    let stems = files.filter_map(|file| Some(file.path().file_stem()?.to_str()?.to_owned()));
    stems.filter(|name| name.starts_with("Za")).collect()
}

/// The `knobs` each get a new value every few frames.
fn automated(plugin: &Path, knobs: &[String]) -> Contender<'static> {
    let mut rig = playing(plugin);
    let params: Vec<_> =
        knobs.iter().map(|name| rig.daw.param(name).expect("both builds have it")).collect();
    let mut step = 0;
    Box::new(move |times| {
        for _ in 0..times {
            for frame in (0..FRAMES).step_by(FRAMES_PER_POINT) {
                step = (step + 1) % 101;
                let share = 0.4 + 0.002 * f64::from(step);
                let points = params
                    .iter()
                    .map(|p| Event::ramp(frame, p.id, p.min + (p.max - p.min) * share));
                rig.player().block.events.extend(points);
            }
            rig.player().process(FRAMES).expect("the plugin plays");
        }
    })
}

/// Our time as a multiple of the native build's: without automation, and with it.
fn ratios(name: &str, format: Format) -> [f64; 2] {
    let extension = format.extension();
    let native = PathBuf::from(format!("/usr/lib/{extension}/{name}.{extension}"));
    let shims = Shims::installed(&format!("urn:zamaudio:{name}"));
    let paths = [shims.path(format), &native];
    // The first instance of the native ZamHeadX2 in a process only copies its input.
    std::mem::forget(playing(&native));
    let params = playing(paths[0]).daw.params().expect("it has parameters");
    let knobs = params.into_iter().filter(|param| param.automatable && param.steps == 0);
    let knobs: Vec<String> = knobs.map(|param| param.name).take(AUTOMATED_KNOBS).collect();
    [paths.map(|path| repeating(playing(path))), paths.map(|path| automated(path, &knobs))].map(
        |mut contenders| {
            let times = race_for(LENGTH, 64, &mut contenders);
            // Ending it would report that some native builds change their latency while active.
            let [_ours, native] = contenders;
            std::mem::forget(native);
            times[0] / times[1]
        },
    )
}

pub fn rows() -> Vec<Row> {
    let (names, mut rows) = (names(), Vec::new());
    lilv::without_denormals(|| {
        for format in Format::ALL {
            let measured: Vec<[f64; 2]> = names.iter().map(|name| ratios(name, format)).collect();
            for (position, automation) in
                ["no automation", "dense automation"].into_iter().enumerate()
            {
                let ratios: Vec<f64> = measured.iter().map(|ratios| ratios[position]).collect();
                let slowest = ratios.iter().zip(&names).max_by(|a, b| a.0.total_cmp(b.0));
                let worst = format!("worst, {}", slowest.expect("there are some").1);
                for (figure, share, target) in [("median", 0.5, "at most 1.02"), (&worst, 1.0, "")]
                {
                    let what = format!(
                        "{} Zam plugins, {automation}, {format}, against their native builds: {figure}",
                        names.len()
                    );
                    rows.push(Row::new(what, [percentile(&ratios, share), 1.0], "", target));
                }
            }
        }
    });
    rows
}
