//! The file chooser on desktops with a portal, with a broken one, and with nothing at all.

use lv2bridge_daw::Format;
use lv2bridge_tests::child::{self, GENEROUS};
use lv2bridge_tests::display::Display;
use lv2bridge_tests::fixture::{Fixture, journal_entries};
use lv2bridge_tests::rig::Rig;
use lv2bridge_tests::studio::{Studio, own_display};
use lv2bridge_tests::{in_both_formats, product, sandbox};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::process::{Child, Command};
use std::{env, fs};

/// The middle of the second row of our own chooser's list.
const SECOND_ROW: (usize, usize) = (100, 76);

/// A plugin's panel on a display whose only program is xdotool, and which has no bus so far.
struct Desktop {
    studio: Studio,
    services: Vec<Child>,
    _display: Display,
}

impl Desktop {
    /// `portal` is what tests/fixtures/portal.py is to do, or `absent` for a bus without it.
    fn new(format: Format, portal: Option<&str>) -> Self {
        let (display, shims) = (own_display(), Fixture::new("kit").shims());
        fs::create_dir_all("Samples/bin").unwrap();
        for (name, number) in [("clap.txt", "10"), ("kick é.txt", "40"), ("snare.txt", "70")] {
            fs::write(format!("Samples/{name}"), number).unwrap();
        }
        let programs = sandbox::folder().join(".programs");
        fs::create_dir(&programs).unwrap();
        for program in ["xdotool", "dbus-daemon"] {
            let path = env::var_os("PATH").unwrap();
            let found = env::split_paths(&path)
                .map(|folder| folder.join(program))
                .find(|file| file.exists());
            symlink(found.expect(program), programs.join(program)).unwrap();
        }
        // SAFETY: the sandbox has no other thread yet.
        unsafe { env::set_var("PATH", programs) };
        let studio = Studio::new(Rig::live(shims.path(format)));
        let mut desktop = Self { studio, services: Vec::new(), _display: display };
        portal.into_iter().for_each(|behaviour| desktop.start_portal(behaviour));
        desktop.studio.open();
        desktop.studio.until("the panel draws", |studio| studio.picture().colours(3) == 3);
        desktop
    }

    /// The bus is where the sandbox's `XDG_RUNTIME_DIR` says, and can start no service.
    fn start_portal(&mut self, behaviour: &str) {
        let socket = sandbox::folder().join("bus");
        let address = format!("unix:path={}", socket.display());
        let policy = r#"<allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/>"#;
        let config = format!(
            r#"<busconfig><listen>{address}</listen><policy context="default">{policy}</policy></busconfig>"#
        );
        fs::write("bus.conf", config).unwrap();
        self.launch(Command::new("dbus-daemon").args(["--nofork", "--config-file=bus.conf"]));
        self.studio
            .until("the bus listens", |_| std::os::unix::net::UnixStream::connect(&socket).is_ok());
        if behaviour != "absent" {
            let script = product::source("fixtures/portal.py");
            self.launch(Command::new("/usr/bin/python3").arg(script).args([&address, behaviour]));
            self.studio
                .until("the portal is ready", |_| !journal_entries("portal-ready").is_empty());
        }
    }

    fn launch(&mut self, command: &mut Command) {
        self.services.push(child::die_with_parent(command).spawn().unwrap());
    }

    fn press_load(&mut self) {
        self.studio.click(self.studio.window, (30, 20));
    }

    /// Presses the button until the portal has had `count` requests.
    fn ask_portal(&mut self, count: usize) {
        self.studio.until("the portal is asked", |studio| {
            studio.click(studio.window, (30, 20));
            studio.tick();
            journal_entries("portal-open").len() >= count
        });
    }

    fn open_own_chooser(&mut self) -> u32 {
        self.press_load();
        self.studio.until("our chooser draws", |studio| {
            studio.own_window().is_some() && studio.picture().colours(5) == 5
        });
        self.studio.canvas()
    }

    fn keys(&mut self, keys: &str) {
        let window = self.studio.canvas().to_string();
        let mut xdotool = Command::new("xdotool");
        xdotool.args(["windowactivate", "--sync", &window, "key"]).args(keys.split(' '));
        child::run(&mut xdotool, GENEROUS).expect_success();
    }

