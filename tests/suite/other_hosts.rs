//! Hosts that others wrote load the shims.

use crate::exactness::FOUR_PLUGINS;
use clack_host::events::event_types::NoteOnEvent;
use clack_host::prelude::*;
use lv2bridge_daw::Event;
use lv2bridge_tests::child::{self, GENEROUS};
use lv2bridge_tests::rig::Rig;
use lv2bridge_tests::shims::Shims;
use lv2bridge_tests::spy::{self, MONO};
use lv2bridge_tests::{product, sandbox, signal};
use std::fs::{self, File};
use std::process::Command;

const FRAMES: usize = 512;

/// The example and the four plugins that every host is given.
fn five_plugins() -> Vec<Shims> {
    [Shims::of(["--example"])].into_iter().chain(FOUR_PLUGINS.map(Shims::installed)).collect()
}

/// Checks that clack gets, from one block of noise and a note, what the scripted host gets.
fn assert_plays_in_clack(shims: &Shims) {
    let mut rig = Rig::live(&shims.clap);
    let buses = rig.daw.buses().unwrap();
    let mut inputs = rig.player().block.inputs.clone();
    let mut outputs = rig.player().block.outputs.clone();
    inputs
        .iter_mut()
        .flatten()
        .zip(1..)
        .for_each(|(channel, seed)| *channel = signal::noise(seed, FRAMES));
    let notes = &[Event::midi(0, [0x90, 60, 127])][..buses.note_inputs.min(1)];
    let wanted = rig.play(&inputs.concat(), notes, FRAMES).channels;
    drop(rig);

    // SAFETY: loading the shim's code is the point of the test.
    let entry = unsafe { PluginEntry::load(&shims.clap) }.unwrap();
    let descriptor = entry.get_plugin_factory().unwrap().plugin_descriptors().next().unwrap();
    assert_eq!(descriptor.name().unwrap().to_str().unwrap(), shims.name);
    let host = HostInfo::new("clack", "", "", "1").unwrap();
    let id = descriptor.id().unwrap();
    let mut plugin = PluginInstance::<()>::new(|_| (), |_| (), &entry, id, &host).unwrap();
    let setup =
        PluginAudioConfiguration { sample_rate: 48e3, min_frames_count: 1, max_frames_count: 512 };
    let mut processor = plugin.activate(|_, _| (), setup).unwrap().start_processing().unwrap();

    let (mut input_ports, mut output_ports) =
        (AudioPorts::with_capacity(8, 4), AudioPorts::with_capacity(8, 4));
    let audio_in = input_ports.with_input_buffers(inputs.iter_mut().map(|bus| AudioPortBuffer {
        latency: 0,
        channels: AudioPortBufferType::f32_input_only(bus.iter_mut().map(InputChannel::variable)),
    }));
    let mut audio_out =
        output_ports.with_output_buffers(outputs.iter_mut().map(|bus| AudioPortBuffer {
            latency: 0,
            channels: AudioPortBufferType::f32_output_only(bus.iter_mut().map(Vec::as_mut_slice)),
        }));
    let mut events = EventBuffer::new();
    notes
        .iter()
        .for_each(|_| events.push(&NoteOnEvent::new(0, Pckn::new(0u16, 0u16, 60u16, 1u32), 1.0)));
    let mut emitted = OutputEvents::void();
    processor
        .process(&audio_in, &mut audio_out, &events.as_input(), &mut emitted, None, None)
        .unwrap();
    plugin.deactivate(processor.stop_processing());

    assert!(signal::peak(&wanted[0]) > 0.0, "{} is silent", shims.name);
    assert_eq!(outputs.concat(), wanted, "{}", shims.name);
}

#[test]
fn clack_plays_the_example() {
    sandbox::run(|| assert_plays_in_clack(&Shims::of(["--example"])));
}

#[test]
#[ignore = "needs the corpus"]
fn clack_plays_four_plugins() {
    sandbox::run(|| {
        FOUR_PLUGINS.iter().for_each(|uri| assert_plays_in_clack(&Shims::installed(uri)))
    });
}

