//! A Gtk editor runs in a helper, beside a twin, while the sound stays in the DAW's process.

use lv2bridge_daw::{Event, Format, Notice, Setup};
use lv2bridge_tests::rig::Rig;
use lv2bridge_tests::shims::Shims;
use lv2bridge_tests::studio::{Studio, own_display};
use lv2bridge_tests::system::{chooser, process};
use lv2bridge_tests::usage::Usage;
use lv2bridge_tests::{in_both_formats, sandbox, signal};
use std::time::Duration;

const REVERB: &str = "http://calf.sourceforge.net/plugins/Reverb";
const SAMPLER: &str = "http://lv2plug.in/plugins/eg-sampler";
/// Where the button that asks for a sample is in eg-sampler's editor.
const LOAD_BUTTON: (usize, usize) = (150, 95);

fn helpers() -> Vec<u32> {
    Usage::now().children
}

fn studio(uri: &str, format: Format) -> Studio {
    let mut studio = Studio::new(Rig::live(Shims::installed(uri).path(format)));
    studio.is_playing = false;
    studio
}

fn open(studio: &mut Studio) {
    studio.open();
    studio.until_drawn();
}

/// A sine through the reverb, in stretches with a step between each two.
fn reverberated(format: Format, steps: &[&dyn Fn(&mut Studio)]) -> Vec<u32> {
    let (mut studio, tone) = (studio(REVERB, format), signal::sine(48.0, 0.5, 9600));
    let stretch = |step: &&dyn Fn(&mut Studio)| {
        step(&mut studio);
        studio.rig.play(&[tone.clone(), tone.clone()], &[], tone.len()).channels.concat()
    };
    steps.iter().flat_map(stretch).map(f32::to_bits).collect()
}

in_both_formats! {
    #[ignore = "needs the corpus, Xvfb and openbox"]
    fn an_editor_in_a_subfolder_finds_its_pictures_there(format) {
        let _display = own_display();
        open(&mut studio("http://eq10q.sourceforge.net/gate", format));
    }

    #[ignore = "needs the corpus, Xvfb and openbox"]
    fn two_editors_greet_a_plugin_in_separate_runs_though_no_block_came_between_them(format) {
        let _display = own_display();
        let mut studio = studio("http://eq10q.sourceforge.net/eq/eq1qm", format);
        for _ in 0..2 {
            studio.rig.daw.open_editor(studio.embedding(), None).unwrap();
            studio.close();
        }
        let tone = signal::sine(48.0, 0.5, 9600);
        assert!(signal::peak(&studio.rig.play(&[tone], &[], 9600).channels[0]) > 0.4);
    }

    #[ignore = "needs the corpus, Xvfb and openbox"]
    fn neither_opening_nor_closing_nor_a_crash_of_the_editor_is_heard(format) {
        let _display = own_display();
        let nothing = |_: &mut Studio| assert_eq!(helpers().len(), 0);
        let crash = |studio: &mut Studio| {
            let old = helpers();
            process::kill(old[0]);
            studio.until("a new helper draws the editor", |s| helpers().len() == 1 && helpers() != old && s.has_drawn());
        };
        let pause = |studio: &mut Studio| studio.pass(Duration::from_millis(600));
        let with_editor = reverberated(format, &[&nothing, &open, &pause, &crash, &Studio::close, &nothing, &open, &Studio::close]);
        assert!(with_editor.iter().any(|&bits| f32::from_bits(bits).abs() > 0.1));
        assert!(with_editor == reverberated(format, &[&nothing as &dyn Fn(&mut Studio); 8]));
    }

    #[ignore = "needs the corpus, Xvfb and openbox"]
    fn the_editors_meters_follow_the_input_also_at_a_new_sample_rate(format) {
        let _display = own_display();
        let mut studio = studio("http://calf.sourceforge.net/plugins/Compressor", format);
        open(&mut studio);
        studio.screen.point_at(studio.window, (1, 1));
        for sample_rate in [48_000.0, 44_100.0] {
            studio.rig.start(Setup { sample_rate, ..Setup::default() });
            let mut quiet = studio.picture();
            studio.until("the editor is at rest", |studio| {
                studio.rig.play(&[], &[], 8192);
                studio.pass(Duration::from_millis(400));
                studio.has_drawn() && std::mem::replace(&mut quiet, studio.picture()) == quiet
            });
            let noise = signal::noise(1, 2048);
            studio.until("the meters move", |studio| {
                studio.rig.play(&[noise.clone(), noise.clone()], &[], noise.len());
                studio.picture() != quiet
            });
        }
        assert_eq!(studio.edits(), []);
    }

    #[ignore = "needs the corpus, Xvfb, openbox and xdotool"]
    fn a_file_that_is_chosen_in_the_editor_is_heard_and_saved(format) {
        chooser::install();
        let _display = own_display();
        let (file, sample) = (sandbox::folder().join("chosen.wav"), signal::noise(7, 2000));
        signal::write_wav(&file, &sample);
        let mut studio = studio(SAMPLER, format);
        open(&mut studio);
        studio.click(studio.window, LOAD_BUTTON);
        studio.until("the chooser opens", |studio| chooser::is_open(&studio.screen, "Exampler: sample"));
        chooser::answer(&studio.screen, "", &file.display().to_string());
        studio.until("the song is modified", |studio| studio.rig.heard(&Notice::Dirty));
        studio.close();
        assert!(String::from_utf8_lossy(&studio.rig.save()).contains("chosen.wav"));
        let heard = studio.rig.play(&[], &[Event::midi(0, [0x90, 60, 100])], 4096);
        assert!(signal::likeness(&heard.channels[0], &sample) > 0.99);
    }
}

#[test]
#[ignore = "needs the corpus"]
fn an_editor_that_could_change_its_plugin_unseen_keeps_the_whole_plugin_isolated() {
    sandbox::run(|| {
        // The first requires a pointer to its plugin. The second can use one, and has a state.
        for (name, count) in [("Analyzer", 1), ("Organ", 1), ("Reverb", 0)] {
            let _rig = Rig::live(
                &Shims::installed(&format!("http://calf.sourceforge.net/plugins/{name}")).clap,
            );
            assert_eq!(helpers().len(), count, "{name}");
        }
    });
}
