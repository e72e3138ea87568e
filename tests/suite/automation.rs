//! Whole blocks or cut blocks, VST3's ramps, and what a DAW may record.

use lv2bridge_daw::{Event, EventKind, Setup};
use lv2bridge_tests::fixture::{Fixture, clear_journal, write_preset};
use lv2bridge_tests::hosting::Hosting;
use lv2bridge_tests::in_each_hosting;
use lv2bridge_tests::rig::Rig;
use lv2bridge_tests::signal::{self, rms};
use lv2bridge_tests::spy::{self, MIDI, MONO, spy};

const ASKS: &str = ":plugin lv2:optionalFeature opts:options .";

fn with_knob() -> Fixture {
    spy(&[('c', "Knob", "lv2:default 0 ; lv2:minimum 0 ; lv2:maximum 1")])
}

/// The runs that a block of 512 frames becomes with a jump on frame 100.
fn runs_with_a_jump(hosting: Hosting, fixture: Fixture, settings: &str) -> Vec<usize> {
    let mut rig = Rig::offline(&hosting.shim_with(&fixture, settings));
    clear_journal();
    let jump = rig.automation(100, "Knob", "1");
    rig.play(&[], &[jump], 512);
    let runs = spy::runs();
    rig.tick();
    assert_eq!(spy::control(0), 1.0, "the value is lost");
    runs
}

/// The knob's value on each frame of a block of 1,024 with these points.
fn curve(rig: &mut Rig, points: &[(u32, &str)]) -> Vec<f32> {
    rig.tick();
    let mut value = spy::control(0);
    clear_journal();
    // Not through `play`, which would move a point on the frame after the last to the next block.
    let events: Vec<_> =
        points.iter().map(|(frame, text)| rig.ramp(*frame, "Knob", text)).collect();
    rig.player().block.events.extend(events);
    rig.player().process(1024).unwrap();
    let changes = spy::control_changes(0);
    let at = |frame| {
        let change = changes.iter().find(|(clock, _)| clock % 1024 == frame);
        value = change.map_or(value, |change| change.1);
        value
    };
    (0..1024).map(at).collect()
}

fn in_blocks_of_1024(hosting: Hosting, fixture: Fixture) -> Rig {
    let mut rig = Rig::load(&hosting.shim(&fixture));
    rig.daw.set_offline(true).unwrap();
    rig.start(Setup { max_block: 1024, ..Setup::default() });
    rig
}

/// Plays until the plugin has sent a value of the parameter, and says whether it may be recorded.
fn is_recordable(rig: &mut Rig, name: &str, first: &[Event]) -> bool {
    let id = rig.daw.param(name).unwrap().id;
    rig.player().block.events.extend_from_slice(first);
    for _ in 0..1000 {
        rig.player().process(512).unwrap();
        let block = &rig.player().block;
        let is_it =
            |event: &Event| matches!(event.kind, EventKind::Value { id: of, .. } if of == id);
        if block.emitted.iter().any(is_it) {
            return block.recordable.contains(&id);
        }
    }
    panic!("the DAW gets no value of {name}");
}

