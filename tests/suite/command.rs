//! The `lv2bridge` command as one file, in the standard folders of whichever system this is.

use lv2bridge_daw::Format;
use lv2bridge_tests::child::{self, GENEROUS, Outcome};
use lv2bridge_tests::fixture::Fixture;
use lv2bridge_tests::rig::Rig;
use lv2bridge_tests::shims::Shims;
use lv2bridge_tests::spy::{MONO, spy};
use lv2bridge_tests::{in_both_formats, product, sandbox};
use serde_json::Value;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

/// A home folder that holds a copy of the command, and nothing else of the build.
struct Home(PathBuf);

impl Home {
    fn new(name: &str) -> Self {
        let home = Self(sandbox::folder().join(name));
        fs::create_dir_all(home.plugins()).unwrap();
        fs::copy(product::command_path(), home.command()).unwrap();
        home
    }

    fn command(&self) -> PathBuf {
        self.0.join(product::command_path().file_name().unwrap())
    }

    fn plugins(&self) -> PathBuf {
        self.0.join(if cfg!(windows) { r"AppData\Roaming\LV2" } else { ".lv2" })
    }

    fn shims(&self, format: Format) -> PathBuf {
        let folder = match cfg!(windows) {
            true => format!(r"AppData\Local\Programs\Common\{format}"),
            false => format!(".{}", format.extension()),
        };
        self.0.join(folder).join("lv2bridge")
    }

    fn install(&self, fixture: &Fixture) -> PathBuf {
        let bundle = self.plugins().join(fixture.bundle().file_name().unwrap());
        fs::rename(fixture.build(), &bundle).unwrap();
        bundle
    }

    fn run(&self, arguments: &str) -> Outcome {
        let mut command = Command::new(self.command());
        child::confine(&mut command, &self.0).env("PATH", "").env_remove("FIXTURE_JOURNAL");
        // Linux's default path would bring in all that is installed on the machine.
        match cfg!(windows) {
            true => command.env_remove("LV2_PATH"),
            false => command.env("LV2_PATH", self.plugins()),
        };
        child::run(command.args(arguments.split(' ')), GENEROUS)
    }

    #[track_caller]
    fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.run(&format!("{arguments} --json")).expect_success()).unwrap()
    }
}

fn column<'a>(list: &'a Value, field: &str) -> Vec<&'a str> {
    list.as_array().unwrap().iter().map(|entry| entry[field].as_str().unwrap()).collect()
}

fn shim_of(result: &Value, format: Format) -> &Path {
    column(&result["generated"], format.extension())[0].as_ref()
}

#[test]
fn it_bridges_checks_and_removes_in_a_folder_with_spaces_and_japanese_letters() {
    sandbox::run(|| {
        let home = Home::new("my 音楽 プラグイン");
        home.install(&spy(&MONO).called("増幅器"));
        let example = home.json("gen --example");
        for format in Format::ALL {
            assert_eq!(shim_of(&example, format).parent().unwrap(), home.shims(format));
        }
        assert!(column(&home.json("gen --all")["generated"], "name").contains(&"増幅器"));
        assert_eq!(home.json("check")["passed"], 4);
        assert_eq!(column(&home.json("status")["bridged"], "state"), ["current"; 2]);
        home.json("gen --isolate 増幅器");
        assert_eq!(home.json("check 増幅器")["passed"], 2);

        assert_eq!(column(&home.json("remove 増幅器")["removed"], "name"), ["増幅器"; 2]);
        assert_eq!(column(&home.json("status")["bridged"], "name"), ["Example Tremolo"]);
        home.json("remove --all");
        for format in Format::ALL {
            assert_eq!(home.shims(format).read_dir().into_iter().flatten().count(), 0);
        }
    });
}

#[test]
#[cfg(windows)]
fn whoever_may_write_to_the_folders_for_all_users_gets_those() {
    sandbox::run(|| {
        let home = Home::new("administrator");
        let common = home.0.join("Common Files");
        fs::create_dir_all(common.join("LV2")).unwrap();
        fs::rename(spy(&MONO).build(), common.join(r"LV2\spy.lv2")).unwrap();
        let result = home.json("gen --all");
        for format in Format::ALL {
            let folder = common.join(format!(r"{format}\lv2bridge"));
            assert_eq!(shim_of(&result, format).parent().unwrap(), folder);
        }
    });
}

#[test]
fn a_bundle_for_the_other_system_is_skipped_with_both_names() {
    sandbox::run(|| {
        let mut header = [0; 256];
        let (marks, other): (&[(usize, &[u8])], _) = match cfg!(windows) {
            true => (&[(0, b"\x7fELF\x02\x01\x01"), (16, &[3, 0, 62])], "Linux"),
            false => (&[(0, b"MZ"), (60, &[64]), (64, b"PE\0\0\x64\x86")], "Windows"),
        };
        marks.iter().for_each(|(at, mark)| header[*at..][..mark.len()].copy_from_slice(mark));
        let home = Home::new("home");
        fs::write(home.install(&spy(&MONO).called("foreign")).join("plugin.so"), header).unwrap();
        home.install(&spy(&MONO));
        let result = home.json("gen --all");
        assert_eq!(column(&result["generated"], "name"), ["spy"]);
        let reason = column(&result["skipped"], "reason")[0];
        assert!(reason.contains(&format!("is built for {other} on x86_64; install")), "{reason}");
    });
}

#[test]
fn names_that_windows_reserves_or_confuses_get_shims_that_play() {
    sandbox::run(|| {
        let home = Home::new("home");
        for (variant, name) in [("a", "CON"), ("b", "nul"), ("c", "Echo"), ("d", "ECHO")] {
            let data = home.install(&spy(&MONO).called(variant)).join("plugin.ttl");
            let turtle = fs::read_to_string(&data).unwrap();
            let named = |name: &str| format!("doap:name {name:?}");
            fs::write(data, turtle.replace(&named(variant), &named(name))).unwrap();
        }
        assert_eq!(home.json("gen --all --format clap")["generated"].as_array().unwrap().len(), 4);
        let checked = home.json("check");
        let mut names = column(&checked["results"], "name");
        names.sort();
        assert_eq!(names, ["CON", "ECHO", "Echo", "nul"]);
    });
}

in_both_formats! {
    fn a_shim_is_replaced_and_removed_while_a_daw_plays_it(format) {
        let home = Home::new("home");
        home.install(&spy(&MONO));
        let shims: Shims = serde_json::from_value(home.json("gen spy")["generated"][0].take()).unwrap();
        let mut rig = Rig::live(shims.path(format));
        assert_eq!(column(&home.json("gen spy --isolate")["generated"], "status"), ["updated"]);
        assert_eq!(home.json("check")["passed"], 2);
        home.json("remove --all");
        assert!(!shims.path(format).exists());
        assert_eq!(rig.play(&[vec![0.25]], &[], 1).channels, [[0.25]]);
    }
}
