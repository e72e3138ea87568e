//! uri-map and the event extension, which `fixtures/uri_map.c` checks from the inside.

use crate::lifecycle::survives_random_calls;
use lv2bridge_daw::{Event, EventKind, Format};
use lv2bridge_tests::fixture::Fixture;
use lv2bridge_tests::in_both_formats;
use lv2bridge_tests::rig::Rig;

fn assert_transposes(fixture: Fixture, format: Format) {
    let mut rig = Rig::live(fixture.shims().path(format));
    let sysex = vec![0xF0, 0x7D, 1, 2, 3, 4, 5, 0xF7];
    let events = [
        Event::midi(3, [0x91, 60, 100]),
        Event { frame: 9, kind: EventKind::SysEx { port: 0, data: sysex.clone() } },
        Event::midi(700, [0x81, 60, 5]),
    ];
    assert_eq!(
        rig.play(&[], &events, 1024).midi(),
        [(3, 0, vec![0x91, 72, 100]), (9, 0, sysex), (700, 0, vec![0x81, 72, 5])]
    );
}

in_both_formats! {
    fn every_rule_holds_under_random_calls(format) {
        survives_random_calls(&Fixture::new("uri_map"), format, 3);
    }

    fn midi_goes_in_and_out_through_event_ports(format) {
        assert_transposes(Fixture::new("uri_map"), format);
    }

    fn event_types_fit_16_bits_after_70_000_other_uris(format) {
        assert_transposes(Fixture::new("uri_map").define("CROWDED"), format);
    }
}