#[test]
#[ignore = "needs the corpus, and pedalboard in target/venv"]
fn pedalboard_renders_sets_a_parameter_saves_and_restores() {
    sandbox::run(|| {
        let mut python = Command::new(product::target_folder().join("venv/bin/python"));
        python.arg("-B").arg(product::source("hosts/in_pedalboard.py"));
        let plugins = five_plugins();
        let output = child::run(python.args(plugins.iter().map(|shims| &shims.vst3)), GENEROUS);
        let output = output.expect_success();
        assert!(
            plugins.iter().all(|shims| output.contains(&format!("ok {}", shims.name))),
            "{output}"
        );
        print!("{output}");
    });
}

#[test]
#[ignore = "needs the corpus and qtractor"]
fn qtractors_scanner_lists_the_clap_shims_with_their_ports() {
    sandbox::run(|| {
        let plugins = five_plugins();
        let requests = plugins.iter().map(|shims| format!("CLAP:{}\n", shims.clap.display()));
        fs::write("requests", requests.collect::<String>()).unwrap();
        let scanner =
            format!("/usr/lib/{}-linux-gnu/qtractor/qtractor_plugin_scan", std::env::consts::ARCH);
        let input = File::open("requests").unwrap().into();
        let output =
            child::run_with_input(&mut Command::new(scanner), input, GENEROUS).expect_success();
        // Each line has the name, then the inputs and outputs of audio, and those of MIDI.
        for (shims, ports) in plugins.iter().zip(["", "1:1|0:0|", "1:1|0:0|", "0:2|1:0|", "2:2|"]) {
            assert!(
                output.contains(&format!("CLAP|{}|{ports}", shims.name)),
                "{}: {output}",
                shims.name
            );
        }
        print!("{output}");
    });
}

#[test]
#[ignore = "needs the corpus and ardour"]
fn headless_ardour_runs_the_vst3_shims_and_reopens_its_session() {
    sandbox::run(|| {
        let mut plugins = five_plugins();
        let knob = ('c', "Knob", "lv2:minimum 0 ; lv2:maximum 8");
        let enabled = (
            'c',
            "On",
            "lv2:designation lv2:enabled ; lv2:default 1 ; lv2:portProperty lv2:toggled",
        );
        plugins.push(spy::spy(&[MONO[0], MONO[1], knob, enabled]).shims());
        plugins.iter().for_each(lv2bridge_tests::ardour::install_vst3);

        for step in ["create", "reopen"] {
            lv2bridge_tests::fixture::clear_journal();
            let mut ardour = Command::new("ardour7-lua");
            ardour
                .arg(product::source("hosts/in_ardour.lua"))
                .arg(step)
                .env("LV2_PATH", "/nonexistent");
            let output =
                child::run(ardour.args(plugins.iter().map(|s| &s.name)), GENEROUS).expect_success();
            assert!(
                plugins.iter().all(|shims| output.contains(&format!("ok {}", shims.name))),
                "{output}"
            );
            assert_eq!((spy::control(2), spy::control(3)), (6.0, 1.0), "{step}");
        }
    });
}

/// Qtractor marks a song as modified when a rescan shows it other values than it had.
#[test]
fn qtractor_is_not_asked_to_read_the_values_of_a_song_that_it_opens() {
    use lv2bridge_daw::{Notice, Quirks};
    sandbox::run(|| {
        let shims = spy::spy(&[('c', "Knob", "lv2:minimum 0 ; lv2:maximum 8")]).shims();
        let mut rig = Rig::live(&shims.clap);
        rig.set("Knob", "4");
        rig.tick();
        let song = rig.save();
        for named_qtractor in [false, true] {
            let mut rig =
                Rig::load_with(&shims.clap, Quirks { named_qtractor, ..Quirks::default() });
            rig.restore(&song);
            assert_eq!(rig.number("Knob"), 4.0);
            assert_eq!(rig.heard(&Notice::ValuesChanged), !named_qtractor);
        }
    });
}
