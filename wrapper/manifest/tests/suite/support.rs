//! Bundles written from a few lines of Turtle.

use lv2bridge_manifest::{Described, Error, Plugin, Reader, World};
use proptest::test_runner::{Config, RngSeed};
use std::fs;
use std::path::{Path, PathBuf};
use tempfile::TempDir;

pub const URI: &str = "urn:test:gain";

pub const PREFIXES: &str = "\
@prefix atom: <http://lv2plug.in/ns/ext/atom#> . @prefix ctx: <http://lv2plug.in/ns/ext/contexts#> . \
@prefix doap: <http://usefulinc.com/ns/doap#> . @prefix foaf: <http://xmlns.com/foaf/0.1/> . \
@prefix lv2: <http://lv2plug.in/ns/lv2core#> . @prefix midi: <http://lv2plug.in/ns/ext/midi#> . \
@prefix patch: <http://lv2plug.in/ns/ext/patch#> . @prefix pg: <http://lv2plug.in/ns/ext/port-groups#> . \
@prefix pprops: <http://lv2plug.in/ns/ext/port-props#> . @prefix pset: <http://lv2plug.in/ns/ext/presets#> . \
@prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> . \
@prefix rsz: <http://lv2plug.in/ns/ext/resize-port#> . @prefix state: <http://lv2plug.in/ns/ext/state#> . \
@prefix ui: <http://lv2plug.in/ns/extensions/ui#> . @prefix units: <http://lv2plug.in/ns/extensions/units#> . \
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> . @prefix t: <urn:test:> .
";

pub const MANIFEST: &str = "t:gain a lv2:Plugin ; lv2:binary <gain.so> ; rdfs:seeAlso <gain.ttl> .";

/// A temporary folder of bundles.
pub struct Folder {
    pub path: PathBuf,
    _keep: TempDir,
}

impl Folder {
    pub fn new() -> Self {
        let keep = tempfile::tempdir().unwrap();
        Self { path: lv2bridge_manifest::real_path(keep.path()).unwrap(), _keep: keep }
    }

    /// A folder with `gain.lv2`, of whose plugin `data` is said.
    pub fn with(data: &str) -> Self {
        let folder = Self::new();
        folder.plugin("gain.lv2", data);
        folder
    }

    pub fn plugin(&self, bundle: &str, data: &str) {
        self.turtle(&format!("{bundle}/manifest.ttl"), MANIFEST);
        self.turtle(&format!("{bundle}/gain.ttl"), &format!("t:gain doap:name \"Gain\" .\n{data}"));
        self.write(&format!("{bundle}/gain.so"), b"");
    }

    pub fn turtle(&self, file: &str, text: &str) {
        self.write(file, format!("{PREFIXES}{text}\n").as_bytes());
    }

    pub fn write(&self, file: &str, bytes: &[u8]) {
        let path = self.join(file);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }

    pub fn join(&self, file: impl AsRef<Path>) -> PathBuf {
        self.path.join(file)
    }

    pub fn describe(&self) -> Result<Described, Error> {
        let world = World::scan(std::slice::from_ref(&self.path));
        Reader::new(&world).describe(URI).expect("a manifest announces the plugin")
    }

    pub fn read(&self) -> Plugin {
        self.describe().unwrap().plugin
    }

    pub fn error(&self) -> String {
        self.describe().unwrap_err().to_string()
    }
}

/// The statement that gives the plugin a port. `more` continues the port's description.
pub fn port(index: usize, symbol: &str, classes: &str, more: &str) -> String {
    format!(
        "t:gain lv2:port [ a {classes} ; lv2:index {index} ; lv2:symbol \"{symbol}\" ; {more} ] .\n"
    )
}

pub fn control(index: usize, symbol: &str, more: &str) -> String {
    port(index, symbol, "lv2:InputPort, lv2:ControlPort", more)
}

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

#[track_caller]
pub fn assert_says(text: &str, part: &str) {
    assert!(text.contains(part), "{text:?} does not say {part:?}");
}
