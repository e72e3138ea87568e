//! Builds what the generator carries inside itself: the runtime, the shims, the helper and the
//! example plugin.

use std::hash::{DefaultHasher, Hasher};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

#[path = "build/notices.rs"]
mod notices;

/// What the runtime is linked with in place of its build's name, which is a hash of its file. It
/// stands in the SONAME, and in the bytes of `wrapper/manifest/src/packed/image.rs`.
const UNNAMED_BUILD: &str = "build-not-named!";

/// Shims share a runtime that is already loaded only if it has this name.
fn soname(build: &str) -> String {
    format!("liblv2bridge-runtime-{}-{build}.so", env!("CARGO_PKG_VERSION"))
}

/// The system that is built for, and the kind of its C compiler.
#[derive(Clone, Copy, PartialEq)]
enum Toolchain {
    Linux,
    Mingw,
    Msvc,
}

/// What a C file becomes.
#[derive(Clone, Copy, PartialEq)]
enum Artifact {
    Shim,
    Helper,
    Plugin,
}

fn main() {
    for input in ["../wrapper", "../templates", "../Cargo.toml", "../Cargo.lock", "../LICENSE-MIT"]
    {
        println!("cargo::rerun-if-changed={input}");
    }
    println!("cargo::rerun-if-env-changed=LV2BRIDGE_RUNTIME_PROFILE");
    let toolchain = Toolchain::of_target();
    if toolchain == Toolchain::Mingw {
        println!("cargo::rustc-link-arg-bins=-Wl,--no-insert-timestamp");
    }
    let out = PathBuf::from(variable("OUT_DIR"));
    let build = build_runtime(toolchain, &out);
    let soname = format!("-DLV2BRIDGE_RUNTIME_SONAME=\"{}\"", soname(&build));
    for (format, output) in [("-DLV2BRIDGE_CLAP", "shim.clap"), ("-DLV2BRIDGE_VST3", "shim.vst3")] {
        run(toolchain.compile("shim.c", Artifact::Shim, &out.join(output)).args([format, &soname]));
    }
    run(&mut toolchain.compile("helper.c", Artifact::Helper, &out.join("helper.bin")));
    build_example(toolchain, &out);
}

impl Toolchain {
    fn of_target() -> Self {
        match (&*variable("CARGO_CFG_TARGET_OS"), &*variable("CARGO_CFG_TARGET_ENV")) {
            ("linux", _) => Self::Linux,
            ("windows", "msvc") => Self::Msvc,
            ("windows", _) => Self::Mingw,
            (other, _) => panic!("lv2bridge runs on Linux and Windows, not on {other}"),
        }
    }

    /// The same as `Target::runtime_file`, which `embedded.rs` tests.
    fn runtime_file(self) -> &'static str {
        if self == Self::Linux { "lv2bridge-runtime" } else { "lv2bridge-runtime.dll" }
    }

    fn compile(self, source: &str, artifact: Artifact, output: &Path) -> Command {
        let mut build = cc::Build::new();
        build.opt_level(2).debug(false).pic(self == Self::Linux).static_crt(true);
        let mut command = build.get_compiler().to_command();
        command
            .arg(format!("-DLV2BRIDGE_RUNTIME_FILE=\"{}\"", self.runtime_file()))
            .arg(Path::new("../templates").join(source))
            .args(self.flags(artifact).concat());
        match self {
            Self::Msvc => command
                .arg(format!("-Fe{}", output.display()))
                .arg(format!("-Fo{}.obj", output.display())),
            _ => command.arg("-o").arg(output),
        };
        command
    }

    fn flags(self, artifact: Artifact) -> [&'static [&'static str]; 2] {
        let common: &[&str] = match self {
            Self::Linux => {
                &["-std=gnu11", "-fvisibility=hidden", "-fno-lto", "-s", "-Wl,-z,relro,-z,now"]
            }
            // With a fixed base, the bytes do not depend on the name of the build folder.
            Self::Mingw => &[
                "-std=gnu11",
                "-s",
                "-static",
                "-Wl,--no-insert-timestamp,--disable-auto-image-base",
            ],
            Self::Msvc => &["-std:c11", "-Brepro"],
        };
        let own: &[&str] = match (self, artifact) {
            (Self::Linux, Artifact::Shim) => &[
                "-shared",
                "-fuse-ld=bfd",
                "-Wl,-T,../templates/shim.ld",
                "-Wl,-z,nodelete,-z,noseparate-code",
                "-pthread",
                "-ldl",
            ],
            (Self::Linux, Artifact::Helper) => &["-pie", "-ldl"],
            (Self::Linux, Artifact::Plugin) => &["-shared", "-lm"],
            // The main thread gets Linux's 8 MiB of stack, since it runs the plugin.
            (Self::Mingw, Artifact::Helper) => &["-Wl,--stack,0x800000"],
            (Self::Msvc, Artifact::Helper) => &["-F0x800000"],
            (Self::Mingw, _) => &["-shared"],
            (Self::Msvc, _) => &["-LD"],
        };
        [common, own]
    }
}

