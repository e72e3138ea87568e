//! When an LV2 instance is kept, and what a new one has by its first block.

use lv2bridge_daw::Setup;
use lv2bridge_tests::fixture::{Fixture, journal_entries};
use lv2bridge_tests::in_each_hosting;
use lv2bridge_tests::rig::Rig;
use lv2bridge_tests::sampler::*;
use std::fs;

const SONG: Sound = Sound { kit: 3.0, tuning: 2.0, gain: 4.0 };

/// Exports one whole block at each size, and gives the number of instances that this has made.
fn instances_for(rig: &mut Rig, sizes: &[u32]) -> usize {
    let before = journal_entries("instantiate").len();
    rig.daw.set_offline(true).unwrap();
    for &max_block in sizes {
        rig.start(Setup { max_block, ..Setup::default() });
        let channels = rig.play(&[], &[], max_block as usize).channels;
        let ends = channels.iter().map(|channel| [channel[0], channel[max_block as usize - 1]]);
        let wanted = [[SONG.kit; 2], [SONG.tuning; 2], [SONG.gain; 2], [1.0, max_block as f32]];
        assert_eq!(ends.collect::<Vec<_>>(), wanted, "in blocks of {max_block}");
    }
    journal_entries("instantiate").len() - before
}

/// drumkv1 adds noise from `rand`, so it would sound different than in another host.
#[test]
#[cfg(target_os = "linux")]
fn a_trial_takes_no_random_numbers_from_the_instance_that_is_heard() {
    lv2bridge_tests::sandbox::run(|| {
        let worker =
            ":plugin lv2:requiredFeature work:schedule ; lv2:extensionData work:interface .";
        let shims = Fixture::new("idle").define("WORKER").define("DRAWS").stating(worker).shims();
        let mut rig = Rig::load(&shims.clap);
        // SAFETY: plain calls of the C library.
        let (seed, draw) = (|| unsafe { libc::srand(7) }, || unsafe { libc::rand() });
        seed();
        let [_, second] = [draw(), draw()];
        seed();
        rig.start(Setup::default());
        rig.play(&[], &[], 64);
        assert_eq!(draw(), second, "one run draws one number");
    });
}

in_each_hosting! {
    fn the_instance_is_kept_while_the_bound_that_it_was_given_holds(hosting) {
        let mut rig = playing(&hosting.shim(&sampler(&[])), SONG);
        assert_eq!(instances_for(&mut rig, &[128, 1, 512]), 0);
    }

    fn the_instance_is_kept_if_it_takes_a_larger_bound_through_its_options(hosting) {
        let mut rig = playing(&hosting.shim(&sampler(&["RESIZES"])), SONG);
        assert_eq!(instances_for(&mut rig, &[2048, 64, 4096]), 0);
    }

    fn a_plugin_that_cannot_take_a_larger_bound_keeps_its_sound_and_its_bound(hosting) {
        for macros in [&["DEFERS"][..], &["RESIZES", "STUBBORN"]] {
            let mut rig = playing(&hosting.shim(&sampler(macros)), SONG);
            // The new instance, and a trial of it.
            assert!(instances_for(&mut rig, &[2048]) <= 2, "{macros:?}");
        }
    }

    fn a_trial_that_has_a_worker_outlives_its_runs_and_ends_while_the_song_plays(hosting) {
        let mut rig = Rig::live(&hosting.shim(&sampler(&[])));
        assert_eq!(journal_entries("instantiate").len(), 2);
        assert!(hosting.is_isolated || journal_entries("cleanup").is_empty());
        rig.until("the trial ends", |rig| {
            rig.play(&[], &[], 4800);
            journal_entries("cleanup").len() == 1
        });
        pick(&mut rig, 3);
    }

    fn a_new_instance_has_loaded_its_own_kit_by_its_first_block(hosting) {
        for macros in [&["FETCHES"][..], &["FETCHES", "CHAINED", "BUSY"]] {
            let mut rig = Rig::load(&hosting.shim(&sampler(macros)));
            let wanted = Sound { kit: OWN_KIT, ..Sound::EMPTY };
            rig.start(Setup { max_block: 256, ..Setup::default() });
            assert_eq!(sound(&mut rig), wanted, "{macros:?}, live");
            rig.daw.set_offline(true).unwrap();
            for (sample_rate, max_block) in [(48_000.0, 128), (48_000.0, 1024), (96_000.0, 1024)] {
                let setup = Setup { sample_rate, max_block };
                rig.start(setup);
                assert_eq!(strike(&mut rig), Some((wanted, 0)), "{macros:?}, {setup:?}");
            }
        }
    }
}

in_each_hosting! { as [clap, vst3]
    fn one_library_serves_each_of_two_bundles_with_its_own_path(hosting) {
        let [first, second] = ["kit1", "kit2"].map(|name| Fixture::new("engine").called(name));
        let first_shim = hosting.shim(&first);
        let manifest = second.build().join("manifest.ttl");
        let text = fs::read_to_string(&manifest).unwrap().replace("binary <", "binary <../kit1.lv2/");
        fs::write(manifest, text).unwrap();
        let second_shim = hosting.generate(hosting.command("").arg(second.bundle()));
        let mut rigs = [first_shim, second_shim].map(|shim| Rig::offline(&shim));
        assert_eq!(rigs.each_mut().map(|rig| rig.play(&[], &[], 1).channels[0][0]), [1.0, 2.0]);
    }
}

in_each_hosting! {
    // Like most DAWs, a Rust program ignores the signal.
    #[cfg(unix)]
    fn a_plugin_outlives_a_write_to_a_closed_pipe(hosting) {
        let mut rig = playing(&hosting.shim(&sampler(&[])), SONG);
        let instances = journal_entries("instantiate").len();
        send(&mut rig, RAISE_SIGPIPE, 0);
        pick(&mut rig, 5);
        assert_eq!(journal_entries("instantiate").len(), instances);
    }
}
