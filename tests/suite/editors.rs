//! The editor host, judged from inside a fixture's editor. Each test runs in the DAW's process
//! and isolated, for the DAW must not know the difference.

use lv2bridge_daw::{Daw, EditorWindow, Format, Notice, Quirks, Setup, Size};
use lv2bridge_tests::fixture::{self, Fixture, journal_entries};
use lv2bridge_tests::rig::Rig;
use lv2bridge_tests::studio::{Studio, bridge, own_display};
use lv2bridge_tests::system::chooser;
use lv2bridge_tests::usage::Usage;
use lv2bridge_tests::{in_both_formats, sandbox};
use std::fs;
use std::path::MAIN_SEPARATOR;
use std::time::Duration;

const A_WHILE: Duration = Duration::from_millis(500);

fn with(fixture: Fixture, format: Format, test: impl Fn(&mut Studio)) {
    let _display = own_display();
    for isolate in [false, true] {
        println!("isolated: {isolate}");
        let shims = bridge(&fixture, isolate);
        fixture::clear_journal();
        let mut studio = Studio::new(Rig::live(shims.path(format)));
        assert_eq!(Usage::now().children.len(), usize::from(isolate));
        test(&mut studio);
        studio.close();
        studio.screen.destroy(studio.window);
    }
}

fn with_open_editor(format: Format, test: impl Fn(&mut Studio)) {
    with(Fixture::new("editor"), format, |studio| {
        studio.open();
        studio.until_drawn();
        test(studio);
    });
}

fn own_window_fixture() -> Fixture {
    Fixture::new("editor").define("OWN_WINDOW").replacing("a ui:X11UI", "a ui:UI")
}

fn command(studio: &mut Studio, lines: &str) {
    fs::write("draft", format!("{lines}\n")).unwrap();
    fs::rename("draft", "command").unwrap();
    studio.until("the editor takes the command", |_| !fs::exists("command").unwrap());
}

#[track_caller]
fn until_noted(studio: &mut Studio, line: &str) {
    studio.until(line, |_| fixture::journal().iter().any(|noted| noted == line));
}

fn gain(studio: &mut Studio) -> f32 {
    studio.rig.play(&[vec![1.0; 64]], &[], 64).channels[0][63]
}

/// A background, a button and its text, whose edges Windows smooths with further colours.
fn shows_a_panel(studio: &mut Studio) -> bool {
    studio.picture().colours(if cfg!(windows) { 3 } else { 9 }) == 3
}

fn size(width: u32, height: u32) -> Size {
    Size { width, height }
}

/// The one size that the bridge's windows and the editor's have.
fn window_size(studio: &Studio) -> Size {
    let inner = |window: &u32| studio.screen.children(*window).first().copied();
    let windows = std::iter::successors(inner(&studio.window), inner);
    let sizes: Vec<Size> = windows.filter_map(|window| studio.screen.size(window)).collect();
    assert!(sizes.len() > 1 && sizes.iter().all(|size| *size == sizes[0]), "{sizes:?}");
    sizes[0]
}

/// Readies the desktop's chooser, and makes a file to choose.
fn install_chooser(file: &str) -> String {
    chooser::install();
    let file = sandbox::folder().join(file).display().to_string();
    fs::write(&file, "").unwrap();
    file
}

fn choose(studio: &mut Studio, file: &str) {
    let title = "editor: Sample";
    studio.until("the chooser opens", |studio| chooser::is_open(&studio.screen, title));
    assert_eq!(gain(studio), 0.5, "the DAW goes on while the chooser is open");
    chooser::answer(&studio.screen, title, file);
    until_noted(studio, &format!("plugin-sample {file}"));
    studio.until("the song is modified", |studio| studio.rig.heard(&Notice::Dirty));
    assert!(
        String::from_utf8_lossy(&studio.rig.save()).contains(&file.replace(MAIN_SEPARATOR, "/"))
    );
}

