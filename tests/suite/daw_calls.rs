//! When the DAW is called, and when it must not be. The scripted hosts turn a call at a forbidden
//! moment into a violation, which fails any test.

use lv2bridge_daw::{Notice, Quirks, Setup};
use lv2bridge_tests::fixture::Fixture;
use lv2bridge_tests::rig::Rig;
use lv2bridge_tests::sampler::{self, Sound};
use lv2bridge_tests::spy::{LOOKAHEAD, spy, spy_with_editor};
use lv2bridge_tests::studio::own_display;
use lv2bridge_tests::{in_each_hosting, scripted_editor};
use std::path::Path;

fn lookahead() -> Fixture {
    spy(&LOOKAHEAD).define("DELAYS").stating(
        r#":far a pset:Preset ; lv2:appliesTo :plugin ; rdfs:label "Far" ;
            lv2:port [ lv2:symbol "lookahead" ; pset:value 512 ] ."#,
    )
}

fn song_with_a_lookahead(shim: &Path) -> Vec<u8> {
    let mut rig = Rig::load(shim);
    rig.set("Lookahead", "256");
    rig.save()
}

/// Acts on the news as a DAW does, until the latency is `frames`.
#[track_caller]
fn until_told_of_latency(rig: &mut Rig, frames: usize) {
    rig.until("the DAW is told of the latency", |rig| {
        if rig.heard(&Notice::Restart) {
            rig.forget_notices();
            rig.start(Setup::default());
        }
        rig.heard(&Notice::LatencyChanged) && rig.latency() == frames
    });
}

/// Opens a song in each order that DAWs have, and plays for a while.
fn assert_opens_unmodified(shim: &Path, song: &[u8]) {
    for mut rig in [Rig::load(shim), Rig::live(shim)] {
        rig.restore(song);
        if !rig.is_active() {
            rig.start(Setup::default());
        }
        let mut recordable = Vec::new();
        for _ in 0..60 {
            rig.tick();
            recordable.extend_from_slice(&rig.player().block.recordable);
            rig.daw.pump(std::time::Duration::from_millis(4));
        }
        let modifies = |notice: &&Notice| matches!(notice, Notice::Dirty | Notice::BeginEdit(_));
        assert_eq!((rig.notices().iter().find(modifies), recordable), (None, vec![]));
    }
}

