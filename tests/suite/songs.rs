//! A change of state is finished when it returns: the song comes back, and exports, as it was heard.

use lv2bridge_daw::{Event, Player, Quirks, Setup};
use lv2bridge_tests::fixture::{Fixture, Hold, clear_journal, journal_entries};
use lv2bridge_tests::in_each_hosting;
use lv2bridge_tests::rig::Rig;
use lv2bridge_tests::sampler::*;
use std::time::Duration;
use std::{fs, thread};

const SONG: Sound = Sound { kit: 3.0, tuning: 2.0, gain: 4.0 };
const OTHER: Sound = Sound { kit: 7.0, tuning: 6.0, gain: 5.0 };

fn shown(rig: &Rig) -> (f32, f32) {
    (rig.number("Tuning") as f32, rig.number("Gain") as f32)
}

fn with_default_kit(fixture: Fixture) -> Fixture {
    fixture.stating(
        r#":plugin lv2:requiredFeature state:loadDefaultState ; state:state [ :kit "9"^^xsd:float ] ."#,
    )
}

in_each_hosting! {
    fn an_export_has_the_songs_kit_from_its_first_frame_and_no_trace_of_loading_it(hosting) {
        for fixture in each_way_to_restore() {
            let shim = hosting.shim(&fixture);
            let song = playing(&shim, SONG).save();
            let mut loaded_late = Rig::offline(&shim);
            loaded_late.restore(&song);
            for mut rig in [Rig::reopened(&shim, &song), loaded_late] {
                assert_eq!(strike(&mut rig), Some((SONG, 0)), "{}", fixture.uri());
            }
        }
    }

    fn the_first_live_block_after_a_load_has_the_new_kit(hosting) {
        for fixture in each_way_to_restore() {
            let shim = hosting.shim(&fixture);
            let (song, mut rig) = (playing(&shim, SONG).save(), playing(&shim, OTHER));
            rig.restore(&song);
            let first = strike(&mut rig).map(|(sound, _)| sound);
            let first = first.or_else(|| hosting.is_isolated.then(|| sound(&mut rig)));
            assert_eq!(first, Some(SONG), "{}", fixture.uri());
        }
    }

    fn the_daw_shows_and_saves_the_song_as_soon_as_it_is_loaded(hosting) {
        for fixture in each_way_to_restore() {
            let shim = hosting.shim(&fixture);
            let song = playing(&shim, SONG).save();
            for mut rig in [Rig::load(&shim), Rig::live(&shim), playing(&shim, OTHER)] {
                rig.restore(&song);
                assert_eq!(shown(&rig), (SONG.tuning, SONG.gain), "{}", fixture.uri());
                assert!(rig.save() == song, "{} saves another state", fixture.uri());
                rig.linger();
                assert_eq!(shown(&rig), (SONG.tuning, SONG.gain), "{}, later", fixture.uri());
            }
        }
    }

    fn a_plugin_whose_worker_is_always_busy_saves_later_edits(hosting) {
        let shim = hosting.shim(&sampler(&["BUSY"]));
        let mut rig = Rig::load(&shim);
        rig.restore(&playing(&shim, SONG).save());
        rig.start(Setup::default());
        pick(&mut rig, 5);
        assert_eq!(exported(&shim, &rig.save()), Sound { kit: 5.0, ..SONG });
    }

    fn a_save_before_the_first_block_holds_the_default_state(hosting) {
        for fixture in each_way_to_restore().map(with_default_kit) {
            let shim = hosting.shim(&fixture);
            for mut fresh in [Rig::load(&shim), Rig::live(&shim)] {
                let mut rig = playing(&shim, OTHER);
                rig.restore(&fresh.save());
                assert_eq!(sound(&mut rig), Sound { kit: 9.0, ..Sound::EMPTY }, "{}", fixture.uri());
            }
        }
    }

    fn a_save_after_a_preset_while_stopped_holds_what_the_preset_left_alone(hosting) {
        for fixture in each_way_to_restore() {
            let fixture = fixture.stating(&preset("Sharp", &[("tuning", 0.5)], None));
            let shim = hosting.shim(&fixture);
            let mut rig = playing(&shim, SONG);
            rig.choose_preset("Sharp");
            let saved = exported(&shim, &rig.save());
            assert_eq!(saved, Sound { tuning: 0.5, ..SONG }, "{}", fixture.uri());
            assert_eq!(sound(&mut rig), saved);
        }
    }

    fn a_job_from_before_a_load_does_not_land_after_it(hosting) {
        let shim = hosting.shim(&sampler(&[]));
        let (song, mut rig) = (playing(&shim, SONG).save(), playing(&shim, OTHER));
        let hold = Hold::begin();
        (10..14).for_each(|kit| send(&mut rig, PICK_KIT, kit));
        rig.until("the worker is inside the first job", |_| hold.caught());
        thread::scope(|scope| {
            // The load may wait for the job or not, so nothing tells when to let it go.
            scope.spawn(move || (thread::sleep(Duration::from_millis(100)), drop(hold)));
            rig.restore(&song);
        });
        rig.linger();
        assert_eq!((sound(&mut rig), exported(&shim, &rig.save())), (SONG, SONG));
    }

    fn a_response_that_waits_for_the_next_block_does_not_land_after_a_load(hosting) {
        let shim = hosting.shim(&sampler(&[]));
        let (song, mut rig) = (playing(&shim, SONG).save(), playing(&shim, OTHER));
        clear_journal();
        let hold = Hold::begin();
        send(&mut rig, PICK_KIT, 10);
        rig.until("the worker is inside the job", |_| hold.caught());
        drop(hold);
        rig.idle_until("the worker has answered", |_| !journal_entries("worked").is_empty());
        rig.restore(&song);
        rig.linger();
        assert_eq!(sound(&mut rig), SONG);
    }

    fn the_second_job_of_a_change_from_before_a_load_does_not_land_after_it(hosting) {
        let shim = hosting.shim(&sampler(&["CHAINED"]));
        let (song, mut rig) = (playing(&shim, SONG).save(), playing(&shim, OTHER));
        rig.daw.set_offline(true).unwrap();
        send(&mut rig, PICK_KIT, 10);
        rig.restore(&song);
        rig.linger();
        assert_eq!((sound(&mut rig), exported(&shim, &rig.save())), (SONG, SONG));
    }

    fn a_state_that_is_loaded_after_a_flushed_value_wins(hosting) {
        let shim = hosting.shim(&sampler(&[]));
        let mut rig = playing(&shim, SONG);
        let song = rig.save();
        rig.set("Tuning", "7");
        rig.set("Gain", "7");
        rig.player().flush().unwrap();
        rig.restore(&song);
        rig.linger();
        assert_eq!((sound(&mut rig), shown(&rig)), (SONG, (SONG.tuning, SONG.gain)));
    }

    fn what_the_daw_last_saw_of_a_property_does_not_override_the_plugins_own_state(hosting) {
        for macros in [&[][..], &["OPAQUE"], &["OPAQUE", "THREADED"]] {
            let shim = hosting.shim(&sampler(macros));
            let (mut rig, wanted) = (playing(&shim, SONG), Sound { tuning: 5.0, ..SONG });
            send(&mut rig, TUNE_SILENTLY, 5);
            rig.until("the tuning is heard", |rig| sound(rig) == wanted);
            let song = rig.save();
            let mut reopened = Rig::reopened(&shim, &song);
            assert_eq!((sound(&mut reopened), shown(&reopened).0), (wanted, 5.0), "{macros:?}");
            reopened.restore(&song);
            assert_eq!(sound(&mut reopened), wanted, "{macros:?}, loaded twice");
            rig.start(Setup { sample_rate: 44_100.0, ..Setup::default() });
            assert_eq!(sound(&mut rig), wanted, "{macros:?}, at a new sample rate");
        }
    }

    fn a_property_that_the_plugin_does_not_save_comes_back_from_the_song(hosting) {
        let shim = hosting.shim(&sampler(&["FORGETS"]));
        let (mut rig, mut other) = (playing(&shim, SONG), playing(&shim, OTHER));
        let song = rig.save();
        other.restore(&song);
        rig.start(Setup { sample_rate: 44_100.0, ..Setup::default() });
        assert_eq!([exported(&shim, &song), sound(&mut other), sound(&mut rig)], [SONG; 3]);
    }

    fn an_edit_right_after_a_load_wins_also_if_it_returns_to_the_default(hosting) {
        for macros in [&[][..], &["OPAQUE"], &["FORGETS"]] {
            let shim = hosting.shim(&sampler(macros));
            let mut rig = Rig::load(&shim);
            rig.restore(&playing(&shim, SONG).save());
            assert_eq!(shown(&rig).0, SONG.tuning, "{macros:?}");
            rig.set("Tuning", "0");
            rig.start_offline();
            assert_eq!(sound(&mut rig), Sound { tuning: 0.0, ..SONG }, "{macros:?}");
        }
    }

    fn a_change_of_another_subject_is_not_the_plugins_parameter(hosting) {
        let mut rig = playing(&hosting.shim(&sampler(&[])), SONG);
        send(&mut rig, TUNE_AND_TELL, 5);
        rig.until("a change with the plugin as its subject shows", |rig| shown(rig).0 == 5.0);
        send(&mut rig, TUNE_ONE_PAD, 7);
        rig.linger();
        assert_eq!((shown(&rig).0, sound(&mut rig).tuning), (5.0, 5.0));
    }

    fn notes_that_came_and_went_during_a_load_are_not_played_as_a_chord(hosting) {
        let mut rig = playing(&hosting.shim(&sampler(&[])), SONG);
        let song = rig.save();
        fs::write("slow-restore", "").unwrap();
        clear_journal();
        let hold = Hold::begin();
        let melody = move |player: &mut Player| {
            while !hold.caught() {
                thread::yield_now();
            }
            for key in 60..=72 {
                player.block.events.push(Event::midi(0, [0x90, key, 100]));
                player.block.events.extend((key < 72).then(|| Event::midi(200, [0x80, key, 0])));
                player.process(256).unwrap();
            }
        };
        rig.in_two_threads(melody, |daw| daw.load_state(&song).unwrap());
        rig.until("the note that is still held sounds", |_| !journal_entries("chord").is_empty());
        rig.linger();
        assert_eq!(journal_entries("chord"), ["1"]);
    }
}

in_each_hosting! { as [vst3, vst3_isolated]
    fn an_export_that_no_new_setup_announces_has_the_songs_kit_from_its_first_frame(hosting) {
        for fixture in each_way_to_restore() {
            let shim = hosting.shim(&fixture);
            let mut rig = Rig::load_with(&shim, Quirks { exports_without_setup: true, ..Quirks::default() });
            rig.restore(&playing(&shim, SONG).save());
            rig.start(Setup::default());
            rig.daw.set_offline(true).unwrap();
            assert_eq!(strike(&mut rig), Some((SONG, 0)), "{}", fixture.uri());
        }
    }
}