in_both_formats! {
    #[ignore = "needs Xvfb and openbox"]
    fn an_editor_hears_values_meters_and_peaks_and_its_echoes_change_nothing(format) {
        with_open_editor(format, |studio| {
            until_noted(studio, "editor-gain 0.5");
            until_noted(studio, "editor-meter -0.5");
            let events = [studio.rig.automation(0, "Gain", "0.75"), studio.rig.automation(0, "Depth", "0.25")];
            studio.rig.play(&[vec![-1.0; 64]], &events, 64);
            for line in ["editor-gain 0.75", "editor-depth 0.25", "editor-peak 0.75", "editor-meter -0.75"] {
                until_noted(studio, line);
            }
            command(studio, "mute-meter");
            studio.rig.set("Gain", "0.25");
            until_noted(studio, "editor-gain 0.25");
            studio.pass(A_WHILE);
            assert_eq!(journal_entries("editor-meter").last().unwrap(), "-0.75");
            assert_eq!((gain(studio), studio.edits()), (0.25, vec![]));
            assert!(!studio.rig.heard(&Notice::Dirty));
        });
    }

    #[ignore = "needs Xvfb and openbox"]
    fn each_change_in_the_editor_is_one_gesture_and_does_not_come_back(format) {
        with_open_editor(format, |studio| {
            command(studio, "touch 1\ngain 0.625\ngain 0.625");
            studio.pass(A_WHILE);
            command(studio, "gain 0.75\ntouch 0");
            assert_eq!(studio.one_gesture("Gain"), [0.625, 0.75]);
            assert_eq!((gain(studio), studio.rig.number("Gain")), (0.75, 0.75));

            studio.rig.forget_notices();
            command(studio, "gain 0.25\ngain 7");
            assert_eq!(studio.one_gesture("Gain"), [0.25, 1.0]);
            assert_eq!(journal_entries("editor-gain"), ["0.5"]);

            studio.rig.forget_notices();
            command(studio, "depth 0.5\nfire 1\nfire 0");
            assert_eq!(studio.one_gesture("Depth"), [0.5]);
            assert_eq!(journal_entries("plugin-depth"), ["0.5"]);
            assert_eq!(journal_entries("plugin-fired").len(), 1);

            studio.rig.forget_notices();
            command(studio, "touch 1\ngain 0.5");
            studio.close();
            assert_eq!(studio.one_gesture("Gain"), [0.5]);
        });
    }

    #[ignore = "needs Xvfb and openbox"]
    fn bursts_cross_whole_whether_or_not_the_daw_plays(format) {
        with_open_editor(format, |studio| {
            command(studio, "ping 3000");
            until_noted(studio, "editor-pongs 3000");
            studio.until("the song is modified", |studio| studio.rig.heard(&Notice::Dirty));
            studio.is_playing = false;
            command(studio, "ping 6000");
            until_noted(studio, "editor-pongs 9000");
            studio.rig.stop();
            command(studio, "ping 1\ngain 0.25");
            until_noted(studio, "editor-pongs 9001");
            assert_eq!(studio.one_gesture("Gain"), [0.25]);
            studio.rig.set("Gain", "1");
            until_noted(studio, "editor-meter -1");
        });
    }

    #[ignore = "needs Xvfb and openbox"]
    fn sizes_follow_the_editor_the_daw_and_the_scale(format) {
        with_open_editor(format, |studio| {
            assert_eq!(studio.rig.daw.editor_size().unwrap(), size(200, 100));
            for (line, wanted) in [("ask-for-size 300 150", size(300, 150)), ("take-size 340 170", size(340, 170))] {
                command(studio, line);
                studio.until(line, |studio| studio.rig.heard(&Notice::Resize(wanted)));
                assert_eq!(window_size(studio), wanted);
            }
            studio.rig.forget_notices();
            assert!(studio.rig.daw.editor_can_resize().unwrap());
            assert_eq!(studio.rig.daw.resize_editor(size(10, 90)).unwrap(), size(120, 90));
            until_noted(studio, "editor-size 120 90");
            studio.pass(A_WHILE);
            assert_eq!(window_size(studio), size(120, 90));
            assert!(!studio.rig.notices().iter().any(|notice| matches!(notice, Notice::Resize(_))));

            studio.rig.daw.scale_editor(2.0).unwrap();
            studio.until("the editor grows", |studio| studio.rig.heard(&Notice::Resize(size(240, 180))));
            studio.close();
            studio.try_open(Some(1.5)).unwrap();
            assert_eq!(studio.rig.daw.editor_size().unwrap(), size(180, 135), "the chosen size, to scale");
        });
    }

    #[ignore = "needs Xvfb and openbox"]
    fn an_open_editor_survives_a_new_sample_rate_and_a_state(format) {
        with_open_editor(format, |studio| {
            let state = studio.rig.save();
            command(studio, "gain 0.25");
            studio.one_gesture("Gain");
            for sample_rate in [22_050.0, 96_000.0] {
                studio.rig.start(Setup { sample_rate, ..Setup::default() });
            }
            until_noted(studio, "editor-open 96000");
            until_noted(studio, "editor-gain 0.25");
            studio.until_drawn();
            fixture::clear_journal();
            studio.rig.restore(&state);
            until_noted(studio, "editor-gain 0.5");
        });
    }

    #[ignore = "needs Xvfb and openbox"]
    fn the_daw_may_destroy_its_window_first(format) {
        with_open_editor(format, |studio| {
            for ticks_before_closing in [0, 10] {
                studio.screen.destroy(studio.window);
                (0..ticks_before_closing).for_each(|_| studio.tick());
                studio.close();
                studio.replace_window();
                studio.open();
                studio.until_drawn();
            }
            assert_eq!((journal_entries("editor-close").len(), journal_entries("loaded").len() <= 1), (2, true));
        });
    }

    #[ignore = "needs Xvfb and openbox"]
    fn the_daw_may_close_an_editor_from_inside_its_modal_dialog(format) {
        extern "C" fn dialog(daw: &&dyn Daw) {
            daw.pump(A_WHILE);
            daw.close_editor();
            daw.pump(A_WHILE);
        }
        let _display = own_display();
        let mut studio = Studio::new(Rig::live(Fixture::new("editor").shims().path(format)));
        let registrations = studio.rig.daw.registrations();
        studio.open();
        let daw = &*studio.rig.daw;
        fs::write("command", format!("dialog {:p} {:p}\n", dialog as *const (), &daw)).unwrap();
        while fs::exists("command").unwrap() {
            daw.pump(Duration::ZERO);
        }
        assert_eq!(fixture::journal().last().unwrap(), "editor-close");
        assert_eq!(studio.rig.daw.registrations(), registrations);
        studio.open();
        studio.until_drawn();
    }

    #[ignore = "needs Xvfb and openbox"]
    fn a_hundred_cycles_leak_no_window_timer_descriptor_or_memory(format) {
        with(Fixture::new("editor"), format, |studio| {
            let mut cycle = |count: usize| {
                for _ in 0..count {
                    studio.open();
                    studio.until("the editor draws", |studio| studio.has_drawn());
                    studio.close();
                }
                studio.pass(A_WHILE);
                studio.rig.forget_notices();
                (studio.screen.count_windows(), studio.rig.daw.registrations())
            };
            let before = cycle(5);
            Usage::assert_no_leak(100, || assert_eq!(cycle(100), before));
            assert_eq!(journal_entries("editor-close").len(), journal_entries("editor-open").len());
        });
    }

    #[ignore = "needs Xvfb, openbox and xdotool"]
    fn a_panel_opens_an_editor_that_has_its_own_window(format) {
        with(own_window_fixture(), format, |studio| {
            studio.open();
            for _ in 0..2 {
                studio.until("the window draws", |s| s.own_window().is_some() && s.has_drawn());
                command(studio, "close");
                studio.until("the window closes", |studio| studio.own_window().is_none());
                studio.until("the panel draws", shows_a_panel);
                studio.click(studio.window, (30, 20));
            }
            studio.until("the window opens", |studio| studio.own_window().is_some());
            for shown in [false, true] {
                studio.screen.set_mapped(studio.window, shown);
                studio.until("it follows the DAW's", |studio| studio.own_window().is_some() == shown);
            }
            studio.close();
            studio.until("the window closes", |studio| studio.own_window().is_none());

            assert_eq!(studio.rig.daw.has_editor(true), format == Format::Clap);
            if format == Format::Clap {
                studio.rig.daw.open_editor(EditorWindow::Floating, None).unwrap();
                studio.until("the window floats", |s| s.own_window().is_some() && s.has_drawn());
                command(studio, "close");
                studio.until("the DAW is told", |studio| studio.rig.heard(&Notice::EditorClosed));
            }
        });
    }

    #[ignore = "needs Xvfb and openbox"]
    fn a_request_for_a_file_opens_the_desktops_chooser(format) {
        let file = install_chooser("a sample.wav");
        with_open_editor(format, |studio| {
            command(studio, "request");
            assert_eq!(journal_entries("editor-request"), ["0 1 3"], "accepted, busy, unsupported");
            choose(studio, &file);
            until_noted(studio, &format!("editor-sample {file}"));
        });
    }

    #[ignore = "needs Xvfb and openbox"]
    fn a_save_holds_the_editors_last_change_though_the_daw_has_just_stopped(format) {
        with_open_editor(format, |studio| {
            studio.is_playing = false;
            command(studio, "sample /last.wav");
            studio.close();
            assert!(String::from_utf8_lossy(&studio.rig.save()).contains("/last.wav"));
        });
    }

    #[ignore = "needs Xvfb, openbox and xdotool"]
    fn files_can_be_chosen_where_the_editor_cannot_be_shown(format) {
        let file = install_chooser("sample.wav");
        with(Fixture::new("editor").replacing("ui:X11UI", "ui:Qt5UI"), format, |studio| {
            studio.open();
            studio.until("the panel draws", shows_a_panel);
            studio.pass(A_WHILE);
            let before = studio.picture();
            studio.click(studio.window, (30, 20));
            choose(studio, &file);
            studio.until("the panel shows the file", |studio| studio.picture() != before);
            assert!(journal_entries("editor-open").is_empty());
        });
    }

    #[ignore = "needs Gtk 3, Xvfb, openbox and xdotool"]
    fn a_gtk_3_editor_gets_a_helper_by_default_and_is_embedded(format) {
        let _display = own_display();
        let turtle = include_str!("../fixtures/editor.ttl").replace("ui:X11UI", "ui:Gtk3UI");
        let mut studio = Studio::new(Rig::live(Fixture::new("gtk_editor").stating(&turtle).shims().path(format)));
        studio.open();
        studio.until_drawn();
        assert_eq!((Usage::now().children.len(), studio.rig.daw.editor_size().unwrap()), (1, size(40, 200)));
        studio.drag((20, 100), 60);
        let last = *studio.one_gesture("Gain").last().unwrap();
        assert!(last > 0.75 && gain(&mut studio) == last as f32, "{last}");
    }

    #[ignore = "needs Xvfb and openbox"]
    fn no_editor_is_offered_that_cannot_be_shown(format) {
        let display = own_display();
        let plain = || Fixture::new("editor").replacing(":sample, :depth", ":depth");
        let offers = |fixture: Fixture, quirks| {
            Rig::load_with(bridge(&fixture, false).path(format), quirks).daw.has_editor(false)
        };
        assert!(offers(plain(), Quirks::default()));
        assert!(!offers(plain().called("gtk").replacing("ui:X11UI", "ui:GtkUI"), Quirks::default()));
        let exotic = plain().called("exotic").stating(":editor lv2:requiredFeature :telepathy .");
        assert!(!offers(exotic, Quirks::default()));
        let no_timer = Quirks { no_run_loop: true, ..Quirks::default() };
        assert_eq!(offers(plain(), no_timer), format == Format::Vst3 || cfg!(windows));
        assert!(offers(plain(), Quirks { bare: true, ..Quirks::default() }), "as Qtractor asks");
        drop(display);
        if cfg!(target_os = "linux") {
            // SAFETY: no plugin is loaded, so no other thread runs.
            unsafe { std::env::remove_var("DISPLAY") };
            assert!(!offers(plain(), Quirks::default()));
        }
        assert!(journal_entries("loaded").is_empty(), "asking runs none of the plugin's code");
    }
}

#[cfg(windows)]
in_both_formats! {
    #[ignore = "needs Xvfb and openbox"]
    fn an_editor_runs_in_a_daw_that_has_no_timers(format) {
        let _display = own_display();
        let no_timer = Quirks { no_run_loop: true, ..Quirks::default() };
        let mut rig = Rig::load_with(Fixture::new("editor").shims().path(format), no_timer);
        rig.start(Setup::default());
        let mut studio = Studio::new(rig);
        studio.open();
        studio.until_drawn();
    }
}
