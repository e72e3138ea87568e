//! What a DAW reads from a good native plugin: pages of knobs, the names of notes, and the tail.

use lv2bridge_daw::Sleep;
use lv2bridge_tests::in_each_hosting;
use lv2bridge_tests::rig::Rig;
use lv2bridge_tests::spy::{MIDI, MONO, spy};

/// Each page's name, and the names of its knobs.
fn pages(rig: &Rig) -> Vec<(String, Vec<String>)> {
    let (params, pages) = (rig.daw.params().unwrap(), rig.daw.remote_pages().unwrap());
    let mut ids: Vec<_> = pages.iter().map(|page| page.id).collect();
    ids.sort_unstable();
    assert!(ids.windows(2).all(|pair| pair[0] != pair[1]), "two pages share an ID: {pages:?}");
    let name = |id: &u32| params.iter().find(|param| param.id == *id).unwrap().name.clone();
    pages.into_iter().map(|page| (page.name, page.params.iter().map(name).collect())).collect()
}

in_each_hosting! { as [clap]
    fn pages_hold_eight_knobs_follow_the_groups_and_leave_out_what_cannot_be_turned(hosting) {
        let loose: Vec<_> = (1..=10).map(|number| format!("Knob {number}")).collect();
        let mut ports: Vec<_> = loose.iter().map(|name| ('c', &**name, "")).collect();
        ports.extend([
            ('c', "Cutoff", "pg:group :filter"),
            ('c', "Attack", "pg:group :envelope"),
            ('c', "Resonance", "pg:group :filter"),
            ('c', "Secret", "pg:group :filter ; lv2:portProperty pprops:notOnGUI"),
            ('C', "Meter", ""),
        ]);
        let fixture = spy(&ports).stating(
            r#":filter a pg:Group ; lv2:symbol "filter" ; lv2:name "Filter" .
               :envelope a pg:Group ; lv2:symbol "envelope" ; lv2:name "Envelope" ."#,
        );
        let (names, knobs): (Vec<_>, Vec<_>) = pages(&Rig::load(&hosting.shim(&fixture))).into_iter().unzip();
        assert_eq!(knobs.len(), 4, "{knobs:?}");
        assert_eq!(knobs[..2], [&loose[..8], &loose[8..]]);
        assert_eq!(knobs[2..], [&["Cutoff", "Resonance"][..], &["Attack"]]);
        assert!(names[0] != names[1] && names[2..] == ["Filter", "Envelope"], "{names:?}");
    }

    #[ignore = "needs x42-plugins"]
    fn each_knob_of_a_real_equaliser_is_on_one_page(hosting) {
        let rig = Rig::load(&hosting.installed("http://gareus.org/oss/lv2/fil4#mono"));
        let knobs: Vec<_> = pages(&rig).into_iter().flat_map(|(_, knobs)| knobs).collect();
        let mut params = rig.daw.params().unwrap();
        params.retain(|param| param.automatable && !param.hidden && !param.bypass);
        assert!(params.len() > 24);
        for param in params {
            assert_eq!(knobs.iter().filter(|name| **name == param.name).count(), 1, "{}", param.name);
        }
    }
}

in_each_hosting! {
    #[ignore = "needs avldrums.lv2"]
    fn a_drum_kit_names_its_keys(hosting) {
        let rig = Rig::live(&hosting.installed("http://gareus.org/oss/lv2/avldrums#BlackPearl"));
        let names = rig.daw.note_names().unwrap();
        for (key, drum) in [(36, "Kick"), (38, "Snare"), (42, "Hat")] {
            assert!(names.get(&key).is_some_and(|name| name.contains(drum)), "{key} is no {drum}: {names:?}");
        }
        assert_eq!(names.get(&100), None);
    }

    fn with_the_setting_tail_the_daw_may_stop_calling_a_silent_effect(hosting) {
        let mut rig = Rig::offline(&hosting.shim_with(&spy(&MONO), "tail = 0.5"));
        rig.tick();
        assert_eq!((rig.daw.tail(), rig.player().block.sleep), (Some(24_000), Sleep::AfterTail));
        rig.start(lv2bridge_daw::Setup { sample_rate: 96_000.0, ..Default::default() });
        assert_eq!(rig.daw.tail(), Some(48_000));
    }
}

in_each_hosting! { as [clap, vst3]
    fn a_plugin_without_names_names_no_key(hosting) {
        let rig = Rig::live(&hosting.shim(&spy(&[('m', "In", MIDI)])));
        assert_eq!(rig.daw.note_names().unwrap().len(), 0);
    }

    #[ignore = "needs zam-plugins"]
    fn a_real_delay_never_sleeps_unless_it_is_given_a_tail(hosting) {
        let mut rig = Rig::offline(&hosting.installed("urn:zamaudio:ZamDelay"));
        rig.play(&[], &[], 48_000);
        assert_eq!(rig.daw.tail(), None);
        assert!(matches!(rig.player().block.sleep, Sleep::Never | Sleep::AfterTail));
        let rig = Rig::offline(&hosting.installed_with("urn:zamaudio:ZamVerb", "tail = 8"));
        assert_eq!(rig.daw.tail(), Some(8 * 48_000));
    }
}
