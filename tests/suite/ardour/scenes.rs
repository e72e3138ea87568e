//! One fixture on one track. A scene is played as LV2 too, which shows that it asks nothing unfair.

use lv2bridge_tests::fixture::{self, Fixture};
use lv2bridge_tests::spy::{self, MONO, spy};
use lv2bridge_tests::{ardour, sandbox};

/// Ardour's session with the fixture in one format.
struct Scene {
    format: &'static str,
    plugin: String,
}

impl Scene {
    /// Runs Lua `code` in a new session, in which `insert` is the plugin.
    #[track_caller]
    fn start(&self, code: &str) -> Vec<String> {
        let Self { format, plugin } = self;
        self.run(&format!(
            "FORMAT = {format:?} make_session () insert = add_track_with ({plugin:?}, FORMAT) {code}"
        ))
    }

    /// The same in the session as it was saved, in a new process.
    #[track_caller]
    fn reopen(&self, code: &str) -> Vec<String> {
        let insert = "Session:route_by_name ('track'):nth_plugin (0):to_insert ()";
        self.run(&format!("open_session () insert = {insert} {code}"))
    }

    #[track_caller]
    fn run(&self, code: &str) -> Vec<String> {
        fixture::clear_journal();
        ardour::run(self.format, code)
    }
}

fn as_lv2_and_vst3(fixture: impl Fn() -> Fixture, check: impl Fn(&Scene)) {
    in_formats(&["LV2", "VST3"], fixture, check);
}

fn in_formats(formats: &[&'static str], fixture: impl Fn() -> Fixture, check: impl Fn(&Scene)) {
    sandbox::run(|| {
        let shims = fixture().shims();
        ardour::install_vst3(&shims);
        for &format in formats {
            let plugin = if format == "LV2" { &shims.uri } else { &shims.name }.clone();
            println!("as {format}");
            check(&Scene { format, plugin });
        }
    });
}

/// Port 2 is a control, and port 3 reports its value as the latency.
fn lookahead() -> Fixture {
    let range = "lv2:default 0 ; lv2:minimum 0 ; lv2:maximum 9600";
    let latency =
        format!("{range} ; lv2:designation lv2:latency ; lv2:portProperty lv2:reportsLatency");
    spy(&[MONO[0], MONO[1], ('c', "Lookahead", range), ('C', "Latency", &latency)]).stating(
        r#":far a pset:Preset ; lv2:appliesTo :plugin ; rdfs:label "Far" ;
            lv2:port [ lv2:symbol "lookahead" ; pset:value 4800 ] ."#,
    )
}

#[test]
#[ignore = "needs ardour"]
fn a_factory_preset_is_heard_and_shown_and_does_not_undo_a_later_edit() {
    as_lv2_and_vst3(lookahead, |scene| {
        let said = scene.start(
            "load_preset (insert, 'Far')
            say_latency (insert, 4800) say (get_control (insert, 'Lookahead'))
            set_control (insert, 'Lookahead', 1200) say_latency (insert, 1200) save_session ()",
        );
        assert_eq!(said, ["4800", "4800.0", "1200"]);
        let said =
            scene.reopen("let_the_engine_run (RATE // 2) say (get_control (insert, 'Lookahead'))");
        assert_eq!((&said[0][..], spy::control(2)), ("1200.0", 1200.0));
    });
}

/// Reading a control would make Ardour call the plugin's controller, so the song only plays.
#[test]
#[ignore = "needs ardour"]
fn a_reopened_song_has_the_latency_that_a_control_sets() {
    as_lv2_and_vst3(lookahead, |scene| {
        scene.start("set_control (insert, 'Lookahead', 2400) let_the_engine_run (4 * BLOCK) save_session ()");
        assert_eq!(scene.reopen("say_latency (insert, 2400)"), ["2400"]);
    });
}

#[test]
#[ignore = "needs ardour"]
fn a_preset_that_ardour_saved_brings_its_latency() {
    as_lv2_and_vst3(lookahead, |scene| {
        let said = scene.start(
            "set_control (insert, 'Lookahead', 2400) say_latency (insert, 2400)
            local mine = insert:plugin (0):save_preset (FORMAT)
            set_control (insert, 'Lookahead', 0) say_latency (insert, 0)
            assert (insert:plugin (0):load_preset (mine)) say_latency (insert, 2400)",
        );
        assert_eq!(said, ["2400", "0", "2400"]);
    });
}

#[test]
#[ignore = "needs ardour"]
fn a_control_that_cannot_be_automated_can_be_set_and_is_saved() {
    let mode = "lv2:default 0 ; lv2:minimum 0 ; lv2:maximum 4 ; \
                lv2:portProperty lv2:integer, pprops:notAutomatic";
    as_lv2_and_vst3(
        || spy(&[MONO[0], MONO[1], ('c', "Mode", mode)]),
        |scene| {
            scene.start(
                "set_control (insert, 'Mode', 3) let_the_engine_run (4 * BLOCK) save_session ()",
            );
            assert_eq!(spy::control(2), 3.0);
            let said =
                scene.reopen("let_the_engine_run (4 * BLOCK) say (get_control (insert, 'Mode'))");
            assert_eq!((&said[0][..], spy::control(2)), ("3.0", 3.0));
        },
    );
}

/// Ardour's LV2 hosting does not align its atom buffers, which the fixture takes for a fault.
#[test]
#[ignore = "needs ardour"]
fn a_reopened_song_sends_a_synth_no_controllers() {
    in_formats(
        &["VST3"],
        || spy(&[MONO[0], MONO[1], ('m', "Notes", spy::MIDI)]),
        |scene| {
            scene.start("save_session ()");
            scene.reopen("let_the_engine_run (RATE // 4)");
            assert!(!spy::runs().is_empty());
            assert_eq!(spy::midi(2), [""; 0]);
        },
    );
}

/// Ardour's VST3 hosting states four quarter notes for each bar, in any metre.
#[test]
#[ignore = "needs ardour"]
fn the_bar_the_beat_and_the_tempo_are_right_in_three_four_and_six_eight() {
    as_lv2_and_vst3(
        || Fixture::new("position"),
        |scene| {
            scene.start(
                "for _, metre in ipairs { { 3, 4 }, { 6, 8 } } do
                    locate (0) set_metre_and_tempo (0, metre[1], metre[2], 100)
                    for _, quarters in ipairs { 2.5, 4, 13.5 } do
                        locate (math.floor (quarters * 28800)) let_the_engine_run (4 * BLOCK)
                    end
                end",
            );
            let mut positions = fixture::journal_entries("position");
            let wanted = [
                "bar 0 beat 2.5 of 3/4 at 100",
                "bar 1 beat 1.0 of 3/4 at 100",
                "bar 4 beat 1.5 of 3/4 at 100",
                "bar 0 beat 5.0 of 6/8 at 100",
                "bar 1 beat 2.0 of 6/8 at 100",
                "bar 4 beat 3.0 of 6/8 at 100",
            ];
            positions.retain(|position| !position.starts_with("bar 0 beat 0.0"));
            assert_eq!(positions, wanted);
        },
    );
}
