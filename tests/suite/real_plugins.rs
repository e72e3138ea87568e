//! Plugins of the corpus doing their whole job.

use lv2bridge_daw::{Event, Format, Notice, Setup, Transport};
use lv2bridge_tests::fixture::write_preset;
use lv2bridge_tests::rig::Rig;
use lv2bridge_tests::shims::Shims;
use lv2bridge_tests::signal::{self, likeness, peak, rms};
use lv2bridge_tests::{in_both_formats, in_each_hosting, sandbox};
use std::fs;

fn note(key: u8) -> Event {
    Event::midi(0, [0x90, key, 127])
}

fn offline(uri: &str, format: Format) -> Rig {
    Rig::offline(Shims::installed(uri).path(format))
}

/// A burst of noise, which resembles nothing that a plugin ships with.
fn burst() -> Vec<f32> {
    signal::noise(7, 4000)
}

/// Bridges a plugin, and gives it a WAV file of `samples` as its property `key` through a preset.
fn with_wav(uri: &str, key: &str, samples: &[f32], format: Format) -> Rig {
    let bundle = write_preset(uri, "With a file", &format!("state:state [ <{key}> <sound.wav> ]"));
    signal::write_wav(&bundle.join("sound.wav"), samples);
    let mut rig = Rig::live(Shims::installed(uri).path(format));
    rig.load_preset("With a file");
    rig
}

fn plays_the_wav_after_reloading(uri: &str, key: &str, midi_key: u8, format: Format) {
    let hears_it = |rig: &mut Rig| {
        let events = [note(midi_key), Event::midi(4500, [0x80, midi_key, 0])];
        likeness(&rig.play(&[], &events, 4608).channels[0][..3000], &burst()[1000..1500]) > 0.99
    };
    let record = || {
        let mut rig = with_wav(uri, key, &burst(), format);
        rig.until("the sample plays", hears_it);
        fs::write("song", rig.save()).unwrap();
    };
    let reopen = || {
        let mut rig = Rig::live(Shims::installed(uri).path(format));
        assert!(!hears_it(&mut rig));
        rig.restore(&fs::read("song").unwrap());
        rig.until("the sample plays again", hears_it);
    };
    sandbox::steps(&[&record, &reopen]);
}

in_both_formats! { unsandboxed
    #[ignore = "needs lv2-examples"]
    fn eg_sampler_plays_its_wav_after_reloading_in_a_new_process(format) {
        let uri = "http://lv2plug.in/plugins/eg-sampler";
        plays_the_wav_after_reloading(uri, &format!("{uri}#sample"), 60, format);
    }

    #[ignore = "needs lsp-plugins-lv2"]
    fn an_lsp_sampler_plays_its_wav_after_reloading_in_a_new_process(format) {
        let uri = "http://lsp-plug.in/plugins/lv2/sampler_mono";
        plays_the_wav_after_reloading(uri, &format!("{uri}/ports#sf_0"), 57, format);
    }
}