in_each_hosting! {
    fn a_plugin_that_asks_about_the_block_length_gets_whole_blocks(hosting) {
        let ways = [ASKS, ":plugin lv2:requiredFeature bufsz:boundedBlockLength ."];
        for (name, statement) in ["options", "bounded"].into_iter().zip(ways) {
            assert_eq!(runs_with_a_jump(hosting, with_knob().called(name).stating(statement), ""), [512]);
        }
        assert_eq!(runs_with_a_jump(hosting, with_knob(), ""), [100, 412]);
    }

    fn a_whole_block_gets_the_last_value_of_each_of_many_knobs(hosting) {
        let names: Vec<_> = (0..40).map(|knob| format!("Knob {knob}")).collect();
        let ports: Vec<_> = names.iter().map(|name| ('c', &**name, "lv2:minimum 0 ; lv2:maximum 128")).collect();
        let mut rig = Rig::offline(&hosting.shim(&spy(&ports).stating(ASKS)));
        let mut events = Vec::new();
        for (frame, first) in [(0, 80), (100, 40), (200, 1)] {
            events.extend((first..).zip(&names).map(|(value, name)| rig.automation(frame, name, &value.to_string())));
        }
        rig.play(&[], &events, 512);
        for (knob, name) in names.iter().enumerate() {
            let last = knob as f32 + 1.0;
            assert_eq!((spy::control(knob), rig.number(name) as f32), (last, last), "{name}");
        }
    }

    fn a_point_on_every_frame_of_a_whole_block_leaves_no_knob_behind(hosting) {
        let kinds = ["lv2:minimum 0 ; lv2:maximum 1", "lv2:minimum 0", "lv2:minimum 0 ; lv2:maximum 0.5 ; lv2:portProperty lv2:sampleRate"];
        let names: Vec<_> = (0..15).map(|knob| format!("Knob {knob}")).collect();
        let ports: Vec<_> = names.iter().zip(kinds.iter().cycle()).map(|(name, kind)| ('c', &**name, *kind)).collect();
        let mut rig = Rig::offline(&hosting.shim(&spy(&ports).stating(ASKS)));
        let ids: Vec<_> = names.iter().map(|name| rig.daw.param(name).unwrap().id).collect();
        let points = |frame: u32| ids.iter().map(move |&id| Event::ramp(frame, id, f64::from(frame + 1) / 512.0));
        rig.play(&[], &(0..512).flat_map(points).collect::<Vec<_>>(), 512);
        assert_eq!((0..15).map(spy::control).collect::<Vec<_>>(), [1.0, 1.0, 24_000.0].repeat(5));
    }

    fn a_whole_block_ends_on_the_same_values_as_a_cut_one(hosting) {
        let knobs = [
            ('c', "Level", "lv2:default 2 ; lv2:minimum -8 ; lv2:maximum 8"),
            ('c', "Pitch", "lv2:default 440 ; lv2:minimum 55 ; lv2:maximum 14080 ; lv2:portProperty pprops:logarithmic"),
            ('c', "Cutoff", "lv2:default 0.1 ; lv2:minimum 0 ; lv2:maximum 0.5 ; lv2:portProperty lv2:sampleRate"),
            ('c', "Voices", "lv2:minimum 1 ; lv2:maximum 9 ; lv2:portProperty lv2:integer"),
            ('c', "Freeze", "lv2:portProperty lv2:toggled"),
        ];
        let [whole, cut] = [false, true].map(|splits| {
            let fixture = spy(&knobs).called(&format!("splits_{splits}"));
            let mut rig = Rig::offline(&hosting.shim_with(&fixture, &format!("split_blocks = {splits}")));
            let params = knobs.map(|(_, name, _)| rig.daw.param(name).unwrap());
            let block = |seed| {
                let noise = signal::noise(seed, 24);
                let point = |(frame, pair): (u32, &[f32])| {
                    let [choice, share] = [pair[0], pair[1]].map(|sample| f64::from(sample * 1000.0).rem_euclid(1.0));
                    let param = &params[(choice * params.len() as f64) as usize];
                    Event::ramp(40 * frame, param.id, param.min + (param.max - param.min) * share)
                };
                rig.play(&[], &(0..).zip(noise.chunks(2)).map(point).collect::<Vec<_>>(), 512);
                ([0, 1, 2, 3, 4].map(spy::control), knobs.map(|(_, name, _)| rig.text(name)))
            };
            (1..20).map(block).collect::<Vec<_>>()
        });
        assert_eq!(whole, cut);
        assert!((0..knobs.len()).all(|port| whole.iter().any(|(heard, _)| heard[port] != whole[0].0[port])));
    }

    fn a_whole_blocks_automation_overrides_a_value_that_has_waited_for_it(hosting) {
        let mut rig = Rig::offline(&hosting.shim(&with_knob().stating(ASKS)));
        rig.tick();
        let (flushed, point) = (rig.automation(0, "Knob", "0.25"), rig.automation(100, "Knob", "0.75"));
        rig.player().block.events.push(flushed);
        rig.player().flush().unwrap();
        rig.play(&[], &[point], 512);
        assert_eq!((spy::control(0), rig.number("Knob")), (0.75, 0.75));
    }

    fn a_knob_that_leaves_its_end_inside_a_whole_block_drops_a_value_beyond_it(hosting) {
        let fixture = spy(&[('c', "Knob", "lv2:minimum 0")]).stating(ASKS);
        write_preset(&fixture.uri(), "Beyond", r#"lv2:port [ lv2:symbol "knob" ; pset:value 5 ]"#);
        let mut rig = Rig::offline(&hosting.shim(&fixture));
        let id = rig.daw.param("Knob").unwrap().id;
        rig.load_preset("Beyond");
        rig.play(&[], &[Event::ramp(10, id, 1.0), Event::ramp(20, id, 1.0)], 512);
        assert_eq!(spy::control(0), 5.0);
        rig.play(&[], &[Event::ramp(10, id, 0.5), Event::ramp(20, id, 1.0)], 512);
        assert_eq!(spy::control(0), 1.0);
    }

    fn the_setting_split_blocks_overrides_the_choice_both_ways(hosting) {
        let asks = with_knob().called("asks").stating(ASKS);
        assert_eq!(runs_with_a_jump(hosting, asks, "split_blocks = true"), [100, 412]);
        assert_eq!(runs_with_a_jump(hosting, with_knob(), "split_blocks = false"), [512]);
    }

    #[ignore = "needs guitarix-lv2"]
    fn a_tiny_move_inside_a_block_does_not_garble_guitarixs_cabinet(hosting) {
        let shim = hosting.installed("http://guitarix.sourceforge.net/plugins/gx_cabinet#CABINET");
        let [at_the_start, inside] = [0, 37].map(|frame| {
            let mut rig = Rig::offline(&shim);
            rig.play(&[], &[], 8 * 512);
            let moved = |block: u32| rig.automation(block * 512 + frame, "Bass", ["0", "0.001"][block as usize % 2]);
            let events: Vec<_> = (0..30).map(moved).collect();
            rig.play(&[signal::noise(1, 30 * 512)], &events, 30 * 512).channels.remove(0)
        });
        let error: Vec<_> = at_the_start.iter().zip(inside).map(|(one, other)| one - other).collect();
        let decibels = 20.0 * (rms(&error) / rms(&at_the_start)).log10();
        assert!(decibels < -40.0, "the error is {decibels} dB");
    }
}

in_each_hosting! { as [vst3, vst3_isolated]
    fn points_of_a_queue_are_joined_by_straight_lines(hosting) {
        let mut rig = in_blocks_of_1024(hosting, with_knob());
        let mut assert_follows = |points: &[(u32, &str)], line: &dyn Fn(f32) -> f32| {
            for (frame, value) in curve(&mut rig, points).into_iter().enumerate() {
                let wanted = line(frame as f32 / 1024.0);
                assert!((value - wanted).abs() < 0.07, "{points:?}: {value} on frame {frame}, not {wanted}");
            }
            assert!(spy::runs().iter().all(|&run| run <= 32), "{points:?}: {:?}", spy::runs());
            rig.tick();
            assert_eq!(spy::control(0), line(1.0), "{points:?} ends elsewhere");
        };
        assert_follows(&[(0, "1"), (1023, "0")], &|time| 1.0 - time);
        assert_follows(&[(1023, "1")], &|time| time);
        // Ardour ends each queue on the frame after the block.
        assert_follows(&[(0, "1"), (512, "0"), (1024, "1")], &|time| (1.0 - 2.0 * time).abs());
    }

    fn a_flat_line_cuts_no_block_and_a_stepped_control_jumps_on_its_frame(hosting) {
        let mut rig = in_blocks_of_1024(hosting, with_knob());
        assert_eq!(curve(&mut rig, &[(0, "0.5"), (300, "0.5"), (1024, "0.5")]), [0.5; 1024]);
        assert_eq!(spy::runs(), [1024]);
        drop(rig);
        let stepped = spy(&[('c', "Knob", "lv2:minimum 0 ; lv2:maximum 8 ; lv2:portProperty lv2:integer")]);
        let mut rig = in_blocks_of_1024(hosting, stepped.called("stepped"));
        assert_eq!(curve(&mut rig, &[(0, "0"), (512, "8")]), [[0.0; 512], [8.0; 512]].concat());
    }

    fn a_ramp_does_not_cut_the_blocks_of_a_plugin_that_asks_about_them(hosting) {
        let mut rig = in_blocks_of_1024(hosting, with_knob().stating(ASKS));
        curve(&mut rig, &[(0, "0"), (1023, "1")]);
        assert_eq!(spy::runs(), [1024]);
        rig.tick();
        assert_eq!(spy::control(0), 1.0);
    }

    fn a_whole_block_gets_its_last_point_and_leaves_one_past_its_end_to_the_next(hosting) {
        let mut rig = in_blocks_of_1024(hosting, with_knob().stating(ASKS));
        assert_eq!(curve(&mut rig, &[(0, "0.25"), (512, "0.5"), (1024, "1")]), [0.5; 1024]);
        rig.tick();
        assert_eq!(spy::control(0), 1.0);
        assert_eq!(curve(&mut rig, &[(1024, "0.25")]), [0.25; 1024], "a lone point counts at once");
    }
}

in_each_hosting! { as [clap, clap_isolated]
    fn a_meter_is_not_recorded(hosting) {
        let fixture = spy(&[MONO[0], MONO[1], ('C', "Level", "lv2:minimum 0 ; lv2:maximum 8")]);
        assert!(!is_recordable(&mut Rig::offline(&hosting.shim(&fixture)), "Level", &[]));
    }

    fn a_value_for_a_meter_is_ignored_in_a_whole_block(hosting) {
        let fixture = spy(&[('C', "Level", "lv2:minimum 0 ; lv2:maximum 8")]).stating(ASKS);
        let mut rig = Rig::offline(&hosting.shim(&fixture));
        let point = rig.automation(0, "Level", "5");
        rig.play(&[], &[point], 16);
        assert_eq!(rig.number("Level"), 0.0);
    }

    fn the_later_of_automation_and_a_midi_controller_counts_in_a_whole_block(hosting) {
        let bound = "lv2:minimum 0 ; lv2:maximum 1 ; midi:binding [ a midi:Controller ; midi:controllerNumber 1 ]";
        let fixture = spy(&[('m', "In", MIDI), ('c', "Depth", bound)]).stating(ASKS);
        let mut rig = Rig::offline(&hosting.shim(&fixture));
        let events = [rig.automation(10, "Depth", "0.25"), Event::midi(20, [0xB0, 1, 127])];
        rig.play(&[], &events, 512);
        assert_eq!(spy::control(1), 1.0);
        let events = [Event::midi(10, [0xB0, 1, 0]), rig.automation(20, "Depth", "0.25")];
        rig.play(&[], &events, 512);
        assert_eq!(spy::control(1), 0.25);
    }

    fn a_parameter_that_a_midi_controller_moves_is_not_recorded(hosting) {
        let bound = "midi:binding [ a midi:Controller ; midi:controllerNumber 1 ]";
        let mut rig = Rig::offline(&hosting.shim(&spy(&[('m', "In", MIDI), ('c', "Depth", bound)])));
        assert!(!is_recordable(&mut rig, "Depth", &[Event::midi(0, [0xB0, 1, 127])]));
    }
}
