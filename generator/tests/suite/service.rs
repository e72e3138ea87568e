//! `lv2bridge watch`, and the user service that runs it.

use crate::support::*;
use std::fs;
use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};

const UNIT: &str = ".config/systemd/user/lv2bridge.service";

struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

#[test]
fn watch_keeps_the_shims_in_step_with_plugins_and_settings() {
    let home = Home::with(&["Old"]);
    build(&home.join("package/new.lv2"), "New", &[]);
    let mut watch =
        Running(home.command("watch --interval 1").stdout(Stdio::piped()).spawn().unwrap());
    let mut lines = BufReader::new(watch.0.stdout.take().unwrap()).lines().map(Result::unwrap);
    let mut shims_after = |part: &str| {
        assert!(lines.any(|line| line.contains(part)));
        home.names(CLAP).join(" ")
    };
    assert_eq!(shims_after("Bridged 1"), "Old.clap lv2bridge-support");
    fs::rename(home.join("package/new.lv2"), home.join(".lv2/new.lv2")).unwrap();
    assert_eq!(shims_after("Bridged 2"), "New.clap Old.clap lv2bridge-support");
    fs::rename(home.join(".lv2/old.lv2"), home.join("package/old.lv2")).unwrap();
    assert_eq!(shims_after("Bridged 1"), "New.clap lv2bridge-support");
    home.configure("search_paths = '~/package'");
    assert_eq!(shims_after("Bridged 2"), "New.clap Old.clap lv2bridge-support");
}

#[test]
fn watch_keeps_a_shim_that_it_could_not_make_again_and_leaves_warnings_for_status() {
    let home = Home::with(&["Gain"]);
    build(&home.join("disk/far.lv2"), "Far", &[]);
    home.ok("gen Gain disk/far.lv2");
    fs::rename(home.join("disk"), home.join("unmounted")).unwrap();
    home.edit(".lv2/gain.lv2/gain.ttl", "maximum 2.0", "maximum 4.0");
    let mut watch =
        Running(home.command("watch --interval 1").stdout(Stdio::piped()).spawn().unwrap());
    let mut lines = BufReader::new(watch.0.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert!(lines.any(|line| line.contains("Bridged 1")));
    assert_eq!(home.names(CLAP).join(" "), "Far.clap Gain.clap lv2bridge-support");
    assert_says(&home.run("status").out, "was 0 to 2 and is now 0 to 4");
}

/// Runs `lv2bridge service` with a `systemctl` that notes its arguments, then runs `ending`.
fn service(home: &Home, arguments: &str, ending: &str) -> Run {
    home.write("bin/script", format!("#!/bin/sh\necho \"$*\" >>~/calls\n{ending}"));
    home.shell("install bin/script bin/systemctl; : >calls").succeeded();
    let mut command = home.command(&format!("service {arguments}"));
    Run::of(command.env("PATH", home.join("bin")).env("LV2_PATH", "/a \"b\"/100%"))
}

#[test]
fn the_service_is_off_until_asked_for_and_goes_again() {
    let home = Home::with(&["Gain"]);
    home.ok("gen --all");
    assert!(!home.join(UNIT).exists());
    home.write("$own.toml", "");
    service(&home, "on --config $own.toml", "").succeeded();
    let unit = home.read(UNIT);
    let settings = home.join("$$own.toml");
    assert_says(&unit, &format!("\nExecStart=\"{EXECUTABLE}\" watch --config {settings:?}\n"));
    assert_says(&unit, r#"Environment="LV2_PATH=/a \"b\"/100%%""#);
    assert_says(&home.read("calls"), "--user enable lv2bridge.service\n--user restart");
    service(&home, "off", "").succeeded();
    assert_eq!(home.read("calls"), "--user disable --now lv2bridge.service\n");
    assert!(!home.join(UNIT).exists());
}

#[test]
fn a_service_that_cannot_start_leaves_nothing_and_names_the_way_out() {
    let home = Home::new();
    let error = service(&home, "on", "echo 'no bus' >&2; exit 1").failed().err;
    assert_says(&error, "failed (no bus)");
    assert_says(&error, "start `lv2bridge watch` at login");
    assert!(!home.join(UNIT).exists());
    home.write(UNIT, "my own");
    assert_says(&service(&home, "on", "").failed().err, "is in the way");
    service(&home, "off", "").succeeded();
    assert_eq!(home.read(UNIT), "my own");
}
