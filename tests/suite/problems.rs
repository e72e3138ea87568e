//! The musician is told what is wrong: in the DAW's log, by `status`, and in the plugin's window.

use lv2bridge_daw::{EditorWindow, Format, Notice, Setup};
use lv2bridge_tests::fixture::{Fixture, journal_entries, write_preset};
use lv2bridge_tests::hosting::Hosting;
use lv2bridge_tests::kit::*;
use lv2bridge_tests::rig::Rig;
use lv2bridge_tests::sampler::{self, Sound, UNLOADABLE_KIT};
use lv2bridge_tests::studio::{Studio, own_display};
use lv2bridge_tests::system::process::kill;
use lv2bridge_tests::{in_each_hosting, sandbox, usage};
use std::fs;
use std::time::Duration;

/// Checks that one problem is known, that it has these words, and that a CLAP DAW has it once.
#[track_caller]
fn assert_told(rig: &mut Rig, cause: &str, remedy: &str) {
    let warnings = |rig: &mut Rig| -> Vec<String> {
        let text = |notice: &Notice| {
            if let Notice::Warning(text) = notice { Some(text.clone()) } else { None }
        };
        rig.notices().iter().filter_map(text).collect()
    };
    rig.idle_until("status has it", |_| !listed("status", "problems").is_empty());
    let problems = listed("status", "problems");
    let [problem] = &problems[..] else { panic!("{problems:?}") };
    let [plugin, told_cause, told_remedy] =
        ["plugin", "cause", "remedy"].map(|key| problem[key].as_str().unwrap());
    assert!(told_cause.contains(cause) && told_remedy.contains(remedy), "{problem}");
    assert_eq!((plugin, &problem["count"]), (&*rig.daw.info().name, &1.into()));
    if rig.daw.info().format == Format::Clap {
        rig.idle_until("the DAW's log has it", |rig| !warnings(rig).is_empty());
        assert_eq!(warnings(rig), [format!("lv2bridge: {plugin}: {told_cause}; {told_remedy}")]);
    }
}

/// Opens a song whose sample has been deleted.
fn without_its_sample(hosting: Hosting) -> Rig {
    let fixture = kit("PLAIN");
    let shim = hosting.shim(&fixture);
    let song = playing(&shim, &fixture.uri(), &sandbox::folder().join("Samples/kick.txt")).save();
    fs::remove_dir_all("Samples").unwrap();
    Rig::reopened(&shim, &song)
}

fn kill_helper() {
    kill(usage::helpers_of(std::process::id())[0]);
}

/// Waits for the banner, keeps a screenshot called `name`, and gives its height.
fn banner(studio: &mut Studio, name: &str) -> usize {
    studio.until("the banner is drawn", |studio| studio.picture().red_rows() > 0);
    studio.pass(Duration::from_millis(300));
    studio.keep_screenshot(name);
    studio.picture().red_rows()
}

fn hide_banner(studio: &mut Studio) {
    studio.click(studio.canvas(), (10, 10));
    studio.until("the banner is gone", |studio| studio.picture().red_rows() == 0);
}

in_each_hosting! {
    fn a_missing_sample_is_told(hosting) {
        assert_told(&mut without_its_sample(hosting), "kick.txt is missing", "sample_paths");
    }

    fn a_presets_missing_sample_is_told(hosting) {
        let fixture = kit("PLAIN");
        let shim = hosting.shim(&fixture);
        write_preset(&fixture.uri(), "Gone", "state:state [ <urn:fixture:kit#sample> <gone.txt> ]");
        let mut rig = Rig::offline(&shim);
        rig.load_preset("Gone");
        assert_told(&mut rig, "gone.txt is missing", "choose the preset again");
    }

    fn a_refused_state_is_told(hosting) {
        let shim = hosting.shim(&sampler::sampler(&[]));
        let song = sampler::playing(&shim, Sound { kit: UNLOADABLE_KIT.into(), ..Sound::EMPTY }).save();
        let mut rig = Rig::offline(&shim);
        assert!(rig.daw.load_state(&song).is_err());
        assert_told(&mut rig, "was refused by the plugin", "left as they were");
    }

    fn a_plugin_that_cannot_start_is_told(hosting) {
        let mut rig = Rig::load(&hosting.shim(&kit("PLAIN")));
        fs::write("decline", "").unwrap();
        assert!(rig.daw.activate(Setup::default()).is_err());
        assert_told(&mut rig, "declined to start", "its own messages");
    }

    fn a_problem_that_the_plugins_own_process_finds_is_told(hosting) {
        let shim = hosting.shim(&kit("PLAIN"));
        let song = Rig::offline(&shim).save();
        fs::write("decline", "").unwrap();
        let mut rig = Rig::load(&shim);
        rig.restore(&song);
        assert_told(&mut rig, "declined to start", "its own messages");
    }

    #[ignore = "needs Xvfb, openbox and xdotool"]
    fn a_small_window_grows_for_the_message_until_that_is_clicked(hosting) {
        let _display = own_display();
        let mut studio = Studio::new(without_its_sample(hosting));
        let height = |studio: &mut Studio| studio.screen.size(studio.window).unwrap().height as usize;
        studio.open();
        let rows = banner(&mut studio, "missing-sample");
        assert_eq!(height(&mut studio), rows);
        studio.close();
        studio.open();
        assert_eq!(banner(&mut studio, "missing-sample"), rows, "it has not been read yet");
        hide_banner(&mut studio);
        studio.until("the panel is back", |studio| height(studio) < rows && studio.picture().colours(9) >= 3);
    }

    #[ignore = "needs Xvfb, openbox and xdotool"]
    fn a_message_lies_over_an_open_editor_until_a_state_is_loaded(hosting) {
        let _display = own_display();
        let mut studio = Studio::new(Rig::offline(&hosting.shim(&Fixture::new("editor"))));
        studio.open();
        assert_eq!(studio.until_drawn().red_rows(), 0);
        let (song, size) = (studio.rig.save(), studio.rig.daw.editor_size().unwrap());
        assert!(studio.rig.daw.load_state(&song[..song.len() - 1]).is_err());
        assert!(banner(&mut studio, "refused-state") < size.height as usize);
        assert_eq!(studio.rig.daw.editor_size().unwrap(), size);
        studio.rig.restore(&song);
        studio.until("the banner is gone", |studio| studio.picture().red_rows() == 0);
    }

    #[ignore = "needs Xvfb and openbox"]
    fn the_window_of_a_plugin_that_cannot_start_says_why(hosting) {
        let _display = own_display();
        let mut studio = Studio::new(Rig::load(&hosting.shim(&kit("PLAIN"))));
        fs::write("decline", "").unwrap();
        studio.open();
        let rows = banner(&mut studio, "cannot-start");
        assert_eq!(studio.rig.daw.editor_size().unwrap().height as usize, rows);
        studio.close();
        fs::remove_file("decline").unwrap();
        studio.open();
        studio.until("the panel draws", |studio| studio.picture().colours(3) == 3);
        assert_eq!(studio.picture().red_rows(), 0);
    }
}