fn build_example(toolchain: Toolchain, out: &Path) {
    let binary = if toolchain == Toolchain::Linux { "tremolo.so" } else { "tremolo.dll" };
    run(&mut toolchain.compile("example/tremolo.c", Artifact::Plugin, &out.join(binary)));
    let manifest = fs::read_to_string("../templates/example/manifest.ttl");
    let manifest = manifest.expect("the example has a manifest").replace("tremolo.so", binary);
    fs::write(out.join("manifest.ttl"), manifest).expect("OUT_DIR can be written");
    println!("cargo::rustc-env=LV2BRIDGE_EXAMPLE_BINARY={binary}");
}

/// Stable Cargo has no artifact dependencies, so Cargo runs again. It gets a target folder of its
/// own, as the outer one is locked, and the same one under every outer profile. Returns the name of
/// the build.
fn build_runtime(toolchain: Toolchain, out: &Path) -> String {
    let profile = env::var("LV2BRIDGE_RUNTIME_PROFILE").unwrap_or_else(|_| "runtime".into());
    let target = variable("TARGET");
    let build = out.ancestors().find(|folder| folder.ends_with("build"));
    let folder = build.and_then(|build| build.ancestors().nth(2)).unwrap_or(out).join("embedded");
    let (library, linking) = match toolchain {
        Toolchain::Linux => (
            "liblv2bridge_runtime.so",
            format!("-Wl,-z,nodelete,-soname,{}", soname(UNNAMED_BUILD)),
        ),
        Toolchain::Mingw => ("lv2bridge_runtime.dll", "-Wl,--no-insert-timestamp".into()),
        Toolchain::Msvc => ("lv2bridge_runtime.dll", "-Brepro".into()),
    };
    let messages = run(Command::new(variable("CARGO"))
        .args(["rustc", "--manifest-path", "../wrapper/runtime/Cargo.toml", "--lib"])
        .arg("--message-format=json-render-diagnostics")
        .args(["--profile", &profile, "--target", &target, "--"])
        .arg(format!("-Clink-arg={linking}"))
        .env("CARGO_TARGET_DIR", &folder)
        .env("CARGO_BUILD_BUILD_DIR", &folder)
        .env_remove("RUSTC_WORKSPACE_WRAPPER")
        .env_remove("CLIPPY_ARGS"));
    let library = folder.join(&target).join(profile).join(library);
    let mut runtime = fs::read(&library).expect("Cargo has just built the runtime");
    let build = name_build(&mut runtime);
    fs::write(out.join("runtime"), runtime).expect("OUT_DIR can be written");
    fs::write(out.join("notices.txt"), notices::collect(&messages, &target))
        .expect("OUT_DIR can be written");
    build
}

/// Names the build by its contents, so that any change of source, compiler or profile counts.
fn name_build(runtime: &mut [u8]) -> String {
    let mut hasher = DefaultHasher::new();
    hasher.write(runtime);
    let build = format!("{:016x}", hasher.finish());
    let places: Vec<_> = memchr::memmem::find_iter(runtime, UNNAMED_BUILD).collect();
    assert!(!places.is_empty(), "the runtime has no place for the name of its build");
    for at in places {
        runtime[at..at + UNNAMED_BUILD.len()].copy_from_slice(build.as_bytes());
    }
    build
}

fn variable(name: &str) -> String {
    env::var(name).unwrap_or_else(|_| panic!("Cargo sets {name} for build scripts"))
}

/// Returns the command's standard output.
fn run(command: &mut Command) -> String {
    let output = command.stderr(Stdio::inherit()).output();
    // A command's own text would hold the whole environment.
    let words: Vec<_> = [command.get_program()].into_iter().chain(command.get_args()).collect();
    let output = output.unwrap_or_else(|error| panic!("{words:?} cannot run: {error}"));
    let printed = String::from_utf8_lossy(&output.stdout).into_owned();
    if !output.status.success() {
        // Microsoft's compiler gives its errors there, and Cargo its JSON.
        printed.lines().filter(|line| !line.starts_with('{')).for_each(|line| eprintln!("{line}"));
        panic!("{words:?} failed");
    }
    printed
}
