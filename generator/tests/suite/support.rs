//! A home folder of a test's own, with fixture plugins in its `.lv2`.

use lv2bridge_daw::Setup;
use serde_json::Value;
use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use tempfile::TempDir;
use walkdir::WalkDir;

pub const EXECUTABLE: &str = env!("CARGO_BIN_EXE_lv2bridge");
pub const CLAP: &str = ".clap/lv2bridge";
pub const VST3: &str = ".vst3/lv2bridge";

pub fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name)
}

pub struct Home {
    pub path: PathBuf,
    _keep: TempDir,
}

impl Home {
    pub fn new() -> Self {
        let keep = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
        Self { path: lv2bridge_manifest::real_path(keep.path()).unwrap(), _keep: keep }
    }

    /// A home with a plugin for each name. Its URI and bundle have the name in lower case.
    pub fn with(names: &[&str]) -> Self {
        let home = Self::new();
        names.iter().for_each(|name| drop(home.plugin(name, "")));
        home
    }

    /// Installs the gain fixture with one of the faults of gain.c.
    pub fn plugin(&self, name: &str, fault: &str) -> PathBuf {
        let bundle = self.join(format!(".lv2/{}.lv2", name.to_lowercase()));
        build(&bundle, name, &[&format!("-DFAULT=\"{fault}\"")]);
        bundle
    }

    pub fn join(&self, path: impl AsRef<Path>) -> PathBuf {
        self.path.join(path)
    }

    pub fn write(&self, path: impl AsRef<Path>, bytes: impl AsRef<[u8]>) {
        let path = self.join(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }

    pub fn read(&self, path: impl AsRef<Path>) -> String {
        fs::read_to_string(self.join(path)).unwrap()
    }

    pub fn edit(&self, path: impl AsRef<Path>, from: &str, to: &str) {
        let text = self.read(&path);
        assert_says(&text, from);
        self.write(path, text.replace(from, to));
    }

    /// Adds Turtle to the manifest of the plugin `name`.
    pub fn add_data(&self, name: &str, turtle: &str) {
        let manifest = format!(".lv2/{}.lv2/manifest.ttl", name.to_lowercase());
        self.write(&manifest, self.read(&manifest) + turtle);
    }

    /// Announces an editor of a class such as `X11UI`. It cannot be opened.
    pub fn add_editor(&self, name: &str, class: &str) {
        let prefix = "@prefix ui: <http://lv2plug.in/ns/extensions/ui#> .";
        let editor = format!("<#ui> a ui:{class} ; ui:binary <gain.so> .");
        self.add_data(name, &format!("{prefix} <{}> ui:ui <#ui> . {editor}", uri(name)));
    }

    pub fn configure(&self, toml: impl AsRef<[u8]>) {
        self.write(".config/lv2bridge/lv2bridge.toml", toml);
    }

    /// A program that sees only this home, and has no PATH and so no compiler.
    pub fn program(&self, program: impl AsRef<Path>) -> Command {
        let mut command = Command::new(program.as_ref());
        command
            .env_clear()
            .env("HOME", &self.path)
            .env("PATH", "")
            .env("LV2_PATH", self.join(".lv2"));
        #[cfg(windows)]
        lv2bridge_tests::child::confine(&mut command, &self.path);
        command.current_dir(&self.path).stdin(Stdio::null());
        command
    }

    /// Runs a script with the usual PATH, and `lv2bridge` on it.
    pub fn shell(&self, script: &str) -> Run {
        let path = format!(
            "{}:{}",
            Path::new(EXECUTABLE).parent().unwrap().display(),
            std::env::var("PATH").unwrap()
        );
        let mut shell = self.program("/bin/sh");
        Run::of(shell.env("PATH", path).env("CC", compiler()).args(["-ec", script]))
    }

    /// `lv2bridge` with arguments that are separated by spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = self.program(EXECUTABLE);
        command.args(arguments.split_whitespace());
        command
    }

    pub fn run(&self, arguments: &str) -> Run {
        Run::of(&mut self.command(arguments))
    }

    #[track_caller]
    pub fn ok(&self, arguments: &str) -> Run {
        self.run(arguments).succeeded()
    }

    #[track_caller]
    pub fn json(&self, arguments: &str) -> Value {
        self.ok(&format!("{arguments} --json")).json()
    }

