//! Shims from another runtime than the one inside the command: another build's, or another system's.

use crate::support::*;
use std::collections::BTreeSet;
use std::fs;

const ARM: &str = "--target aarch64-unknown-linux-gnu";
const X86: &str = "--target x86_64-unknown-linux-gnu";
/// The option for a Linux on another processor than this one, and that processor's ELF number.
const FOREIGN: (&str, u8) = if cfg!(target_arch = "aarch64") { (X86, 62) } else { (ARM, 183) };

fn rewrite(home: &Home, folder: &str, change: impl Fn(&mut Vec<u8>)) {
    for file in home.files(folder) {
        let mut bytes = fs::read(&file).unwrap();
        if bytes.starts_with(b"\x7fELF") {
            change(&mut bytes);
            fs::write(file, bytes).unwrap();
        }
    }
}

/// Writes the runtime to `folder` as a build would that has the same version and other contents.
fn another_build(home: &Home, folder: &str) {
    home.ok(&format!("runtime {folder}"));
    let runtime = fs::read(home.join(folder).join("lv2bridge-runtime")).unwrap();
    let mark = b"lv2bridge image 1 ";
    let build = &runtime[memchr::memmem::find(&runtime, mark).unwrap() + mark.len()..][..16];
    assert!(build.iter().all(u8::is_ascii_hexdigit));
    rewrite(home, folder, |bytes| {
        for at in memchr::memmem::find_iter(bytes, build).collect::<Vec<_>>() {
            bytes[at..at + build.len()].fill(b'0');
        }
    });
}

#[test]
fn shims_of_two_builds_play_in_one_process_each_on_its_own_runtime() {
    let home = Home::with(&["Gain"]);
    another_build(&home, "other");
    for options in ["--portable", "--portable --isolate"] {
        home.ok(&format!("gen Gain {options} --out a"));
        home.ok(&format!("gen Gain {options} --out b --runtime other"));
        let mut player = home.player("b/vst3/Gain.vst3");
        let maps = Run::of(player.env(EARLIER_SHIM, home.join("a/clap/Gain.clap"))).succeeded().out;
        let runtimes = maps.lines().filter(|line| line.ends_with("/lv2bridge-runtime"));
        let folders: BTreeSet<_> = runtimes.filter_map(|line| line.rsplit('/').nth(3)).collect();
        assert_eq!(folders, ["a", "b"].into());
    }
}

#[test]
fn a_helper_refuses_a_runtime_of_the_same_version_and_another_build() {
    let home = Home::new();
    home.ok("runtime own");
    let version = env!("CARGO_PKG_VERSION");
    for caller in [version.into(), format!("{version}+0000000000000000")] {
        let run = Run::of(home.program(home.join("own/lv2bridge-helper")).arg(caller));
        assert_says(&run.failed().err, "restart the DAW");
    }
}

/// The golden files are portable shims of the gain fixture, as the first release made them.
#[test]
#[cfg(target_arch = "x86_64")]
fn released_shims_play_on_this_runtime() {
    let home = Home::new();
    home.write("Gain.clap", include_bytes!("../golden/isolated-clap-shim-1"));
    home.write("Gain.vst3/Contents/x86_64-linux/Gain.so", include_bytes!("../golden/vst3-shim-1"));
    build(&home.join("lv2bridge-support/lv2/gain.lv2"), "Gain", &[]);
    home.ok("runtime lv2bridge-support");
    home.assert_plays("Gain.clap");
    home.assert_plays("Gain.vst3");
}

#[test]
fn an_ordinary_shim_does_not_borrow_a_self_contained_one() {
    let home = Home::with(&["Gain"]);
    home.ok("gen Gain --self-contained --out a");
    home.ok("gen Gain --isolate --out b");
    let mut player = home.player("b/clap/Gain.clap");
    let maps = Run::of(player.env(EARLIER_SHIM, home.join("a/clap/Gain.clap"))).succeeded().out;
    assert_says(&maps, "b/clap/lv2bridge-support/lv2bridge-runtime");
}

#[test]
fn makes_shims_for_another_processor_and_says_that_it_could_not_load_them() {
    let (home, (target, machine)) = (Home::with(&["Gain"]), FOREIGN);
    let command = format!("gen Gain {target} --runtime release --out out");
    assert_says(&home.run(&format!("gen Gain {target} --out out")).failed().err, "give --runtime");
    assert_says(&home.run(&command).failed().err, "lv2bridge-blank-clap is missing");
    home.ok("runtime release/lib/lv2bridge");
    assert_says(&home.run(&command).failed().err, "give --runtime a folder for Linux on");
    rewrite(&home, "release", |bytes| bytes[18] = machine);
    assert_says(&home.run(&command).failed().err, "gain.so is built for Linux on");
    rewrite(&home, ".lv2", |bytes| bytes[18] = machine);
    assert_says(&home.ok(&command).err, "could not try to load them");
    let library = home.files("out/vst3/Gain.vst3").find(|file| file.ends_with("Gain.so")).unwrap();
    assert!(
        library
            .parent()
            .unwrap()
            .ends_with(format!("{}-linux", &target[9..target.find("-unknown").unwrap()]))
    );
    assert_eq!(fs::read(library).unwrap()[18], machine);
    assert_eq!(
        home.names("out/clap/lv2bridge-support"),
        ["lv2", "lv2bridge-helper", "lv2bridge-notices.txt", "lv2bridge-runtime"]
    );
    assert_says(&home.run("check out").failed().out, "check it there");
    home.write(".lv2/gain.lv2/gain.so", "a failed build");
    assert_says(&home.run(&command).failed().err, "is no library for");
    assert_says(
        &home.run(&format!("gen Gain {target} --runtime release")).failed().err,
        "give --out",
    );
    assert_eq!(home.run("gen Gain --target aarch64-apple-darwin").code, Some(2));
}
