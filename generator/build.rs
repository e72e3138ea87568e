//! Builds what the generator carries inside itself: the runtime, the shims, the helper and the
//! example plugin.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

/// Without `.so`, which DAWs that scan for VST2 plugins would try to load.
const RUNTIME_FILE: &str = "lv2bridge-runtime";
const SONAME: &str = concat!("liblv2bridge-runtime-", env!("CARGO_PKG_VERSION"), ".so");

fn main() {
    for input in ["../wrapper", "../templates", "../Cargo.toml", "../Cargo.lock"] {
        println!("cargo::rerun-if-changed={input}");
    }
    println!("cargo::rerun-if-env-changed=LV2BRIDGE_RUNTIME_PROFILE");
    println!("cargo::rustc-env=LV2BRIDGE_RUNTIME_FILE={RUNTIME_FILE}");
    let out = PathBuf::from(variable("OUT_DIR"));
    build_shim("-DLV2BRIDGE_CLAP", &out.join("shim.clap"));
    build_shim("-DLV2BRIDGE_VST3", &out.join("shim.vst3"));
    run(compile("helper.c", &out.join("helper")).args(["-pie", "-ldl"]));
    run(compile("example/tremolo.c", &out.join("tremolo.so")).args(["-shared", "-lm"]));
    build_runtime(&out);
}

fn build_shim(format: &str, output: &Path) {
    // The GNU linker gives a section with an address a last segment of its own, which can grow.
    run(compile("shim.c", output).args([
        format,
        "-shared",
        "-fuse-ld=bfd",
        "-Wl,--section-start=.lv2bridge=0x100000",
        "-Wl,-z,nodelete,-z,noseparate-code",
        "-pthread",
        "-ldl",
    ]));
}

fn compile(source: &str, output: &Path) -> Command {
    let mut command =
        cc::Build::new().opt_level(2).debug(false).pic(true).get_compiler().to_command();
    command
        .args(["-std=gnu11", "-fvisibility=hidden", "-fno-lto", "-s", "-Wl,-z,relro,-z,now"])
        .arg(format!("-DLV2BRIDGE_RUNTIME_FILE=\"{RUNTIME_FILE}\""))
        .arg(format!("-DLV2BRIDGE_RUNTIME_SONAME=\"{SONAME}\""))
        .arg(Path::new("../templates").join(source))
        .arg("-o")
        .arg(output);
    command
}

/// Stable Cargo has no artifact dependencies, so Cargo runs again. It gets a target folder of its
/// own, as the outer one is locked, and the same one under every outer profile.
fn build_runtime(out: &Path) {
    let profile = env::var("LV2BRIDGE_RUNTIME_PROFILE").unwrap_or_else(|_| "runtime".into());
    let target = variable("TARGET");
    let build = out.ancestors().find(|folder| folder.ends_with("build"));
    let folder = build.and_then(|build| build.ancestors().nth(2)).unwrap_or(out).join("embedded");
    run(Command::new(variable("CARGO"))
        .args(["rustc", "--manifest-path", "../wrapper/runtime/Cargo.toml", "--lib"])
        .args(["--profile", &profile, "--target", &target, "--"])
        .arg(format!("-Clink-arg=-Wl,-z,nodelete,-soname,{SONAME}"))
        .env("CARGO_TARGET_DIR", &folder)
        .env("CARGO_BUILD_BUILD_DIR", &folder)
        .env_remove("RUSTC_WORKSPACE_WRAPPER")
        .env_remove("CLIPPY_ARGS"));
    let library = folder.join(target).join(profile).join("liblv2bridge_runtime.so");
    std::fs::copy(&library, out.join("runtime")).expect("Cargo has just built the runtime");
}

fn variable(name: &str) -> String {
    env::var(name).unwrap_or_else(|_| panic!("Cargo sets {name} for build scripts"))
}

fn run(command: &mut Command) {
    match command.status() {
        Ok(status) => assert!(status.success(), "{command:?} failed"),
        Err(error) => panic!("{command:?} cannot run: {error}"),
    }
}
