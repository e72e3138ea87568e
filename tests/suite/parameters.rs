//! Control ports as parameters.

use lv2bridge_daw::{Event, EventKind, Format, Setup};
use lv2bridge_tests::fixture::clear_journal;
use lv2bridge_tests::in_both_formats;
use lv2bridge_tests::rig::Rig;
use lv2bridge_tests::spy::{self, Port, spy};

const PERCENT: &str = "lv2:default 0 ; lv2:minimum 0 ; lv2:maximum 100";

fn live(ports: &[Port], format: Format) -> Rig {
    Rig::live(spy(ports).shims().path(format))
}

/// Moves a parameter to `place`, from 0 to 1 along the DAW's slider, and returns the port's value.
fn value_at(rig: &mut Rig, name: &str, port: usize, place: f64) -> f32 {
    let param = rig.daw.param(name).unwrap();
    rig.daw.set_values(&[(param.id, param.min + place * (param.max - param.min))]).unwrap();
    rig.tick();
    spy::control(port)
}

#[track_caller]
fn assert_near(value: f32, wanted: f32) {
    assert!((value - wanted).abs() <= wanted.abs() * 1e-5, "{value} is not {wanted}");
}

in_both_formats! {
    fn controls_start_at_exactly_their_defaults_and_return_to_them(format) {
        let ports = [
            ('c', "Odd", "lv2:default 0.1 ; lv2:minimum -70 ; lv2:maximum 12.3"),
            ('c', "Log", "lv2:default 440 ; lv2:minimum 20 ; lv2:maximum 20000 ; lv2:portProperty pprops:logarithmic"),
            ('c', "None", "lv2:minimum 2 ; lv2:maximum 5"),
            ('c', "Outside", "lv2:default 7 ; lv2:minimum 0 ; lv2:maximum 1"),
        ];
        let mut rig = live(&ports, format);
        rig.tick();
        let values = || [0, 1, 2, 3].map(spy::control);
        assert_eq!(values(), [0.1, 440.0, 2.0, 7.0]);
        for (port, (_, name, _)) in ports.into_iter().enumerate() {
            value_at(&mut rig, name, port, 0.3);
            let param = rig.daw.param(name).unwrap();
            rig.daw.set_values(&[(param.id, param.default)]).unwrap();
        }
        rig.tick();
        assert_eq!(values(), [0.1, 440.0, 2.0, 7.0]);
    }

    fn automation_is_sample_accurate(format) {
        let mut rig = live(&[('c', "One", PERCENT), ('c', "Two", PERCENT)], format);
        let events = [
            rig.automation(100, "One", "10"),
            rig.automation(100, "Two", "20"),
            rig.automation(101, "One", "30"),
            rig.automation(511, "Two", "40"),
            rig.automation(512, "One", "50"),
        ];
        rig.play(&[], &events, 1024);
        assert_eq!(spy::control_changes(0), [(0, 0.0), (100, 10.0), (101, 30.0), (512, 50.0)]);
        assert_eq!(spy::control_changes(1), [(0, 0.0), (100, 20.0), (511, 40.0)]);
        assert_eq!(spy::runs(), [100, 1, 410, 1, 512]);
    }

    fn a_logarithmic_port_has_a_logarithmic_taper_and_shows_its_unit(format) {
        let more = "lv2:minimum 10 ; lv2:maximum 1000 ; units:unit units:hz ; lv2:portProperty pprops:logarithmic";
        let mut rig = live(&[('c', "Cutoff", more)], format);
        assert_near(value_at(&mut rig, "Cutoff", 0, 0.5), 100.0);
        let shown = format!("{} {}", rig.text("Cutoff"), rig.daw.param("Cutoff").unwrap().unit);
        assert_eq!(shown.trim(), "100 Hz");
        rig.set("Cutoff", "432 Hz");
        rig.tick();
        assert_eq!(spy::control(0), 432.0);
    }

    fn a_logarithmic_range_across_zero_is_linear(format) {
        let more = "lv2:minimum -10 ; lv2:maximum 30 ; lv2:portProperty pprops:logarithmic";
        assert_eq!(value_at(&mut live(&[('c', "Knob", more)], format), "Knob", 0, 0.5), 10.0);
    }

    fn an_enumeration_with_gaps_is_stepped_by_position(format) {
        let more = r#"lv2:default 1 ; lv2:minimum 1 ; lv2:maximum 50 ; lv2:portProperty lv2:enumeration ;
            lv2:scalePoint [ rdf:value 1 ; rdfs:label "Sine" ], [ rdf:value 2 ; rdfs:label "Säge" ],
                [ rdf:value 50 ; rdfs:label "Noise" ]"#;
        let mut rig = live(&[('c', "Wave", more)], format);
        let param = rig.daw.param("Wave").unwrap();
        assert!(param.steps == 2 && param.list, "{param:?}");
        assert_eq!(value_at(&mut rig, "Wave", 0, 0.5), 2.0);
        assert_eq!(rig.text("Wave"), "Säge");
        rig.set("Wave", "Noise");
        rig.tick();
        assert_eq!(spy::control(0), 50.0);
    }

    fn integers_and_switches_count_their_steps(format) {
        let ports = [
            ('c', "Voices", "lv2:minimum -2 ; lv2:maximum 6 ; lv2:portProperty lv2:integer"),
            ('c', "Mute", "lv2:minimum 0 ; lv2:maximum 1 ; lv2:portProperty lv2:toggled"),
        ];
        let mut rig = live(&ports, format);
        assert_eq!(["Voices", "Mute"].map(|name| rig.daw.param(name).unwrap().steps), [8, 1]);
        for step in 0..=8 {
            assert_eq!(value_at(&mut rig, "Voices", 0, f64::from(step) / 8.0), step as f32 - 2.0);
        }
        assert_eq!(value_at(&mut rig, "Mute", 1, 1.0), 1.0);
    }

    fn sample_rate_scales_the_bounds_and_only_a_default_that_lies_within_them(format) {
        let bounds = "lv2:minimum 0 ; lv2:maximum 0.5 ; lv2:portProperty lv2:sampleRate";
        let [fraction, hertz] = [0.25, 440.0].map(|default| format!("lv2:default {default} ; {bounds}"));
        let mut rig = live(&[('c', "Fraction", &fraction), ('c', "Hertz", &hertz)], format);
        rig.tick();
        assert_eq!([0, 1].map(spy::control), [12_000.0, 440.0]);
        assert_eq!(value_at(&mut rig, "Hertz", 1, 1.0), 24_000.0);
        rig.set("Hertz", "1000");
        rig.tick();
        rig.start(Setup { sample_rate: 96_000.0, ..Setup::default() });
        rig.tick();
        assert_eq!((spy::control(1), rig.number("Hertz")), (1000.0, 1000.0));
    }

    fn values_outside_the_range_and_unknown_ids_do_no_harm(format) {
        let mut rig = live(&[('c', "Knob", PERCENT)], format);
        let id = rig.daw.param("Knob").unwrap().id;
        let values = [(id, 1e9), (id, f64::NAN), (id ^ 1, 0.5), (id, -1e9)];
        let events: Vec<_> = (1..).zip(values).map(|(at, (id, value))| Event::value(at, id, value)).collect();
        rig.play(&[], &events, 512);
        assert_eq!(spy::control_changes(0), [(0, 0.0), (1, 100.0), (4, 0.0)]);
    }

    fn an_output_control_is_read_only_and_reaches_the_daw(format) {
        let mut rig = live(&[('c', "Knob", PERCENT), ('C', "Meter", PERCENT)], format);
        let meter = rig.daw.param("Meter").unwrap();
        assert!(meter.read_only && !meter.automatable, "{meter:?}");
        rig.set("Knob", "25");
        let quarter = EventKind::Value { id: meter.id, value: meter.max / 4.0 };
        assert!(rig.play(&[], &[], 48_000).events.iter().any(|event| event.kind == quarter));
        assert_eq!(rig.number("Meter"), 25.0);
    }

    fn enabled_is_the_daws_bypass_inverted_and_the_plugin_keeps_running(format) {
        let more = "lv2:default 1 ; lv2:minimum 0 ; lv2:maximum 1 ; lv2:designation lv2:enabled";
        let mut rig = live(&[('c', "Bypass mix", PERCENT), ('c', "Power", more)], format);
        let mut bypasses = rig.daw.params().unwrap();
        bypasses.retain(|param| param.bypass);
        let [bypass] = &bypasses[..] else { panic!("{bypasses:?}") };
        assert_eq!((bypass.default, bypass.steps), (0.0, 1));
        rig.play(&[], &[Event::value(512, bypass.id, 1.0)], 2048);
        assert_eq!(spy::control_changes(1), [(0, 1.0), (512, 0.0)]);
        assert_eq!(spy::runs(), [512; 4]);
    }

    fn a_trigger_fires_once_and_is_not_saved(format) {
        let more = "lv2:default 0 ; lv2:minimum 0 ; lv2:maximum 1 ; lv2:portProperty lv2:toggled, pprops:trigger";
        let mut rig = live(&[('c', "Panic", more)], format);
        let untouched = rig.save();
        let id = rig.daw.param("Panic").unwrap().id;
        rig.play(&[], &[Event::value(512, id, 1.0)], 1024);
        assert_eq!(rig.save(), untouched);
        rig.play(&[], &[], 1024);
        assert_eq!(spy::control_changes(0), [(0, 0.0), (512, 1.0), (1024, 0.0)]);
        assert_eq!(rig.daw.value(id).unwrap(), 0.0);
    }

    fn hidden_and_non_automatable_ports_say_so(format) {
        let ports = [
            ('c', "Plain", ""),
            ('c', "Hidden", "lv2:portProperty pprops:notOnGUI"),
            ('c', "Manual", "lv2:portProperty pprops:notAutomatic"),
        ];
        let rig = live(&ports, format);
        let [plain, hidden, manual] = ports.map(|(_, name, _)| rig.daw.param(name).unwrap());
        assert!(plain.automatable && !plain.hidden && hidden.hidden && !manual.automatable);
    }

    fn groups_become_modules_and_units(format) {
        let ports = [('c', "Loose", ""), ('c', "Outer", "pg:group :filter"), ('c', "Inner", "pg:group :envelope")];
        let fixture = spy(&ports).stating(
            r#":filter a pg:Group ; lv2:symbol "filter" ; lv2:name "Filter" .
               :envelope a pg:Group ; lv2:symbol "env" ; lv2:name "Envelope" ; pg:subGroupOf :filter ."#,
        );
        let rig = Rig::load(fixture.shims().path(format));
        let groups = ports.map(|(_, name, _)| rig.daw.param(name).unwrap().group);
        assert_eq!(groups, ["", "Filter", "Filter/Envelope"]);
    }

    fn a_flush_changes_what_is_saved_without_running_the_plugin(format) {
        let shims = spy(&[('c', "Knob", PERCENT)]).shims();
        let mut rig = Rig::live(shims.path(format));
        clear_journal();
        let event = rig.automation(0, "Knob", "60");
        rig.player().block.events.push(event);
        rig.player().flush().unwrap();
        let mut other = Rig::load(shims.path(format));
        other.restore(&rig.save());
        assert_eq!((other.number("Knob"), spy::runs()), (60.0, vec![]));
        rig.tick();
        assert_eq!(spy::control_changes(0), [(0, 60.0)]);
    }

    fn each_of_1100_controls_keeps_its_own_value(format) {
        let names: Vec<_> = (0..1100).map(|at| format!("Knob {at}")).collect();
        let range = "lv2:minimum 0 ; lv2:maximum 2048";
        let mut rig = live(&names.iter().map(|name| ('c', &**name, range)).collect::<Vec<_>>(), format);
        let params = rig.daw.params().unwrap().into_iter().filter(|param| param.name.starts_with("Knob"));
        let values: Vec<_> = (0..).zip(params).map(|(at, p)| (p.id, p.max * f64::from(at) / 2048.0)).collect();
        assert!(values.len() == 1100 && values.iter().all(|(id, _)| *id < 1 << 31));
        rig.daw.set_values(&values).unwrap();
        rig.tick();
        let wanted: Vec<_> = (0..1100).map(|at| format!("{at} 0 {at}")).collect();
        assert_eq!(lv2bridge_tests::fixture::journal_entries("control"), wanted);
    }
}
