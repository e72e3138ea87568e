//! The DAW's transport as `time:Position` and as designated ports.

use lv2bridge_daw::{Format, Transport};
use lv2bridge_tests::fixture::{clear_journal, journal_entries};
use lv2bridge_tests::in_both_formats;
use lv2bridge_tests::rig::Rig;
use lv2bridge_tests::spy::{self, spy};

fn listener(format: Format) -> Rig {
    Rig::live(spy(&[('m', "In", "atom:supports time:Position")]).shims().path(format))
}

/// Plays three blocks from `transport`, and returns the positions that the plugin was sent.
fn positions(rig: &mut Rig, transport: Transport) -> Vec<String> {
    clear_journal();
    rig.player().block.transport = Some(transport);
    rig.play(&[], &[], 3 * 512);
    let without_clock = |entry: &String| entry.split_once(' ').unwrap().1.to_owned();
    journal_entries("position").iter().map(without_clock).collect()
}

fn now(rig: &mut Rig) -> Transport {
    rig.player().block.transport.unwrap()
}

in_both_formats! {
    fn the_position_is_sent_on_start_seek_loop_tempo_change_and_stop(format) {
        let mut rig = listener(format);
        let stopped = Transport { playing: false, ..Transport::playing(120.0) };
        let at = |frame, quarters| Transport { frame, quarters, ..Transport::playing(120.0) };
        let mut expect = |change: &dyn Fn(Transport) -> Transport, wanted: &str| {
            let transport = change(rig.player().block.transport.unwrap_or(stopped));
            let sent = positions(&mut rig, transport);
            assert!(sent.len() == if transport.playing { 3 } else { 1 } && sent[0].starts_with(wanted), "{sent:?} is not {wanted}");
        };
        expect(&|_| stopped, "frame=0 speed=0 bar=0 barBeat=0 beat=0 unit=4 perBar=4 bpm=120");
        expect(&|_| at(0, 0.0), "frame=0 speed=1 bar=0 barBeat=0 beat=0");
        expect(&|_| at(222_000, 9.25), "frame=222000 speed=1 bar=2 barBeat=1.25 beat=9.25");
        expect(&|_| at(96_000, 4.0), "frame=96000 speed=1 bar=1 barBeat=0 beat=4");
        expect(
            &|now| Transport { tempo: 90.5, ..now },
            "frame=97536 speed=1 bar=1 barBeat=0.064 beat=4.064 unit=4 perBar=4 bpm=90.5",
        );
        expect(&|now| Transport { playing: false, ..now }, "frame=99072 speed=0");
    }

    fn a_song_that_stands_still_sends_nothing_more(format) {
        let mut rig = listener(format);
        assert_eq!(positions(&mut rig, Transport { playing: false, ..Transport::playing(133.3) }).len(), 1);
        for _ in 0..200 {
            let transport = now(&mut rig);
            assert_eq!(positions(&mut rig, transport), [""; 0]);
        }
    }

    fn beats_are_counted_in_the_signatures_own_note(format) {
        let transport = Transport { frame: 90_000, quarters: 3.75, signature: (6, 8), ..Transport::playing(120.0) };
        let sent = positions(&mut listener(format), transport);
        assert!(sent[0].contains("bar=1 barBeat=1.5 beat=7.5 unit=8 perBar=6"), "{sent:?}");
    }

    fn without_a_transport_no_position_is_made_up(format) {
        listener(format).play(&[], &[], 1024);
        assert_eq!((spy::runs().len(), journal_entries("position")), (2, vec![]));
    }

    fn the_host_drives_tempo_and_free_wheeling_ports(format) {
        let ports = [
            ('c', "Tempo", "lv2:default 100 ; lv2:minimum 1 ; lv2:maximum 300 ; lv2:designation time:beatsPerMinute"),
            ('c', "Free", "lv2:default 0 ; lv2:minimum 0 ; lv2:maximum 1 ; lv2:designation lv2:freeWheeling"),
        ];
        let mut rig = Rig::live(spy(&ports).shims().path(format));
        assert!(rig.daw.param("Tempo").is_err() && rig.daw.param("Free").is_err());
        rig.tick();
        assert_eq!([0, 1].map(spy::control), [100.0, 0.0]);
        rig.start_offline();
        rig.player().block.transport = Some(Transport::playing(87.5));
        rig.tick();
        assert_eq!([0, 1].map(spy::control), [87.5, 1.0]);
    }
}
