//! Values as a musician types and reads them.

use lv2bridge_tests::in_each_hosting;
use lv2bridge_tests::rig::Rig;
use lv2bridge_tests::spy::{self, Port, spy};

const PORTS: [Port; 4] = [
    ('c', "Short", "lv2:minimum 0 ; lv2:maximum 4096 ; units:unit units:ms"),
    ('c', "Long", "lv2:minimum 0 ; lv2:maximum 128 ; units:unit units:s"),
    ('c', "Pitch", "lv2:minimum 0 ; lv2:maximum 8192 ; units:unit units:hz"),
    ('c', "Level", "lv2:minimum -64 ; lv2:maximum 0 ; units:unit units:db"),
];

/// The number before "dB" in what the DAW shows.
#[track_caller]
fn decibels(rig: &Rig, name: &str) -> f64 {
    let shown = format!("{} {}", rig.text(name), rig.daw.param(name).unwrap().unit);
    let before = shown.split_once("dB").map(|(before, _)| before.trim_end());
    let number = before.and_then(|text| text.rsplit([' ', '(']).next()?.parse().ok());
    number.unwrap_or_else(|| panic!("{name} reads {shown:?}"))
}

in_each_hosting! { as [clap, vst3]
    fn a_typed_unit_is_converted_to_the_controls_own(hosting) {
        let mut rig = Rig::offline(&hosting.shim(&spy(&PORTS)));
        let typed = [
            (0, "1.5 s", 1500.0), (0, "2,5 ms", 2.5), (0, "0.25s", 250.0), (0, "30", 30.0),
            (1, "250 ms", 0.25), (1, "1.5 min", 90.0),
            (2, "2k", 2000.0), (2, "1.2 kHz", 1200.0), (2, "300 hz", 300.0),
            (2, "A4", 440.0), (2, "a2", 110.0), (2, "C#5", 554.365), (2, "Bb3", 233.082),
            (3, "-6 dB", -6.0),
        ];
        for (port, text, wanted) in typed {
            rig.set(PORTS[port].1, text);
            rig.tick();
            assert!((spy::control(port) - wanted).abs() < 0.01, "{text:?} gives {}", spy::control(port));
        }
    }

    fn a_unit_that_does_not_fit_is_refused(hosting) {
        let mut rig = Rig::load(&hosting.shim(&spy(&PORTS)));
        for (name, text) in [("Short", "5 Hz"), ("Short", "A4"), ("Pitch", "3 ms"), ("Level", "-2 s"), ("Long", "3 dB")] {
            assert!(rig.daw.set_text(name, text).is_err(), "{name} takes {text:?} as {}", rig.text(name));
        }
    }

    #[ignore = "needs zam-plugins"]
    fn a_real_delay_takes_seconds_and_a_note(hosting) {
        let mut rig = Rig::load(&hosting.installed("urn:zamaudio:ZamDelay"));
        rig.set("Time", "1.5 s");
        rig.set("LPF", "A4");
        assert_eq!((rig.number("Time"), rig.number("LPF")), (1500.0, 440.0));
    }

    #[ignore = "needs lsp-plugins-lv2"]
    fn a_gain_that_is_a_factor_also_shows_in_decibels_and_takes_them(hosting) {
        let mut rig = Rig::offline(&hosting.installed("http://lsp-plug.in/plugins/lv2/compressor_mono"));
        assert_eq!(decibels(&rig, "Output gain"), 0.0);
        for (text, wanted) in [("2", 6.02), ("0.1 G", -20.0), ("-12 dB", -12.0)] {
            rig.set("Output gain", text);
            // What the DAW shows must lead back to the same value.
            for _ in 0..2 {
                let gain = rig.play(&[vec![0.001; 4800]], &[], 4800).channels[0][4799] / 0.001;
                let (heard, shown) = (20.0 * f64::from(gain).log10(), decibels(&rig, "Output gain"));
                assert!((heard - wanted).abs() < 0.06 && (shown - wanted).abs() < 0.06, "{text}: {heard}, {shown}");
                rig.set("Output gain", &rig.text("Output gain"));
            }
        }
    }
}
