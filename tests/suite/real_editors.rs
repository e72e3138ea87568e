//! The editors of installed plugins, under a real mouse.

use lv2bridge_daw::Format;
use lv2bridge_tests::in_both_formats;
use lv2bridge_tests::rig::Rig;
use lv2bridge_tests::shims::Shims;
use lv2bridge_tests::signal;
use lv2bridge_tests::studio::{Studio, own_display};
use std::path::Path;
use std::time::Duration;

const ZAM_COMP: &str = "urn:zamaudio:ZamComp";
/// Where the knobs are in their editors.
const ZAM_THRESHOLD: (usize, usize) = (212, 65);
const CALF_INPUT_GAIN: (usize, usize) = (95, 52);
/// A part of Calf's graph that only the curve of a raised band crosses.
const CALF_GRAPH: (usize, usize) = (390, 215);

fn open(plugin: &Path) -> Studio {
    let mut studio = Studio::new(Rig::live(plugin));
    studio.open();
    studio.until_drawn();
    studio
}

fn loudness(studio: &mut Studio) -> f32 {
    let tone = signal::sine(48.0, 0.5, 24_000);
    signal::rms(&studio.rig.play(&[tone], &[], 24_000).channels[0][12_000..])
}

/// Drags a knob down, which must make one falling gesture, and a quieter sound.
fn turn_down(studio: &mut Studio, name: &str, at: (usize, usize)) {
    let before = loudness(studio);
    studio.rig.forget_notices();
    studio.drag(at, 60);
    let values = studio.one_gesture(name);
    assert!(values.len() > 2 && values.is_sorted_by(|a, b| a >= b), "{values:?}");
    let id = studio.rig.daw.param(name).unwrap().id;
    assert!((studio.rig.daw.value(id).unwrap() - values.last().unwrap()).abs() < 1e-6);
    assert!(loudness(studio) < 0.9 * before);
}

/// Automates parameters, and waits until the editor looks different around `at`.
fn automate(studio: &mut Studio, values: &[(&str, &str)], at: (usize, usize), reach: usize) {
    studio.screen.point_at(studio.window, (1, 1));
    studio.pass(Duration::from_millis(500));
    let before = studio.picture().around(at, reach);
    studio.pass(Duration::from_millis(200));
    assert!(studio.picture().around(at, reach) == before, "it changes by itself");
    studio.rig.forget_notices();
    let events: Vec<_> =
        values.iter().map(|(name, text)| studio.rig.automation(0, name, text)).collect();
    studio.rig.play(&[], &events, 512);
    studio.until("the editor follows", |studio| studio.picture().around(at, reach) != before);
    studio.pass(Duration::from_millis(300));
    assert_eq!(studio.edits(), []);
}

fn handle_zam_comp(plugin: &Path) {
    let mut studio = open(plugin);
    turn_down(&mut studio, "Threshold", ZAM_THRESHOLD);
    automate(&mut studio, &[("Threshold", "-70")], ZAM_THRESHOLD, 20);
}

#[test]
#[ignore = "needs the corpus, Xvfb, openbox and xdotool"]
fn the_test_host_handles_the_editor_of_a_native_plugin() {
    lv2bridge_tests::sandbox::run(|| {
        let _display = own_display();
        handle_zam_comp("/usr/lib/clap/ZamComp.clap".as_ref());
    });
}

fn draws(uri: &str, format: Format, has_own_window: bool) {
    let _display = own_display();
    let mut studio = Studio::new(Rig::live(Shims::installed(uri).path(format)));
    studio.open();
    match has_own_window {
        true => studio.until("the window draws", |s| s.own_window().is_some() && s.has_drawn()),
        false => drop(studio.until_drawn()),
    }
    if let Some(window) = studio.own_window() {
        studio.screen.ask_to_close(window);
        studio.until("the window closes", |studio| studio.own_window().is_none());
    }
}

in_both_formats! {
    #[ignore = "needs the corpus, Xvfb, openbox and xdotool"]
    fn a_drag_in_zam_comp_reaches_the_daw_and_the_sound_and_automation_moves_the_knob(format) {
        let _display = own_display();
        handle_zam_comp(Shims::installed(ZAM_COMP).path(format));
    }

    #[ignore = "needs the corpus, Xvfb, openbox and xdotool"]
    fn calfs_gtk_editor_has_its_live_graph_and_a_drag_reaches_the_daw(format) {
        let _display = own_display();
        let mut studio = open(Shims::installed("http://calf.sourceforge.net/plugins/Equalizer5Band").path(format));
        automate(&mut studio, &[("F2 Active", "1"), ("Level 2", "8")], CALF_GRAPH, 30);
        turn_down(&mut studio, "Input Gain", CALF_INPUT_GAIN);
        let maps = std::fs::read_to_string("/proc/self/maps").unwrap();
        assert!(!maps.contains("libgtk") && !maps.contains("calflv2gui"), "the DAW has loaded neither");
    }

    #[ignore = "needs the corpus, Xvfb and openbox"]
    fn an_lsp_editor_draws(format) {
        draws("http://lsp-plug.in/plugins/lv2/compressor_mono", format, false);
    }

    #[ignore = "needs the corpus, Xvfb and openbox"]
    fn a_guitarix_editor_draws(format) {
        draws("http://guitarix.sourceforge.net/plugins/gx_amp#GUITARIX", format, false);
    }

    #[ignore = "needs the corpus, Xvfb and openbox"]
    fn an_embedded_x42_editor_draws(format) {
        draws("http://gareus.org/oss/lv2/fil4#mono", format, false);
    }

    #[ignore = "needs the corpus, Xvfb and openbox"]
    fn an_editor_that_leaves_its_gl_context_current_can_be_opened_again(format) {
        let _display = own_display();
        let shims = Shims::installed("http://gareus.org/oss/lv2/balance");
        let mut studio = Studio::new(Rig::live(shims.path(format)));
        for _ in 0..8 {
            studio.open();
            studio.until("the editor draws", |studio| studio.has_drawn());
            studio.close();
        }
    }

    #[ignore = "needs the corpus, Xvfb and openbox"]
    fn an_external_x42_editor_draws_and_closes_by_its_own_button(format) {
        draws("http://gareus.org/oss/lv2/meters#K20stereo", format, true);
    }
}