in_each_hosting! {
    fn a_preset_and_a_state_bring_their_latency_with_no_call_from_inside(hosting) {
        let shim = hosting.shim(&lookahead());
        let mut rig = Rig::live(&shim);
        rig.choose_preset("Far");
        until_told_of_latency(&mut rig, 512);
        rig.forget_notices();
        rig.restore(&song_with_a_lookahead(&shim));
        until_told_of_latency(&mut rig, 256);
    }

    fn a_reopened_song_has_the_latency_that_a_control_sets_as_soon_as_it_is_active(hosting) {
        let shim = hosting.shim(&lookahead());
        let song = song_with_a_lookahead(&shim);
        for was_active in [false, true] {
            let mut rig = Rig::load_with(&shim, Quirks { no_run_loop: true, ..Quirks::default() });
            if was_active {
                rig.start(Setup::default());
                rig.tick();
                rig.stop();
            }
            rig.restore(&song);
            rig.start(Setup::default());
            assert_eq!(rig.latency(), 256, "active before: {was_active}");
        }
    }

    fn an_activation_gives_the_latency_of_a_flushed_value(hosting) {
        let mut rig = Rig::live(&hosting.shim(&lookahead()));
        rig.tick();
        rig.set("Lookahead", "256");
        rig.player().flush().unwrap();
        rig.start_offline();
        assert_eq!(rig.latency(), 256, "with the flush before the deactivation");
        rig.stop();
        rig.set("Lookahead", "512");
        rig.start_offline();
        assert_eq!(rig.latency(), 512, "with the flush after it");
    }

    fn an_activation_gives_a_latency_that_the_plugin_has_had_before(hosting) {
        let mut rig = Rig::offline(&hosting.shim(&lookahead()));
        for round in 0..3 {
            rig.stop();
            rig.set("Lookahead", "256");
            rig.start_offline();
            assert_eq!(rig.latency(), 256, "in round {round}");
            rig.set("Lookahead", "0");
            rig.tick();
        }
    }

    fn a_plugins_confirmation_of_automation_is_not_reported_as_its_own_move(hosting) {
        let mut rig = Rig::offline(&hosting.shim(&sampler::sampler(&["ECHOES"])));
        rig.linger();
        let points = [rig.automation(0, "Tuning", "1"), rig.automation(100, "Tuning", "3")];
        assert_eq!(rig.play(&[], &points, 1024).events, []);
        assert_eq!(sampler::sound(&mut rig).tuning, 3.0);
    }

    fn a_song_is_not_modified_by_being_opened(hosting) {
        let shim = hosting.shim(&sampler::sampler(&["THREADED", "ANNOUNCES"]));
        let mut rig = sampler::playing(&shim, Sound { kit: 3.0, tuning: 2.0, gain: 4.0 });
        rig.linger();
        rig.forget_notices();
        sampler::pick(&mut rig, 5);
        rig.until("a kit that the musician picks modifies it", |rig| rig.heard(&Notice::Dirty));
        assert_opens_unmodified(&shim, &rig.save());
    }

    #[ignore = "needs lsp-plugins-lv2, synthv1-lv2, Xvfb and openbox"]
    fn a_song_with_real_plugins_is_not_modified_by_being_opened(hosting) {
        let _display = own_display();
        for uri in ["http://lsp-plug.in/plugins/lv2/sampler_mono", "http://synthv1.sourceforge.net/lv2"] {
            let shim = hosting.installed(uri);
            let song = Rig::live(&shim).save();
            assert_opens_unmodified(&shim, &song);
        }
    }
}

in_each_hosting! { as [vst3, vst3_isolated]
    fn a_daw_with_no_run_loop_that_only_plays_is_told_of_a_loaded_states_latency(hosting) {
        let shim = hosting.shim(&lookahead());
        let mut rig = Rig::load_with(&shim, Quirks { no_run_loop: true, ..Quirks::default() });
        rig.start(Setup::default());
        rig.tick();
        rig.restore(&song_with_a_lookahead(&shim));
        rig.until("the DAW is told", |rig| rig.heard(&Notice::LatencyChanged));
        assert_eq!(rig.latency(), 256);
    }
}

in_each_hosting! { as [clap, clap_isolated]
    #[ignore = "needs Xvfb and openbox"]
    fn a_plugin_that_is_destroyed_with_its_editor_open_asks_for_no_callback(hosting) {
        let (_display, shim) = (own_display(), hosting.shim(&spy_with_editor(&LOOKAHEAD)));
        let mut studio = scripted_editor::open(Rig::live(&shim));
        scripted_editor::command(&mut studio, "touch 2 1\nwrite 2 256");
        studio.rig.stop();
        studio.rig.daw.destroy();
        assert_eq!(studio.rig.daw.registrations(), 0);
    }

    #[ignore = "needs Xvfb and openbox"]
    fn a_daw_that_restarts_by_making_a_new_plugin_hears_no_more_of_the_old_one(hosting) {
        let (_display, shim) = (own_display(), hosting.shim(&spy_with_editor(&LOOKAHEAD)));
        let mut rig = Rig::load_with(&shim, Quirks { destroys_on_restart: true, ..Quirks::default() });
        rig.start_offline();
        let mut studio = scripted_editor::open(rig);
        studio.is_playing = false;
        scripted_editor::command(&mut studio, "touch 2 1\nwrite 2 256");
        studio.rig.play(&[], &[], 1024);
        studio.close();
        studio.rig.idle_until("it asks for a restart", |rig| rig.heard(&Notice::Restart));
        assert!(studio.rig.daw.param("Lookahead").is_err(), "the plugin is still there");
    }
}
