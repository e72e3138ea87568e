//! What a bridged ZamComp offers beside its native builds, read from all four by the scripted hosts.

use lv2bridge_daw::{Format, Param};
use lv2bridge_tests::rig::Rig;
use lv2bridge_tests::sandbox;
use lv2bridge_tests::shims::Shims;
use std::path::{Path, PathBuf};

/// The name of each row, and how much of it a build has. `None` where its format has no such thing.
type Offer = Vec<(&'static str, Option<usize>)>;

fn read(plugin: &Path) -> Offer {
    let mut rig = Rig::load(plugin);
    let is_clap = rig.daw.info().format == Format::Clap;
    let params = rig.daw.params().unwrap();
    let count =
        |is_counted: fn(&Param) -> bool| params.iter().filter(|param| is_counted(param)).count();
    let presets = rig.daw.presets().unwrap_or_default();
    let presets = presets.iter().filter(|preset| preset.name != "(no preset)").count();
    let shown = format!("{} {}", rig.text("Attack"), rig.daw.param("Attack").unwrap().unit);
    let takes_seconds =
        rig.daw.set_text("Release", "0.2 s").is_ok() && rig.number("Release") == 200.0;
    let refuses_hertz = rig.daw.set_text("Release", "50 Hz").is_err();
    let fits_stereo = rig.daw.request_stereo().is_ok();
    vec![
        (
            "Controls that can be automated",
            Some(count(|p| p.automatable && !p.read_only && !p.bypass && !p.program_change)),
        ),
        ("Controls that can be modulated", is_clap.then(|| count(|param| param.modulatable))),
        ("Pages for a hardware controller", is_clap.then(|| rig.daw.remote_pages().unwrap().len())),
        ("Presets in the DAW's list", Some(presets)),
        ("A bypass", Some(count(|param| param.bypass))),
        ("A layout for a stereo track", Some(fits_stereo.into())),
        ("Values with their unit", Some(shown.contains("ms").into())),
        ("\"0.2 s\" is taken as 200 ms", Some(takes_seconds.into())),
        ("\"50 Hz\" is refused as a time", Some(refuses_hertz.into())),
    ]
}

/// With `--nocapture`, it prints the table.
#[test]
#[ignore = "needs zam-plugins"]
fn a_bridged_zam_comp_offers_all_that_its_native_builds_do_and_more() {
    sandbox::run(|| {
        let shims = Shims::installed("urn:zamaudio:ZamComp");
        let native =
            |format: Format| PathBuf::from(format!("/usr/lib/{0}/ZamComp.{0}", format.extension()));
        let pairs = Format::ALL.map(|format| [read(&native(format)), read(shims.path(format))]);
        println!(
            "| ZamComp | Native CLAP | Bridged CLAP | Native VST3 | Bridged VST3 |\n|---|--:|--:|--:|--:|"
        );
        for (row, (name, _)) in pairs[0][0].iter().enumerate() {
            let cell = |offer: &Offer| offer[row].1.map_or("n/a".into(), |count| count.to_string());
            println!(
                "| {name} | {} |",
                pairs.as_flattened().iter().map(cell).collect::<Vec<_>>().join(" | ")
            );
        }
        for (format, [native, bridged]) in Format::ALL.into_iter().zip(pairs) {
            for ((name, theirs), (_, ours)) in native.into_iter().zip(bridged) {
                assert!(
                    ours >= theirs && ours != Some(0),
                    "{name} in {format}: {ours:?} against {theirs:?}"
                );
            }
        }
    });
}