    /// The names in a folder, sorted.
    pub fn names(&self, folder: &str) -> Vec<String> {
        let entries = self.join(folder).read_dir().into_iter().flatten();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// A hash of each file under a folder, by its path from there.
    pub fn tree(&self, folder: &str) -> BTreeMap<PathBuf, u128> {
        let root = self.join(folder);
        let hash = |path: PathBuf| {
            (
                path.strip_prefix(&root).unwrap().into(),
                xxhash_rust::xxh3::xxh3_128(&fs::read(&path).unwrap()),
            )
        };
        self.files(folder).map(hash).collect()
    }

    pub fn files(&self, folder: &str) -> impl Iterator<Item = PathBuf> + use<> {
        let entries = WalkDir::new(self.join(folder)).sort_by_file_name().into_iter().flatten();
        entries.filter(|entry| !entry.file_type().is_dir()).map(|entry| entry.into_path())
    }

    /// Plays the gain fixture through a shim, in a process that has loaded no other runtime.
    pub fn player(&self, shim: impl AsRef<Path>) -> Command {
        let mut command = self.program(std::env::current_exe().unwrap());
        command
            .args(["--exact", "support::plays_the_gain_fixture", "--nocapture"])
            .env(SHIM, self.join(shim));
        command
    }

    #[track_caller]
    pub fn assert_plays(&self, shim: impl AsRef<Path>) {
        assert_says(&Run::of(&mut self.player(shim)).succeeded().out, "1 passed");
    }

    /// Plays both shims of the first plugin in the result of `gen --json`.
    #[track_caller]
    pub fn assert_both_play(&self, result: &Value) {
        for format in ["clap", "vst3"] {
            self.assert_plays(result["generated"][0][format].as_str().unwrap());
        }
    }
}

const SHIM: &str = "LV2BRIDGE_TEST_SHIM";
/// Makes [`Home::player`] ask only what a DAW's scan does.
pub const SCAN_ONLY: &str = "LV2BRIDGE_TEST_SCAN_ONLY";
/// A shim that [`Home::player`] plays before its own, in the same process.
pub const EARLIER_SHIM: &str = "LV2BRIDGE_TEST_EARLIER_SHIM";

/// [`Home::player`] runs this test again, with the shim to play.
#[test]
fn plays_the_gain_fixture() {
    let Some(shim) = std::env::var_os(SHIM) else {
        let home = Home::with(&["Gain"]);
        return home.assert_both_play(&home.json("gen Gain"));
    };
    #[cfg(unix)]
    take_the_users_locale();
    for shim in std::env::var_os(EARLIER_SHIM).into_iter().chain([shim]) {
        let mut daw = lv2bridge_daw::load(shim.as_ref()).unwrap();
        if std::env::var_os(SCAN_ONLY).is_some() {
            daw.buses().and(daw.param("Level")).unwrap();
            let presets = daw.presets().unwrap().into_iter().map(|preset| preset.name);
            let presets: Vec<_> = presets.filter(|name| name == "Factory").collect();
            return println!("has a level, and the presets {presets:?}");
        }
        assert_halves(&mut *daw);
    }
    #[cfg(unix)]
    println!("{}", fs::read_to_string("/proc/self/maps").unwrap());
}

#[cfg(unix)]
fn take_the_users_locale() {
    // SAFETY: this process runs no other test, and the locale's strings are C strings.
    let point = unsafe {
        libc::setlocale(libc::LC_ALL, c"".as_ptr());
        std::ffi::CStr::from_ptr((*libc::localeconv()).decimal_point)
    };
    println!("decimal point {}", point.to_string_lossy());
}

/// The gain fixture halves its input by default.
pub fn assert_halves(daw: &mut dyn lv2bridge_daw::Daw) {
    daw.set_offline(true).unwrap();
    let mut player = daw.activate(Setup::default()).unwrap();
    player.block.inputs[0][0].fill(0.5);
    player.process(64).unwrap();
    assert_eq!(player.block.outputs[0][0][..64], [0.25; 64]);
    daw.deactivate(player).unwrap();
}

/// One of the fixture's Turtle files, for the plugin `name`.
pub fn turtle(file: &str, name: &str) -> String {
    let text = fs::read_to_string(fixture(file)).unwrap();
    text.replace("urn:test:gain", &uri(name)).replace("\"Gain\"", &format!("\"{name}\""))
}

/// A manifest with an empty preset of the gain fixture.
pub fn preset(name: &str) -> String {
    format!(
        "<#{name}> a <http://lv2plug.in/ns/ext/presets#Preset> ; <http://lv2plug.in/ns/lv2core#appliesTo> <urn:test:gain> ;
        <http://www.w3.org/2000/01/rdf-schema#label> \"{name}\" ."
    )
}

pub fn uri(name: &str) -> String {
    format!("urn:test:{}", name.to_lowercase())
}

pub fn build(bundle: &Path, name: &str, flags: &[&str]) {
    fs::create_dir_all(bundle).unwrap();
    for file in ["manifest.ttl", "gain.ttl"] {
        fs::write(bundle.join(file), turtle(file, name)).unwrap();
    }
    compile(&[&[&*format!("-DURI=\"{}\"", uri(name))], flags].concat(), &bundle.join("gain.so"));
}

/// The C compiler for the machine that the tests are built for.
fn compiler() -> std::ffi::OsString {
    std::env::var_os("CC").unwrap_or("cc".into())
}

#[cfg(unix)]
fn compile(flags: &[&str], library: &Path) {
    let mut cc = Command::new(compiler());
    cc.args(["-shared", "-fPIC"]).arg(fixture("gain.c"));
    Run::of(cc.arg("-o").arg(library).args(flags)).succeeded();
}

#[cfg(windows)]
fn compile(flags: &[&str], library: &Path) {
    let flags: Vec<_> = flags.iter().map(|flag| flag.to_string()).collect();
    lv2bridge_tests::system::compiler::build_library(&fixture("gain.c"), &flags, library);
}

#[derive(Debug)]
pub struct Run {
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        command.output().unwrap().into()
    }

    #[track_caller]
    pub fn succeeded(self) -> Self {
        assert_eq!(self.code, Some(0), "{}{}", self.out, self.err);
        self
    }

    #[track_caller]
    pub fn failed(self) -> Self {
        assert_eq!(self.code, Some(1), "{}{}", self.out, self.err);
        self
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap_or_else(|error| panic!("{error}: {self:?}"))
    }
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { code: output.status.code(), out: text(output.stdout), err: text(output.stderr) }
    }
}

/// One field of each entry of a JSON list.
#[track_caller]
pub fn column<'a>(list: &'a Value, field: &str) -> Vec<&'a str> {
    list.as_array().unwrap().iter().map(|entry| entry[field].as_str().unwrap_or_default()).collect()
}

#[track_caller]
pub fn assert_says(text: &str, part: &str) {
    assert!(text.contains(part), "{text:?} does not say {part:?}");
}
