//! What only a new process shows: the time to load and to scan, and the memory of an instance.

use crate::timing::{FRAMES, SETUP, playing};
use crate::{EG_AMP, NATIVE_ZAM_EQ2, Row, ZAM_EQ2};
use lv2bridge_daw::Format;
use lv2bridge_tests::child::{self, GENEROUS};
use lv2bridge_tests::lilv::{Instance, Plugin, World};
use lv2bridge_tests::shims::{CORPUS, Shims};
use lv2bridge_tests::usage;
use std::ffi::OsStr;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

const FLAG: &str = "--fresh";
const ROUNDS: usize = 20;
const INSTANCES: usize = 200;

fn under_lilv(plugin: &Plugin) -> Instance<'_> {
    let mut instance = Instance::new(plugin, SETUP).expect("lilv instantiates the plugin");
    instance.activate();
    instance.run(FRAMES);
    instance
}

/// Milliseconds, without the time to clean up.
fn time<T>(work: impl FnOnce() -> T) -> f64 {
    let start = Instant::now();
    std::mem::forget(work());
    start.elapsed().as_secs_f64() * 1000.0
}

/// The resident kilobytes that each further instance takes.
fn memory<T>(make: impl Fn() -> T) -> f64 {
    let resident = || usage::status_field("self", "VmRSS:").expect("a size") as f64;
    let (_first, before) = (make(), resident());
    let _others: Vec<T> = (0..INSTANCES).map(|_| make()).collect();
    (resident() - before) / INSTANCES as f64
}

/// Takes one measurement and prints it, if the arguments ask for that.
pub fn serve(words: &[String]) -> bool {
    if let [flag, instances, blocks, shim] = words
        && flag == FLAG
    {
        let [instances, blocks] = [instances, blocks].map(|word| word.parse().expect("a count"));
        crate::blocks::with_instances(shim.as_ref(), instances)(blocks);
        return true;
    }
    let [flag, job, subject] = words else { return false };
    let path = Path::new(subject);
    let load = || lv2bridge_daw::load(path).expect("the plugin loads");
    let figure = match &**job {
        _ if flag != FLAG => return false,
        "start" => time(|| {
            let mut daw = load();
            let mut player = daw.activate(SETUP).expect("the plugin activates");
            player.process(FRAMES).expect("the plugin plays");
            (player, daw)
        }),
        "lilv-start" => time(|| std::mem::forget(under_lilv(&World::all().plugin(subject)))),
        "scan" => time(|| {
            let daw = load();
            (daw.buses().expect("it has buses"), daw.params().expect("it has parameters"))
        }),
        "memory" => memory(|| playing(path)),
        _ => {
            let plugin = World::all().plugin(subject);
            memory(|| under_lilv(&plugin))
        }
    };
    println!("{figure}");
    true
}

/// What one block of all the instances takes, as callgrind counts it: instructions, misses of a
/// first-level data cache of 32 KB, and misses of a second level of 1 MB.
pub fn profile(shim: &Path, instances: usize) -> [f64; 3] {
    let count = |blocks: usize| -> [f64; 3] {
        let mut command = Command::new("valgrind");
        command.args(["--tool=callgrind", "--callgrind-out-file=/dev/null", "--cache-sim=yes"]);
        command.args(["--D1=32768,8,64", "--LL=1048576,8,64"]);
        command.arg(std::env::current_exe().expect("the executable has a path")).arg(FLAG);
        let outcome = child::run(
            command.args([instances, blocks].map(|n| n.to_string())).arg(shim),
            GENEROUS,
        );
        ["I   refs:", "D1  misses:", "LLd misses:"].map(|label| {
            let rest = outcome.stderr.split_once(label).map(|(_, rest)| rest);
            let number = rest.and_then(|rest| rest.split_whitespace().next());
            let number = number.and_then(|number| number.replace(',', "").parse().ok());
            number.unwrap_or_else(|| panic!("{outcome}"))
        })
    };
    let (long, short) = (count(1000), count(500));
    std::array::from_fn(|kind| ((long[kind] - short[kind]) / 500.0).round().abs())
}

/// The best of each job's measurements, taken in turns.
pub fn best(rounds: usize, jobs: [(&str, &OsStr); 2]) -> [f64; 2] {
    let measure = |(job, subject): (&str, &OsStr)| -> f64 {
        let mut command = Command::new(std::env::current_exe().expect("the executable has a path"));
        command.args([FLAG, job]).arg(subject).env("LV2_PATH", CORPUS);
        child::run(&mut command, GENEROUS).expect_success().trim().parse().expect("a figure")
    };
    let rounds = (0..rounds).map(|_| jobs.map(measure));
    rounds.fold([f64::INFINITY; 2], |best, round| [0, 1].map(|job| best[job].min(round[job])))
}

pub fn rows() -> Vec<Row> {
    let (amp, equaliser, uri) =
        (Shims::installed(EG_AMP), Shims::installed(ZAM_EQ2), EG_AMP.as_ref());
    let mut rows = Vec::new();
    for (format, native) in Format::ALL.into_iter().zip(NATIVE_ZAM_EQ2) {
        let (amp, equaliser) = (amp.path(format).as_os_str(), equaliser.path(format).as_os_str());
        let what = format!("From loading eg-amp to its first block, {format}, against lilv");
        rows.push(Row::new(
            what,
            best(ROUNDS, [("start", amp), ("lilv-start", uri)]),
            "ms",
            "at most 0.05",
        ));
        let what = format!("A scan of ZamEQ2, {format}, against the native build");
        rows.push(Row::new(
            what,
            best(ROUNDS, [("scan", equaliser), ("scan", native.as_ref())]),
            "ms",
            "under 1",
        ));
        let [ours, bare] = best(1, [("memory", amp), ("lilv-memory", uri)]);
        let what = format!("Memory added to an instance of eg-amp, {format}, with the test host's");
        rows.push(Row::new(what, [ours - bare, 256.0], "KB", "under 1"));
    }
    rows
}
