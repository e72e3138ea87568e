//! VST3's preset parameter, which songs automate and remember.

use lv2bridge_daw::{Event, Notice, Quirks};
use lv2bridge_tests::fixture::{Fixture, clear_journal, write_preset};
use lv2bridge_tests::in_each_hosting;
use lv2bridge_tests::rig::Rig;
use lv2bridge_tests::spy::{self, MIDI, spy};
use std::path::Path;

/// The parameter's ID since the first release.
const PRESET: u32 = 0x7FF0_0000;

fn setting(gain: f32) -> String {
    format!(r#"lv2:port [ lv2:symbol "gain" ; pset:value {gain} ]"#)
}

fn with_presets() -> Fixture {
    let fixture =
        spy(&[('c', "Gain", "lv2:default 1 ; lv2:minimum 0 ; lv2:maximum 4"), ('m', "In", MIDI)]);
    [("Soft", 0.25), ("Loud", 3.0), ("Medium", 1.5)].into_iter().fold(
        fixture,
        |fixture, (name, gain)| {
            let about = format!("a pset:Preset ; lv2:appliesTo :plugin ; rdfs:label {name:?}");
            fixture.stating(&format!(":{name} {about} ; {} .", setting(gain)))
        },
    )
}

/// The parameter and the value that a song stores for choosing this preset.
fn point_for(shim: &Path, name: &str) -> (u32, f64) {
    let mut rig = Rig::load(shim);
    let before = rig.all_values();
    rig.load_preset(name);
    let is_chooser =
        |id| rig.daw.params().unwrap().iter().any(|param| param.id == id && param.program_change);
    let chosen =
        rig.all_values().into_iter().find(|point| !before.contains(point) && is_chooser(point.0));
    chosen.expect("a parameter shows the preset")
}

/// It names no preset, no control and no property.
fn empty_state_of_format_1(uri: &str) -> Vec<u8> {
    let body = [&(uri.len() as u32).to_le_bytes()[..], uri.as_bytes(), &[0; 12]].concat();
    let shift = |crc: u32, _| (crc >> 1) ^ ((crc & 1) * 0xEDB8_8320);
    let crc = !body.iter().fold(!0, |crc, &byte| (0..8).fold(crc ^ u32::from(byte), shift));
    [b"LV2BRDGE", [1, body.len() as u32, crc].map(u32::to_le_bytes).as_flattened(), &body].concat()
}

fn gain_after(rig: &mut Rig, (id, value): (u32, f64)) -> f32 {
    rig.play(&[], &[Event::value(0, id, value)], 512);
    rig.linger();
    spy::control(0)
}

in_each_hosting! { as [vst3, vst3_isolated]
    fn an_automated_preset_lands_in_its_block_in_an_export(hosting) {
        let shim = hosting.shim(&with_presets());
        let [(id, loud), (_, soft)] = ["Loud", "Soft"].map(|name| point_for(&shim, name));
        let mut rig = Rig::offline(&shim);
        clear_journal();
        rig.play(&[], &[Event::value(512, id, loud), Event::value(2048, id, soft)], 4096);
        assert_eq!(spy::control_changes(0), [(0, 1.0), (512, 3.0), (2048, 0.25)]);
    }

    fn an_automated_preset_lands_in_a_daw_with_no_run_loop(hosting) {
        let shim = hosting.shim(&with_presets());
        let (id, value) = point_for(&shim, "Loud");
        let mut rig = Rig::load_with(&shim, Quirks { no_run_loop: true, ..Quirks::default() });
        rig.start(Default::default());
        rig.until("the plugin has run", |_| !spy::runs().is_empty());
        rig.play(&[], &[Event::value(0, id, value)], 512);
        let deadline = std::time::Instant::now() + lv2bridge_tests::rig::patience();
        // Nothing but blocks: any call on the main thread would give the plugin its chance.
        while spy::control(0) != 3.0 {
            assert!(std::time::Instant::now() < deadline, "the preset is never heard");
            rig.play(&[], &[], 512);
            std::thread::sleep(std::time::Duration::from_millis(5));
        }
    }

    fn a_loaded_state_survives_the_program_that_the_daw_remembers(hosting) {
        let shim = hosting.shim(&with_presets());
        let (mut rig, (id, mut remembered)) = (Rig::offline(&shim), point_for(&shim, "Loud"));
        rig.set("Gain", "0.5");
        rig.tick();
        let state = rig.save();
        rig.load_preset("Loud");
        rig.linger();
        rig.forget_notices();
        rig.restore(&state);
        rig.linger();
        if rig.heard(&Notice::ValuesChanged) {
            remembered = rig.daw.value(id).unwrap();
        }
        rig.daw.set_values(&[(id, remembered)]).unwrap();
        rig.linger();
        assert_eq!(spy::control(0), 0.5);
    }

    fn an_undo_keeps_its_edits_when_the_daw_sends_the_preset_again(hosting) {
        let mut rig = Rig::offline(&hosting.shim(&with_presets()));
        rig.load_preset("Loud");
        rig.set("Gain", "2");
        rig.tick();
        let state = rig.save();
        rig.restore(&state);
        rig.daw.set_values(&rig.all_values()).unwrap();
        rig.linger();
        assert_eq!(rig.number("Gain"), 2.0);
    }

    fn choosing_the_same_preset_again_takes_back_the_edits_and_reopening_does_not(hosting) {
        let shim = hosting.shim(&with_presets());
        let mut rig = Rig::offline(&shim);
        rig.load_preset("Loud");
        rig.linger();
        rig.set("Gain", "2");
        rig.linger();
        let mut reopened = Rig::load(&shim);
        reopened.restore(&rig.save());
        reopened.daw.set_values(&rig.all_values()).unwrap();
        reopened.start_offline();
        reopened.linger();
        assert_eq!(reopened.number("Gain"), 2.0);
        rig.choose_preset("Loud");
        rig.until("the preset is back", |rig| rig.number("Gain") == 3.0);
    }
}

in_each_hosting! { as [vst3]
    fn a_new_preset_does_not_change_what_an_old_song_chooses(hosting) {
        let fixture = with_presets();
        let shim = hosting.shim(&fixture);
        write_preset(&fixture.uri(), "Mine", &setting(2.0));
        let points = ["Loud", "Soft", "Mine"].map(|name| point_for(&shim, name));
        let song = Rig::load(&shim).save();
        for name in ["Airy", "Bright", "Zealous"] {
            write_preset(&fixture.uri(), name, &setting(0.5));
        }
        let mut rig = Rig::reopened(&shim, &song);
        assert_eq!(points.map(|point| gain_after(&mut rig, point)), [3.0, 0.25, 2.0]);
        rig.load_preset("Bright");
        assert_eq!(rig.number("Gain"), 0.5, "a new preset can still be chosen");
    }

    fn the_values_that_songs_of_the_first_release_store_keep_their_meaning(hosting) {
        let fixture = with_presets();
        let shim = hosting.shim(&fixture);
        // That release listed no preset, then the presets by name, evenly from 0 to 1.
        let stored = [1.0 / 3.0, 1.0, 2.0 / 3.0, 0.0].map(|value| (PRESET, value));
        for added in [None, Some("Airy")] {
            added.map(|name| write_preset(&fixture.uri(), name, &setting(0.5)));
            let mut rig = Rig::reopened(&shim, &empty_state_of_format_1(&fixture.uri()));
            assert_eq!(stored.map(|point| gain_after(&mut rig, point)), [3.0, 0.25, 1.5, 1.5], "{added:?}");
        }
    }
}
