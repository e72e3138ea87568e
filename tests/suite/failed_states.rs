//! A plugin's `save` or `restore` fails, or stores what no song may hold.

use lv2bridge_tests::fixture::{clear_journal, journal_entries};
use lv2bridge_tests::in_each_hosting;
use lv2bridge_tests::rig::Rig;
use lv2bridge_tests::sampler::*;

const GOOD: Sound = Sound { kit: 3.0, tuning: 2.0, gain: 4.0 };

in_each_hosting! {
    fn a_state_that_the_plugin_refuses_is_reported_and_leaves_the_plugin_as_it_was(hosting) {
        for macros in [&[][..], &["THREADED"]] {
            let shim = hosting.shim(&sampler(macros));
            let refused = playing(&shim, Sound { kit: UNLOADABLE_KIT.into(), tuning: 7.0, gain: 7.0 }).save();
            let mut rig = playing(&shim, GOOD);
            assert!(rig.daw.load_state(&refused).is_err(), "{macros:?}: the load is called good");
            assert_eq!((rig.number("Tuning"), rig.number("Gain")), (2.0, 4.0), "{macros:?}");
            assert_eq!((sound(&mut rig), exported(&shim, &rig.save())), (GOOD, GOOD), "{macros:?}");
        }
    }

    fn a_save_that_fails_half_way_is_reported_or_gives_the_last_whole_state(hosting) {
        let shim = hosting.shim(&sampler(&[]));
        let mut rig = playing(&shim, GOOD);
        assert_eq!(exported(&shim, &rig.save()), GOOD);
        pick(&mut rig, UNSAVABLE_KIT);
        if let Ok(state) = rig.daw.save() {
            assert_eq!(exported(&shim, &state), GOOD);
        }
        pick(&mut rig, 5);
        assert_eq!(exported(&shim, &rig.save()), Sound { kit: 5.0, ..GOOD }, "the next save is whole");
    }

    fn an_empty_sampler_that_calls_its_emptiness_an_error_still_saves_and_loads(hosting) {
        let shim = hosting.shim(&sampler(&[]));
        let wanted = Sound { gain: 4.0, ..Sound::EMPTY };
        let song = playing(&shim, wanted).save();
        let mut running = Rig::live(&shim);
        running.restore(&song);
        assert_eq!((sound(&mut running), exported(&shim, &song)), (wanted, wanted));
    }

    fn an_undo_to_the_empty_sampler_empties_it(hosting) {
        let shim = hosting.shim(&sampler(&[]));
        let wanted = Sound { gain: 2.0, ..Sound::EMPTY };
        let (empty, mut rig) = (playing(&shim, wanted).save(), playing(&shim, GOOD));
        let mut inactive = Rig::load(&shim);
        inactive.restore(&rig.save());
        for rig in [&mut rig, &mut inactive] {
            rig.restore(&empty);
            assert!(rig.save() == empty);
        }
        inactive.start_offline();
        assert_eq!([sound(&mut rig), sound(&mut inactive)], [wanted; 2]);
    }

    fn a_value_that_is_not_plain_old_data_stays_out_of_the_song_unless_it_is_a_path(hosting) {
        let shim = hosting.shim(&sampler(&["POINTER"]));
        let song = playing(&shim, GOOD).save();
        clear_journal();
        assert_eq!(exported(&shim, &song), GOOD);
        let mut restored = journal_entries("restored");
        restored.dedup();
        assert_eq!(restored, ["path"]);
    }
}
