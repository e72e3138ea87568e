//! The position as Ardour's LV2 hosting gives it, which plugins are written for.

use lv2bridge_daw::{Quirks, Transport};
use lv2bridge_tests::fixture::{Fixture, clear_journal, journal_entries};
use lv2bridge_tests::in_each_hosting;
use lv2bridge_tests::rig::Rig;
use lv2bridge_tests::spy::{self, spy};

fn listener() -> Fixture {
    let tempo = "lv2:minimum 1 ; lv2:maximum 999 ; lv2:designation time:beatsPerMinute";
    spy(&[('m', "In", "atom:supports time:Position"), ('c', "Tempo", tempo), ('c', "Knob", "")])
}

/// One field of each position since the journal was cleared.
fn sent(field: &str) -> Vec<f64> {
    let read = |entry: &String| {
        entry.split(' ').find_map(|word| word.strip_prefix(field)?.strip_prefix('=')?.parse().ok())
    };
    journal_entries("position").iter().filter_map(read).collect()
}

fn play_from(rig: &mut Rig, transport: Transport) {
    clear_journal();
    rig.player().block.transport = Some(transport);
    rig.tick();
}

in_each_hosting! {
    fn the_tempo_is_the_daws_own_figure_in_any_metre(hosting) {
        let mut rig = Rig::offline(&hosting.shim(&listener()));
        for (signature, tempo) in [((4, 4), 120.0), ((6, 8), 121.0), ((2, 2), 122.0), ((7, 16), 123.0)] {
            play_from(&mut rig, Transport { signature, ..Transport::playing(tempo) });
            assert_eq!((sent("bpm"), spy::control(1)), (vec![tempo], tempo as f32), "{signature:?}");
        }
    }

    fn the_position_comes_with_every_run_while_the_song_rolls(hosting) {
        let mut rig = Rig::offline(&hosting.shim(&listener()));
        clear_journal();
        rig.player().block.transport = Some(Transport::playing(120.0));
        let jump = rig.automation(512 + 120, "Knob", "1");
        rig.play(&[], &[jump], 3 * 512);
        assert_eq!(sent("frame"), [0.0, 512.0, 632.0, 1024.0]);
        assert!((sent("beat")[2] - 632.0 / 24_000.0).abs() < 1e-5, "{:?}", sent("beat"));
    }
}

in_each_hosting! { as [vst3, vst3_isolated]
    fn bar_and_beat_are_right_although_the_daw_misplaces_the_bars_start(hosting) {
        let quirks = Quirks { bars_of_four_quarters: true, ..Quirks::default() };
        let mut rig = Rig::load_with(&hosting.shim(&listener()), quirks);
        rig.start_offline();
        let places = [
            ((3, 4), 1.5, 0.0, 1.5), ((3, 4), 3.5, 1.0, 0.5), ((3, 4), 8.5, 2.0, 2.5), ((3, 4), 37.0, 12.0, 1.0),
            ((4, 4), 1.0, 0.0, 1.0), ((4, 4), 9.0, 2.0, 1.0), ((6, 8), 4.0, 1.0, 2.0), ((5, 4), 27.0, 5.0, 2.0),
        ];
        for (signature, quarters, bar, beat) in places {
            let frame = (quarters * 24_000.0) as i64;
            play_from(&mut rig, Transport { playing: false, frame, quarters, signature, tempo: 120.0 });
            assert_eq!((sent("bar"), sent("barBeat")), (vec![bar], vec![beat]), "{quarters} in {signature:?}");
        }
    }
}
