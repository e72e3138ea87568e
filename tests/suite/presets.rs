//! Presets, through CLAP's preset discovery and VST3's program list.

use lv2bridge_daw::Setup;
use lv2bridge_tests::fixture::{Fixture, journal, write_preset};
use lv2bridge_tests::in_both_formats;
use lv2bridge_tests::rig::Rig;
use lv2bridge_tests::spy::{self, spy};
use std::fs;

/// Three knobs, and a factory preset that gives each its value as another type of number.
fn with_factory_preset() -> Fixture {
    let range = "lv2:default 1 ; lv2:minimum 0 ; lv2:maximum 9";
    spy(&[('c', "A", range), ('c', "B", range), ('c', "C", range)]).stating(
        r#":bright a pset:Preset ; lv2:appliesTo :plugin ; rdfs:label "Bright" ; lv2:port
            [ lv2:symbol "a" ; pset:value 2 ], [ lv2:symbol "b" ; pset:value 3.5 ],
            [ lv2:symbol "c" ; pset:value "4.25"^^xsd:float ], [ lv2:symbol "gone" ; pset:value 1 ] ."#,
    )
}

fn values(rig: &mut Rig) -> [f32; 3] {
    rig.tick();
    [0, 1, 2].map(spy::control)
}

fn names(rig: &mut Rig) -> Vec<String> {
    rig.daw.presets().unwrap().into_iter().map(|preset| preset.name).collect()
}

in_both_formats! {
    fn a_factory_preset_sets_ports_and_the_daw_shows_them(format) {
        let mut rig = Rig::live(with_factory_preset().shims().path(format));
        rig.load_preset("Bright");
        assert_eq!((values(&mut rig), rig.number("B")), ([2.0, 3.5, 4.25], 3.5));
    }

    fn a_preset_chosen_before_activation_is_in_force_at_the_start(format) {
        let mut rig = Rig::load(with_factory_preset().shims().path(format));
        rig.load_preset("Bright");
        rig.start(Setup::default());
        assert_eq!(values(&mut rig), [2.0, 3.5, 4.25]);
    }

    fn a_preset_that_the_user_saved_after_gen_is_offered(format) {
        let shims = with_factory_preset().shims();
        write_preset(&shims.uri, "Mine", r#"lv2:port [ lv2:symbol "b" ; pset:value 8 ]"#);
        write_preset("urn:another:plugin", "Theirs", r#"lv2:port [ lv2:symbol "b" ; pset:value 7 ]"#);
        let mut rig = Rig::live(shims.path(format));
        assert!(names(&mut rig).ends_with(&["Bright".into(), "Mine".into()]), "{:?}", names(&mut rig));
        rig.load_preset("Mine");
        assert_eq!(values(&mut rig)[1], 8.0);
    }

    fn a_presets_contents_are_read_only_when_it_is_loaded(format) {
        let fixture = with_factory_preset();
        let setting = |value| format!(r#"lv2:port [ lv2:symbol "a" ; pset:value {value} ]"#);
        let bundle = write_preset(&fixture.uri(), "Late", "this is no Turtle");
        let mut rig = Rig::load(fixture.shims().path(format));
        assert!(names(&mut rig).contains(&"Late".into()));
        assert_eq!(journal(), [""; 0], "listing presets runs no LV2 code");
        assert_eq!(write_preset(&fixture.uri(), "Late", &setting(6)), bundle);
        rig.start(Setup::default());
        rig.load_preset("Late");
        assert_eq!(values(&mut rig)[0], 6.0);
    }

    fn a_broken_preset_leaves_the_plugin_as_it_was(format) {
        let shims = with_factory_preset().shims();
        write_preset(&shims.uri, "Broken", r#"lv2:port [ lv2:symbol "a" ; pset:value 5 ], [ oops"#);
        let mut rig = Rig::live(shims.path(format));
        let broken = rig.daw.presets().unwrap().into_iter().find(|preset| preset.name == "Broken");
        // Only CLAP has a way to answer that it failed.
        let answer = rig.daw.load_preset(&broken.unwrap());
        assert_eq!(answer.is_err(), format == lv2bridge_daw::Format::Clap);
        (0..20).for_each(|_| rig.tick());
        assert_eq!(values(&mut rig), [1.0; 3]);
    }

    fn a_presets_own_file_is_found_and_survives_a_save(format) {
        let shims = Fixture::new("properties").shims();
        let statements = r#"state:state [ :file <number.txt> ; :level "1"^^xsd:float ]"#;
        fs::write(write_preset(&shims.uri, "Kit", statements).join("number.txt"), "10").unwrap();
        let mut rig = Rig::live(shims.path(format));
        rig.load_preset("Kit");
        rig.until("the level shows", |rig| rig.number("Level") == 1.0);
        let mut reopened = Rig::live(shims.path(format));
        reopened.restore(&rig.save());
        assert_eq!(reopened.play(&[], &[], 1).channels[0], [11.0]);
    }

    fn loading_a_song_does_not_bring_back_the_preset_that_it_started_from(format) {
        let shims = with_factory_preset().shims();
        let mut rig = Rig::live(shims.path(format));
        rig.load_preset("Bright");
        rig.set("A", "7");
        rig.tick();
        let mut reopened = Rig::live(shims.path(format));
        reopened.restore(&rig.save());
        // Some DAWs follow a state with the value that each parameter had.
        let params = rig.daw.params().unwrap().into_iter();
        let all: Vec<_> = params.map(|param| (param.id, rig.daw.value(param.id).unwrap())).collect();
        reopened.daw.set_values(&all).unwrap();
        (0..20).for_each(|_| reopened.tick());
        assert_eq!(values(&mut reopened), [7.0, 3.5, 4.25]);
    }
}
