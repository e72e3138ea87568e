//! The bridge gives the samples that lilv gives.

use lv2bridge_daw::Format;
use lv2bridge_tests::corpus::{self, Runner, Selection, Trial, Verdict, Verdicts};
use lv2bridge_tests::display::Display;
use lv2bridge_tests::shims::CORPUS;
use std::path::PathBuf;

pub const FOUR_PLUGINS: [&str; 4] = [
    "http://lv2plug.in/plugins/eg-amp",
    "urn:zamaudio:ZamTube",
    "http://drobilla.net/plugins/mda/JX10",
    "http://calf.sourceforge.net/plugins/Reverb",
];

fn runner(lv2_path: &str) -> Runner {
    Runner { judge: env!("CARGO_BIN_EXE_judge").into(), lv2_path: lv2_path.into(), display: None }
}

#[track_caller]
fn assert_none_failed(verdicts: &[Verdicts]) {
    let table = corpus::table(verdicts);
    assert!(!verdicts.iter().any(Verdicts::failed), "{table}");
    println!("{table}");
}

fn count(verdicts: &[Verdicts], wanted: &Verdict) -> usize {
    verdicts.iter().filter(|plugin| plugin.defaults.iter().all(|verdict| verdict == wanted)).count()
}

/// This proves the judges before they judge the bridge: no code of the bridge's runs here.
#[test]
#[ignore = "needs lilv and zam-plugins"]
fn the_scripted_hosts_get_from_native_builds_what_the_oracle_gets_from_lv2() {
    let runner = runner(CORPUS);
    let plugins = runner.list();
    let native = |name: &str, format: Format| {
        PathBuf::from(format!("/usr/lib/{0}/{name}.{0}", format.extension()))
    };
    for name in ["ZamComp", "ZamCompX2", "ZamEQ2", "ZamTube", "ZamGate", "ZamGEQ31"] {
        let plugin = plugins.iter().find(|plugin| plugin.uri == format!("urn:zamaudio:{name}"));
        let trial = Trial::new(&runner, plugin.expect("zam-plugins is installed"), None);
        for format in Format::ALL {
            assert_eq!(trial.compare(&native(name, format)).0, Verdict::Same, "{name} as {format}");
        }
        let (impostor, _) = trial.compare(&native("ZamAutoSat", Format::Clap));
        assert!(matches!(impostor, Verdict::Failed(_)), "another plugin passes for {name}");
    }
}

#[test]
#[ignore = "needs lilv and the corpus"]
fn four_plugins_equal_lilv_at_the_defaults_and_at_random_controls() {
    for seed in 1..=3 {
        let verdicts =
            corpus::compare(&runner(CORPUS), &Selection::of(&FOUR_PLUGINS), seed, |_| {});
        assert_eq!(verdicts.len(), 4);
        for plugin in verdicts {
            assert!(plugin.all().all(|verdict| *verdict == Verdict::Same), "{seed}: {plugin:?}");
        }
    }
}

#[test]
#[ignore = "needs lilv, the corpus, Xvfb and openbox"]
fn a_fixed_part_of_the_corpus_equals_lilv() {
    let display = Display::start();
    let runner = Runner { display: Some(display.name.clone()), ..runner(CORPUS) };
    let selection = Selection { every: Some(4), ..Selection::default() };
    let verdicts = corpus::compare(&runner, &selection, 1, |_| {});
    assert_none_failed(&verdicts);
    assert!(count(&verdicts, &Verdict::Same) >= 120, "too few plugins were heard");
}

#[test]
#[ignore = "needs lilv, naspro-bridges, cmt and ladspa-sdk"]
fn ladspa_plugins_behind_a_dynamic_manifest_equal_lilv() {
    let folder = format!("/usr/lib/{}-linux-gnu/lv2", std::env::consts::ARCH);
    let verdicts = corpus::compare(&runner(&folder), &Selection::default(), 1, |_| {});
    assert_none_failed(&verdicts);
    assert!(count(&verdicts, &Verdict::Same) >= 50, "too few plugins were heard");
}
