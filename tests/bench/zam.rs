//! The bridge beside the native builds of the same plugins.

use crate::Row;
use crate::timing::{Contender, FRAMES, percentile, playing, race_for, repeating};
use lv2bridge_daw::{Event, Format, Param};
use lv2bridge_tests::lilv;
use lv2bridge_tests::rig::Rig;
use lv2bridge_tests::shims::Shims;
use std::path::{Path, PathBuf};
use std::time::Duration;

const LENGTH: Duration = Duration::from_millis(100);
/// Where an instance lies in memory moves its time by a few percent, so each race has new ones.
const RACES: usize = 9;
const AUTOMATED_KNOBS: usize = 4;
const FRAMES_PER_POINT: usize = 16;
const POINTS_PER_SWEEP: u32 = 101;

/// The names of the plugins that have native builds.
fn names() -> Vec<String> {
    let files = std::fs::read_dir("/usr/lib/clap").expect("zam-plugins is installed").flatten();
    let stems = files.filter_map(|file| Some(file.path().file_stem()?.to_str()?.to_owned()));
    stems.filter(|name| name.starts_with("Za")).collect()
}

fn native_build(name: &str, format: Format) -> PathBuf {
    let extension = format.extension();
    format!("/usr/lib/{extension}/{name}.{extension}").into()
}

/// The first continuous knobs, as the native CLAP build has them: with their plain bounds.
fn knobs(name: &str, shims: &Shims) -> Vec<Param> {
    let native = Rig::load(&native_build(name, Format::Clap));
    let params = Rig::load(&shims.clap).daw.params().expect("it has parameters");
    let knobs = params.into_iter().filter(|param| param.automatable && param.steps == 0);
    let in_native = |knob: Param| native.daw.param(&knob.name).expect("both builds have it");
    knobs.take(AUTOMATED_KNOBS).map(in_native).collect()
}

/// The `knobs` each get a new value every few frames. The values are given as text, so that both
/// builds do the same work although only the bridge's knobs have a taper.
fn automated(plugin: &Path, knobs: &[Param]) -> Contender<'static> {
    let mut rig = playing(plugin);
    let point = |step: u32| -> Vec<Event> {
        let share = 0.4 + 0.002 * f64::from(step);
        let text = |knob: &Param| format!("{:.4}", knob.min + (knob.max - knob.min) * share);
        knobs.iter().map(|knob| rig.ramp(0, &knob.name, &text(knob))).collect()
    };
    let (sweep, mut step): (Vec<Vec<Event>>, usize) =
        ((0..POINTS_PER_SWEEP).map(point).collect(), 0);
    Box::new(move |times| {
        for _ in 0..times {
            for frame in (0..FRAMES).step_by(FRAMES_PER_POINT) {
                step = (step + 1) % sweep.len();
                let events = sweep[step].iter().map(|event| Event { frame, ..event.clone() });
                rig.player().block.events.extend(events);
            }
            rig.player().process(FRAMES).expect("the plugin plays");
        }
    })
}

/// The middle one of several races between new instances of the bridged and the native build.
fn ratio(paths: [&Path; 2], contender: impl Fn(&Path) -> Contender<'static>) -> f64 {
    let race = |_| {
        let mut contenders = paths.map(&contender);
        let times = race_for(LENGTH, 64, &mut contenders);
        // Ending it would report that some native builds change their latency while active.
        let [_ours, native] = contenders;
        std::mem::forget(native);
        times[0] / times[1]
    };
    percentile(&[(); RACES].map(race), 0.5)
}

/// Our time as a multiple of the native build's: without automation, and with it.
fn ratios(name: &str, format: Format) -> [f64; 2] {
    let shims = Shims::installed(&format!("urn:zamaudio:{name}"));
    let native = native_build(name, format);
    let (paths, knobs) = ([shims.path(format), &native], knobs(name, &shims));
    // The first instance of the native ZamHeadX2 in a process only copies its input.
    std::mem::forget(playing(&native));
    [ratio(paths, |path| repeating(playing(path))), ratio(paths, |path| automated(path, &knobs))]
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
