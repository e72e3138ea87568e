//! A song moves between machines and systems.
//!
//! Where `LV2BRIDGE_TEST_SONGS` names a folder, the test opens the songs that runs on other systems
//! have left there, and leaves its own. `tests/systems/songs` takes them to Windows and back.

use lv2bridge_daw::Format;
use lv2bridge_tests::fixture::{Fixture, clear_journal, journal_entries, write_preset};
use lv2bridge_tests::rig::Rig;
use lv2bridge_tests::shims::Shims;
use lv2bridge_tests::{child, sandbox};
use std::cell::Cell;
use std::env::{self, consts};
use std::fs;
use std::path::PathBuf;

const SAMPLE: &str = "Samples/太鼓 é.txt";

fn songs() -> PathBuf {
    env::var_os("LV2BRIDGE_TEST_SONGS").map_or_else(|| sandbox::folder().join("songs"), Into::into)
}

fn system() -> String {
    format!("{}-{}", consts::OS, consts::ARCH)
}

/// Bridges a plugin that plays a sample and makes a recording, and gives this home the sample.
fn set_up() -> Shims {
    let sample = env::home_dir().unwrap().join(SAMPLE);
    fs::create_dir_all(sample.parent().unwrap()).unwrap();
    fs::write(sample, "40").unwrap();
    fs::create_dir_all(songs()).unwrap();
    Fixture::new("properties").define("RECORDS").shims()
}

fn output(rig: &mut Rig) -> f32 {
    rig.play(&[], &[], 1).channels[0][0]
}

/// All that a DAW stores of a plugin that has no files: its IDs in both formats, and its state.
fn ids_and_state() -> String {
    let shims = Fixture::new("properties").called("plain").shims();
    let describe = |format| {
        let mut rig = Rig::offline(shims.path(format));
        rig.set("Level", "2.5");
        rig.tick();
        let (id, values) = (rig.daw.info().id.clone(), rig.all_values());
        format!("{id}\n{values:?}\n{}\n", rig.save().escape_ascii())
    };
    Format::ALL.map(describe).concat()
}

fn write() {
    let shims = set_up();
    let preset = "state:state [ :file <../../first/Samples/%E5%A4%AA%E9%BC%93%20%C3%A9.txt> ]";
    write_preset(&shims.uri, "Drum", preset);
    let mut rig = Rig::live(&shims.clap);
    rig.load_preset("Drum");
    rig.set("Level", "2");
    rig.until("the sample and the level are heard", |rig| output(rig) == 42.0);
    fs::write(songs().join(system() + ".song"), rig.save()).unwrap();
    fs::write(songs().join(system() + ".ids"), ids_and_state()).unwrap();
}

fn open() {
    fs::remove_dir_all(sandbox::folder().join("first")).unwrap();
    let (shims, own) = (set_up(), ids_and_state());
    let files: Vec<_> = songs().read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    for file in files {
        let name = file.file_stem().unwrap().display();
        if file.extension().unwrap() == "ids" {
            assert_eq!(fs::read_to_string(&file).unwrap(), own, "{name}");
            continue;
        }
        for format in Format::ALL {
            clear_journal();
            let mut rig = Rig::reopened(shims.path(format), &fs::read(&file).unwrap());
            assert_eq!(output(&mut rig), 42.0, "{name} as {format}");
            assert_eq!(journal_entries("take").last().unwrap(), "77", "{name} as {format}");
            fs::write(songs().join(format!("{name} to {}.song", system())), rig.save()).unwrap();
        }
    }
}

#[test]
fn a_song_opens_in_another_home_with_its_sample_and_its_recording() {
    let homes = Cell::new(&["first", "second"][..]);
    sandbox::run_steps(&[&write, &open], |command| {
        let home = command.get_current_dir().unwrap().join(homes.get()[0]);
        homes.set(&homes.get()[1..]);
        fs::create_dir(&home).unwrap();
        child::confine(command, &home);
    });
}