in_both_formats! {
    #[ignore = "needs lsp-plugins-lv2"]
    fn a_plugin_that_overruns_its_buffers_in_long_runs_plays_a_long_block(format) {
        let shims = Shims::installed("http://lsp-plug.in/plugins/lv2/comp_delay_mono");
        let (mut rig, input) = (Rig::load(shims.path(format)), signal::noise(1, 65_536));
        rig.start(Setup { max_block: 65_536, ..Setup::default() });
        assert!(rig.play(std::slice::from_ref(&input), &[], 65_536).channels[0] == input);
    }

    #[ignore = "needs foo-yc20"]
    fn yc20_sounds_a_note_through_uri_map_and_an_event_port(format) {
        let mut rig = offline("http://studionumbersix.com/foo/lv2/yc20", format);
        let idle = rms(&rig.play(&[], &[], 24_000).channels[0][12_000..]);
        let sounding = rms(&rig.play(&[], &[note(69)], 24_000).channels[0][12_000..]);
        assert!(sounding > 0.001 && sounding > 100.0 * idle, "{idle} idle, {sounding} with a key");
    }

    #[ignore = "needs x42-plugins"]
    fn x42s_convolver_applies_an_impulse_response(format) {
        let uri = "http://gareus.org/oss/lv2/zeroconvolv";
        let mut rig = with_wav(&format!("{uri}#Mono"), &format!("{uri}#ir"), &burst(), format);
        rig.start_offline();
        rig.until("an impulse brings out the response", |rig| {
            if rig.heard(&Notice::Restart) {
                rig.forget_notices();
                rig.start_offline();
            }
            let output = rig.play(&[signal::impulse(0, 1.0, 1)], &[], 8192).channels.remove(0);
            let delay = rig.latency();
            output[delay..].iter().zip(burst()).all(|(got, wanted)| (got - wanted).abs() < 1e-4)
        });
    }

    #[ignore = "needs lv2-examples"]
    fn eg_metro_follows_the_transport(format) {
        let mut rig = offline("http://lv2plug.in/plugins/eg-metro", format);
        let mut clicks = |transport| {
            rig.player().block.transport = Some(transport);
            signal::onsets(&rig.play(&[], &[], 60_000).channels[0], 1000)
        };
        assert_eq!(clicks(Transport { playing: false, ..Transport::playing(120.0) }), [0usize; 0]);
        for (tempo, beats) in [(120.0, vec![0, 24_000, 48_000]), (180.0, vec![0, 16_000, 32_000, 48_000])] {
            let heard = clicks(Transport::playing(tempo));
            let on_time = heard.iter().zip(&beats).all(|(heard, beat)| heard.abs_diff(*beat) < 5);
            assert!(heard.len() == beats.len() && on_time, "{heard:?} at {tempo}");
        }
    }

    #[ignore = "needs lv2-examples"]
    fn eg_fifths_sends_midi(format) {
        let mut rig = offline("http://lv2plug.in/plugins/eg-fifths", format);
        let sent = rig.play(&[], &[Event::midi(600, [0x92, 60, 90])], 1024).midi();
        assert_eq!(sent, [(600, 0, vec![0x92, 60, 90]), (600, 0, vec![0x92, 67, 90])]);
    }

    #[ignore = "needs zam-plugins"]
    fn a_side_chain_ducks(format) {
        let mut rig = offline("urn:zamaudio:ZamComp", format);
        assert!(!rig.daw.buses().unwrap().inputs[1].is_main);
        for (name, text) in [("Sidechain", "On"), ("Threshold", "-30"), ("Ratio", "20")] {
            rig.set(name, text);
        }
        let music = signal::sine(100.0, 0.01, 24_000);
        let mut level = |key| {
            let inputs = [music.clone(), signal::sine(70.0, key, 24_000)];
            rms(&rig.play(&inputs, &[], 24_000).channels[0][12_000..]) / rms(&music)
        };
        let (free, ducked) = (level(0.0), level(1.0));
        assert!(free > 0.99 && ducked > 0.01 && ducked < 0.2, "{free} free, {ducked} ducked");
    }

    #[ignore = "needs avldrums.lv2"]
    fn avl_drumkits_feeds_separate_outputs(format) {
        let mut rig = offline("http://gareus.org/oss/lv2/avldrums#BlackPearlMulti", format);
        assert!(rig.daw.buses().unwrap().outputs.len() > 3);
        rig.play(&[], &[], 2048);
        // Kick, snare and closed hi-hat; each hit adds its own channel to those that ring.
        for (channel, key) in [36, 38, 42].into_iter().enumerate() {
            let peaks: Vec<_> = rig.play(&[], &[note(key)], 4800).channels.iter().map(|c| peak(c)).collect();
            assert!(peaks[channel] > 0.01, "key {key}: {peaks:?}");
            assert!(peaks[channel + 1..].iter().all(|&peak| peak < 1e-5), "key {key}: {peaks:?}");
        }
    }

    #[ignore = "needs zynaddsubfx-lv2"]
    fn a_zynaddsubfx_preset_loads_from_the_daws_preset_list(format) {
        let mut rig = Rig::live(Shims::installed("http://zynaddsubfx.sourceforge.net").path(format));
        assert!(rig.daw.presets().unwrap().len() > 500);
        let is_organ = |rig: &mut Rig| String::from_utf8_lossy(&rig.save()).contains("Reed Organ");
        // The default patch is a sine, whose second difference is in proportion to it.
        let overtones = |rig: &mut Rig| {
            let events = [note(69), Event::midi(9000, [0x80, 69, 0])];
            let sound = rig.play(&[], &events, 48_000).channels.remove(0);
            let bend: Vec<_> = sound[4000..8000].windows(3).map(|s| s[0] - 2.0 * s[1] + s[2]).collect();
            rms(&bend) / rms(&sound[4000..8000])
        };
        let plain = overtones(&mut rig);
        assert!(plain > 0.0 && !is_organ(&mut rig));
        rig.load_preset("Collection: 0049-Reed Organ.xiz");
        rig.until("the organ is heard", |rig| overtones(rig) > 2.0 * plain);
        assert!(is_organ(&mut rig));
    }

    #[ignore = "needs x42-plugins"]
    fn a_look_ahead_limiters_reported_latency_is_its_measured_delay(format) {
        let mut rig = offline("http://gareus.org/oss/lv2/dpl#mono", format);
        let reported = rig.latency();
        let output = rig.play(&[signal::impulse(1000, 0.1, 1001)], &[], 4096).channels.remove(0);
        assert!(reported > 0 && peak(&output) > 0.05);
        assert_eq!(signal::peak_at(&output) - 1000, reported);
    }
}

in_each_hosting! {
    #[ignore = "needs the corpus"]
    fn a_plugin_whose_instances_share_one_sample_rate_follows_the_daws(hosting) {
        let mut rig = Rig::load(&hosting.installed("http://drobilla.net/plugins/blop/sawtooth"));
        for sample_rate in [44_100.0, 96_000.0, 48_000.0] {
            rig.start(Setup { sample_rate, ..Setup::default() });
            assert!(peak(&rig.play(&[], &[], 1000).channels[0]) > 0.5, "at {sample_rate} Hz");
        }
    }

    #[ignore = "needs the corpus"]
    fn a_plugin_that_only_claims_to_resize_sounds_like_a_new_one_at_another_block_size(hosting) {
        let shim = hosting.installed("http://zynaddsubfx.sourceforge.net/fx#Distortion");
        let export = |rig: &mut Rig, max_block| {
            rig.daw.set_offline(true).unwrap();
            rig.start(Setup { max_block, ..Setup::default() });
            rig.play(&[signal::noise(1, 4096), signal::noise(2, 4096)], &[], 4096).channels
        };
        let mut rig = Rig::load(&shim);
        for max_block in [256, 1024, 64] {
            assert!(export(&mut rig, max_block) == export(&mut Rig::load(&shim), max_block), "{max_block}");
        }
    }

    #[ignore = "needs the corpus"]
    fn the_runs_in_which_a_plugin_loads_move_no_meter(hosting) {
        let mut rig = Rig::load(&hosting.installed("http://guitarix.sourceforge.net/plugins/gx_cabinet#CABINET"));
        let before = rig.text("SCHEDULE");
        rig.start_offline();
        rig.play(&[], &[], 512);
        assert_eq!(rig.text("SCHEDULE"), before);
        rig.until("the meter moves", |rig| rig.text("SCHEDULE") != before);
    }
}
