//! A song with two real samplers and a convolver moves to another computer, and sounds the same.

use lv2bridge_daw::{Event, Format, Notice};
use lv2bridge_tests::fixture::write_preset;
use lv2bridge_tests::hosting::Hosting;
use lv2bridge_tests::kit::{move_home, search_in};
use lv2bridge_tests::rig::Rig;
use lv2bridge_tests::signal::{self, likeness};
use lv2bridge_tests::{in_both_formats, sandbox};
use std::fs;
use std::path::{Path, PathBuf};

/// Each plugin, the property for its file, and the key that plays that file at its own pitch.
const TRACKS: [(&str, &str, Option<u8>); 3] = [
    (
        "http://lv2plug.in/plugins/eg-sampler",
        "http://lv2plug.in/plugins/eg-sampler#sample",
        Some(60),
    ),
    (
        "http://lsp-plug.in/plugins/lv2/sampler_mono",
        "http://lsp-plug.in/plugins/lv2/sampler_mono/ports#sf_0",
        Some(57),
    ),
    (
        "http://gareus.org/oss/lv2/zeroconvolv#Mono",
        "http://gareus.org/oss/lv2/zeroconvolv#ir",
        None,
    ),
];

fn sample(track: usize) -> Vec<f32> {
    signal::noise(track as u64 + 1, 4000)
}

/// What the track plays once its sample is heard, which some plugins load in a thread of their own.
fn render(rig: &mut Rig, track: usize) -> Vec<f32> {
    let notes = |key| [Event::midi(0, [0x90, key, 127]), Event::midi(6000, [0x80, key, 0])];
    let events: Vec<_> = TRACKS[track].2.into_iter().flat_map(notes).collect();
    let play = |rig: &mut Rig| {
        if rig.heard(&Notice::Restart) {
            rig.forget_notices();
            rig.start_offline();
        }
        let impulse = signal::impulse(0, if events.is_empty() { 1.0 } else { 0.0 }, 1);
        rig.play(&[impulse], &events, 8192).channels.remove(0)
    };
    rig.until("the sample plays", |rig| {
        likeness(&play(rig)[..3000], &sample(track)[1000..1500]) > 0.99
    });
    play(rig)
}

fn shim(track: usize) -> PathBuf {
    fs::read_to_string(format!("shim-{track}")).unwrap().into()
}

fn record(hosting: Hosting, settings: &str) {
    fs::create_dir("Samples").unwrap();
    for (track, (uri, key, _)) in TRACKS.into_iter().enumerate() {
        let shim = hosting.installed_with(uri, settings);
        signal::write_wav(Path::new(&format!("Samples/{track}.wav")), &sample(track));
        let preset = write_preset(
            uri,
            "Mine",
            &format!("state:state [ <{key}> <../../Samples/{track}.wav> ]"),
        );
        let mut rig = Rig::offline(&shim);
        rig.load_preset("Mine");
        let sound = render(&mut rig, track);
        fs::write(format!("sound-{track}"), serde_json::to_string(&sound).unwrap()).unwrap();
        fs::write(format!("song-{track}"), rig.save()).unwrap();
        fs::write(format!("shim-{track}"), shim.to_str().unwrap()).unwrap();
        fs::remove_dir_all(preset).unwrap();
    }
}

fn sounds_the_same() {
    for (track, (uri, ..)) in TRACKS.into_iter().enumerate() {
        let mut rig = Rig::reopened(&shim(track), &fs::read(format!("song-{track}")).unwrap());
        let before: Vec<f32> =
            serde_json::from_slice(&fs::read(format!("sound-{track}")).unwrap()).unwrap();
        let difference: Vec<_> =
            render(&mut rig, track).iter().zip(before).map(|(now, then)| now - then).collect();
        println!("{uri}: differs by {}", signal::peak(&difference));
        assert!(signal::peak(&difference) < 1e-6);
    }
}

/// Saves the song, and plays it in a new process after `travel`. One format runs isolated.
fn after(format: Format, settings: &str, travel: impl Fn()) {
    let hosting = Hosting { format, is_isolated: format == Format::Vst3 };
    sandbox::steps(&[&|| record(hosting, settings), &|| {
        travel();
        sounds_the_same();
    }]);
}

in_both_formats! { unsandboxed
    #[ignore = "needs lv2-examples, lsp-plugins-lv2 and x42-plugins"]
    fn its_samples_are_found_under_sample_paths_in_another_home(format) {
        after(format, "", || {
            let library = move_home().join("Library");
            fs::create_dir_all(library.join("2026")).unwrap();
            fs::rename("Samples", library.join("2026/From the old computer")).unwrap();
            search_in(Path::new("~/Library"));
        });
    }

    #[ignore = "needs lv2-examples, lsp-plugins-lv2 and x42-plugins"]
    fn with_embed_files_its_samples_can_be_deleted(format) {
        after(format, "embed_files = true", || {
            move_home();
            fs::remove_dir_all("Samples").unwrap();
        });
    }
}