    /// The fixture plays the number in its file.
    #[track_caller]
    fn until_heard(&mut self, number: f32) {
        let output = |studio: &mut Studio| studio.rig.play(&[], &[], 1).channels[0][0];
        self.studio.until("the file is heard", |studio| output(studio) == number);
        self.studio.until("no chooser is open", |studio| studio.own_window().is_none());
    }
}

impl Drop for Desktop {
    fn drop(&mut self) {
        for service in self.services.iter_mut().rev() {
            service.kill().and_then(|()| service.wait()).ok();
        }
    }
}

in_both_formats! {
    #[ignore = "needs Xvfb, openbox, xdotool, dbus-daemon and python3-jeepney"]
    fn the_portal_is_asked_and_starts_at_the_present_file(format) {
        let samples = sandbox::folder().join("Samples").display().to_string();
        let mut desktop = Desktop::new(format, Some(&format!("file://{samples}/kick%20%C3%A9.txt")));
        desktop.press_load();
        desktop.until_heard(40.0);
        desktop.ask_portal(2);
        let asked = ["none", &samples].map(|folder| format!("kit: Sample in {folder}"));
        assert_eq!(journal_entries("portal-open")[..2], asked);
    }

    #[ignore = "needs Xvfb, openbox, xdotool and dbus-daemon"]
    fn our_own_chooser_takes_keys_and_clicks(format) {
        let mut desktop = Desktop::new(format, None);
        desktop.open_own_chooser();
        desktop.keys("s a m Return End Up");
        desktop.studio.pass(std::time::Duration::from_millis(300));
        desktop.studio.keep_screenshot("chooser");
        desktop.keys("Return");
        desktop.until_heard(40.0);

        let chooser = desktop.open_own_chooser();
        (0..2).for_each(|_| desktop.studio.click(chooser, SECOND_ROW));
        desktop.until_heard(10.0);

        desktop.open_own_chooser();
        desktop.keys("Down Escape");
        desktop.until_heard(10.0);
        let chooser = desktop.open_own_chooser();
        desktop.studio.screen.ask_to_close(chooser);
        desktop.until_heard(10.0);

        desktop.open_own_chooser();
        desktop.studio.close();
        desktop.until_heard(10.0);
    }
}

#[test]
#[ignore = "needs Xvfb, openbox, xdotool, dbus-daemon and python3-jeepney"]
fn a_cancelled_portal_opens_no_other_chooser() {
    sandbox::run(|| {
        let mut desktop = Desktop::new(Format::Clap, Some("cancel"));
        // The button does nothing while any chooser is open.
        desktop.ask_portal(2);
        desktop.until_heard(0.0);
    });
}

#[test]
#[ignore = "needs Xvfb, openbox, xdotool, dbus-daemon and python3-jeepney"]
fn the_portals_dialog_closes_with_the_editor() {
    sandbox::run(|| {
        let mut desktop = Desktop::new(Format::Clap, Some("wait"));
        desktop.ask_portal(1);
        desktop.studio.pass(std::time::Duration::from_millis(500));
        desktop.studio.close();
        desktop
            .studio
            .until("the request is closed", |_| !journal_entries("portal-close").is_empty());
        assert!(journal_entries("portal-close")[0].ends_with("/ours"));
    });
}

#[test]
#[ignore = "needs Xvfb, openbox, xdotool, dbus-daemon and python3-jeepney"]
fn our_own_chooser_follows_a_portal_and_a_program_that_fail() {
    let step = |behaviour| {
        move || {
            ["Samples", ".programs"].into_iter().for_each(|old| _ = fs::remove_dir_all(old));
            ["bus", "journal"].into_iter().for_each(|old| _ = fs::remove_file(old));
            let mut desktop = Desktop::new(Format::Clap, Some(behaviour));
            fs::write(".programs/zenity", "#!/bin/sh\necho zenity >>journal; exit 127\n").unwrap();
            fs::set_permissions(".programs/zenity", fs::Permissions::from_mode(0o755)).unwrap();
            desktop.open_own_chooser();
            let tried = ["portal-open", "zenity"].map(|word| journal_entries(word).len());
            assert_eq!(tried, [usize::from(behaviour != "absent"), 1]);
            desktop.keys("s a m Return s n Return");
            desktop.until_heard(70.0);
        }
    };
    sandbox::steps(&[&step("absent"), &step("refuse"), &step("quit"), &step("fail")]);
}
