//! The bridge neither allocates nor waits on the audio thread.
//!
//! `fixtures/realtime_guard.c` is preloaded, and counts such calls while the scripted host is inside
//! one of the plugin's audio-thread functions. The fixtures make none, so any is the bridge's.

use libloading::os::unix::Library;
use lv2bridge_daw::{Daw, Format, Player, Setup};
use lv2bridge_tests::fixture::{self, Fixture};
use lv2bridge_tests::monkey::{Operator, Performer};
use lv2bridge_tests::rig::Rig;
use lv2bridge_tests::spy::{MIDI, MONO, spy};
use lv2bridge_tests::studio::{Studio, bridge, own_display};
use lv2bridge_tests::{in_both_formats, product, sandbox};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// Runs `body` in a sandbox that has the guard, and no journal for the fixtures to write to.
fn guarded(body: impl Fn()) {
    let folder = product::temporary_folder();
    let guard = folder.path().join("guard.so");
    sandbox::run_steps(&[&body], |command| {
        fixture::compile("realtime_guard", &[], &guard);
        command.env("LD_PRELOAD", &guard).env_remove("FIXTURE_JOURNAL");
    });
}

/// Plays with automation, MIDI and a transport, while the main thread saves, loads and turns knobs.
/// Returns how many allocations and how many waits the guard has counted so far.
fn offences(fixture: &Fixture, format: Format) -> (u32, u32) {
    let mut rig = Rig::load(fixture.shims().path(format));
    offences_of(&mut rig, |_| ())
}

/// Like [`offences`], and the main thread does `more` too.
fn offences_of(rig: &mut Rig, more: impl Fn(&mut dyn Daw)) -> (u32, u32) {
    extern "C" fn is_watched() -> bool {
        lv2bridge_daw::in_audio_call()
    }
    let process = Library::this();
    // SAFETY: the types are those in realtime_guard.c.
    let count = |name| unsafe { process.get::<extern "C" fn() -> u32>(name) }.unwrap()();
    // SAFETY: as above.
    let watch =
        unsafe { process.get::<extern "C" fn(extern "C" fn() -> bool)>("realtime_guard_watch") };
    watch.expect("the guard is preloaded")(is_watched);

    rig.start(Setup { max_block: 200, ..Setup::default() });
    let (mut performer, mut operator) = (Performer::new(&*rig.daw, 1), Operator::new(&*rig.daw, 2));
    let main_calls = AtomicUsize::new(0);
    let audio = |player: &mut Player| {
        let mut calls = 0;
        while calls < 3000 || main_calls.load(Relaxed) < 200 {
            performer.act(player);
            calls += 1;
        }
    };
    rig.in_two_threads(audio, |daw| {
        operator.act(daw);
        more(daw);
        main_calls.fetch_add(1, Relaxed);
    });
    (count("realtime_guard_allocations"), count("realtime_guard_waits"))
}

fn busy_spy() -> Fixture {
    let bound = "lv2:minimum 0 ; lv2:maximum 99 ; midi:binding [ midi:controllerNumber 7 ]";
    spy(&[
        MONO[0],
        MONO[1],
        ('a', "Key", "lv2:portProperty lv2:isSideChain"),
        ('m', "MIDI in", "atom:supports midi:MidiEvent, time:Position"),
        ('M', "MIDI out", MIDI),
        ('c', "Delay", bound),
        ('C', "Latency", "lv2:designation lv2:latency"),
        ('c', "Fire", "lv2:portProperty lv2:toggled, pprops:trigger"),
        ('C', "Meter", ""),
        ('c', "Tempo", "lv2:designation time:beatsPerMinute"),
    ])
}

in_both_formats! { unsandboxed
    fn the_guard_catches_a_plugin_that_allocates_and_locks(format) {
        guarded(|| {
            let (allocations, waits) = offences(&busy_spy().define("SINFUL"), format);
            assert!(allocations > 0 && waits > 0);
        });
    }

    fn nothing_allocates_or_waits_with_automation_midi_and_changing_latency(format) {
        guarded(|| assert_eq!(offences(&busy_spy(), format), (0, 0)));
    }

    #[ignore = "needs Xvfb and openbox"]
    fn nothing_allocates_or_waits_with_a_busy_editor(format) {
        guarded(|| {
            let _display = own_display();
            let mut studio = Studio::new(Rig::load(Fixture::new("editor").shims().path(format)));
            studio.open();
            let keep_busy = |daw: &mut dyn Daw| {
                std::fs::write("command", "ping 20\ngain 0.25\ndepth 0.5\nfire 1\n").unwrap();
                daw.pump(std::time::Duration::from_millis(3));
            };
            assert_eq!(offences_of(&mut studio.rig, keep_busy), (0, 0));
            assert!(!studio.edits().is_empty());
        });
    }

    fn nothing_allocates_for_an_isolated_plugin(format) {
        guarded(|| {
            let mut rig = Rig::load(bridge(&busy_spy(), true).path(format));
            assert_eq!(offences_of(&mut rig, |_| ()).0, 0);
        });
    }

    fn nothing_allocates_or_waits_while_reblocking(format) {
        let fixture = || busy_spy().stating(":plugin lv2:requiredFeature bufsz:powerOf2BlockLength .");
        guarded(|| assert_eq!(offences(&fixture(), format), (0, 0)));
    }

    fn nothing_allocates_or_waits_with_workers_properties_contexts_and_event_ports(format) {
        guarded(|| {
            for name in ["worker", "properties", "core", "contexts", "uri_map"] {
                assert_eq!(offences(&Fixture::new(name), format), (0, 0), "{name}");
            }
        });
    }
}
