//! A quiet block of every plugin of the corpus, beside bare lilv. Each has a process of its own.

use crate::Row;
use crate::blocks::bare;
use crate::timing::{percentile, playing, race_for, repeating};
use lv2bridge_daw::Format;
use lv2bridge_tests::lilv::{self, World};
use lv2bridge_tests::shims::{self, CORPUS, Shims};
use lv2bridge_tests::{child, sandbox};
use std::collections::HashMap;
use std::process::Command;
use std::time::Duration;

const FLAG: &str = "--quiet-block";
/// Enough for a plugin that takes ten microseconds to get many undisturbed turns.
const LENGTH: Duration = Duration::from_millis(250);
const LONGEST_CHILD: Duration = Duration::from_secs(20);
const MARK: &str = "nanoseconds:";

/// Measures one plugin and prints its times, if the arguments ask for that.
pub fn serve(words: &[String]) -> bool {
    let [flag, bundle, uri, clap, vst3] = words else { return false };
    if flag == FLAG {
        let plugin = World::of_bundle(bundle).plugin(uri);
        lilv::without_denormals(|| {
            let mut contenders = [
                bare(&plugin),
                repeating(playing(clap.as_ref())),
                repeating(playing(vst3.as_ref())),
            ];
            let times = race_for(LENGTH, 100, &mut contenders);
            println!("\n{MARK} {} {} {}", times[0], times[1], times[2]);
            // Some plugins crash in their clean-up.
            std::mem::forget(contenders);
        });
    }
    flag == FLAG
}

/// Each format's time as a multiple of lilv's. None if the plugin fails.
fn ratios(shims: &Shims, bundle: &str) -> Option<[f64; 2]> {
    let mut command = Command::new(std::env::current_exe().expect("the executable has a path"));
    command.args([FLAG, bundle, &shims.uri]).args([&shims.clap, &shims.vst3]);
    let outcome = child::run(
        child::confine(&mut command, &sandbox::folder()).env("LV2_PATH", CORPUS),
        LONGEST_CHILD,
    );
    let mut times = outcome
        .stdout
        .split_once(MARK)?
        .1
        .split_whitespace()
        .map_while(|word| word.parse::<f64>().ok());
    let bare = times.next()?;
    Some([times.next()? / bare, times.next()? / bare])
}

pub fn rows() -> Vec<Row> {
    let folder = sandbox::folder().join("corpus");
    std::fs::create_dir(&folder).expect("the folder can be made");
    let report = shims::generate(shims::command(&folder).arg("--all").env("LV2_PATH", CORPUS));
    let bundles: HashMap<String, String> = World::all().plugins().into_iter().collect();
    let measured: Vec<[f64; 2]> = report
        .generated
        .iter()
        .filter_map(|shims| ratios(shims, bundles.get(&shims.uri)?))
        .collect();
    let (count, all, mut rows) = (measured.len(), report.generated.len(), Vec::new());
    for (position, format) in Format::ALL.into_iter().enumerate() {
        let ratios: Vec<f64> = measured.iter().map(|ratios| ratios[position]).collect();
        for (name, share, target) in
            [("median", 0.5, "at most 1.02"), ("90th percentile", 0.9, "at most 1.5")]
        {
            let what = format!(
                "A quiet block of {count} of {all} plugins, {format}, against bare lilv: {name}"
            );
            rows.push(Row::new(what, [percentile(&ratios, share), 1.0], "", target));
        }
    }
    rows
}