in_each_hosting! { as [clap_isolated, vst3_isolated]
    fn a_dead_helper_is_told(hosting) {
        let mut rig = Rig::live(&hosting.shim(&kit("PLAIN")));
        kill_helper();
        assert_told(&mut rig, "its helper process", "starting it again");
    }

    #[ignore = "needs Xvfb, openbox and xdotool"]
    fn a_dead_helper_is_told_over_the_editor_of_the_next(hosting) {
        let _display = own_display();
        let mut studio = Studio::new(Rig::live(&hosting.shim(&Fixture::new("editor"))));
        studio.open();
        studio.until_drawn();
        kill_helper();
        banner(&mut studio, "dead-helper");
        studio.until("the editor is made again", |_| journal_entries("editor-open").len() == 2);
        studio.pass(Duration::from_millis(300));
        banner(&mut studio, "dead-helper");
        hide_banner(&mut studio);
        studio.until_drawn();
    }
}

in_each_hosting! { as [clap, clap_isolated]
    fn a_plugin_that_is_gone_is_told_to_the_daws_log(hosting) {
        let fixture = kit("PLAIN");
        let shim = hosting.shim(&fixture);
        fs::remove_dir_all(fixture.bundle()).unwrap();
        let logged = lv2bridge_daw::load(&shim).err().unwrap().to_string();
        let cause = listed("status", "problems")[0]["cause"].as_str().unwrap().to_owned();
        assert!(logged.contains(&format!("lv2bridge: kit: {cause}")), "{logged}");
    }

    #[ignore = "needs Xvfb, openbox and xdotool"]
    fn a_message_floats_beside_a_floating_editor(hosting) {
        let _display = own_display();
        let fixture = Fixture::new("editor").define("OWN_WINDOW").replacing("a ui:X11UI", "a ui:UI");
        let mut studio = Studio::new(Rig::offline(&hosting.shim(&fixture)));
        studio.rig.daw.open_editor(EditorWindow::Floating, None).unwrap();
        studio.until("the editor floats", |studio| studio.own_window().is_some());
        let others = studio.screen.top_levels();
        let message = |studio: &mut Studio| studio.screen.top_levels().into_iter().find(|window| !others.contains(window));
        assert!(studio.rig.daw.load_state(b"damaged").is_err());
        studio.until("the message is drawn", |studio| {
            message(studio).is_some_and(|window| studio.screen.picture(window).red_rows() > 0)
        });
        let window = message(&mut studio).unwrap();
        studio.pass(Duration::from_millis(300));
        // The DAW's window is in the screen's corner, so the window manager puts others elsewhere.
        #[cfg(target_os = "linux")]
        assert_ne!(studio.screen.corner(window), studio.screen.corner(studio.window), "it was moved");
        studio.click(window, (10, 10));
        studio.until("it is gone", |studio| message(studio).is_none());
    }
}

#[test]
#[ignore = "needs Xvfb, openbox, xdotool, lv2-examples and x42-plugins"]
fn a_message_stays_on_top_of_real_gtk_and_opengl_editors() {
    sandbox::run(|| {
        let _display = own_display();
        for (name, uri, hosting) in [
            ("over-gtk", "http://lv2plug.in/plugins/eg-sampler", "vst3_isolated"),
            ("over-opengl", "http://gareus.org/oss/lv2/fil4#mono", "clap"),
        ] {
            let mut studio = Studio::new(Rig::live(&Hosting::named(hosting).installed(uri)));
            assert!(studio.rig.daw.load_state(b"damaged").is_err());
            studio.open();
            studio.until_drawn();
            assert!(banner(&mut studio, name) > 0);
            hide_banner(&mut studio);
            studio.until_drawn();
        }
    });
}
