//! The C plugins in `tests/fixtures`.
//!
//! A fixture aborts, with the rule on standard error, when its host breaks one. It also writes
//! what happens to it into a [`journal`].

use crate::shims::Shims;
use crate::system::{EDITOR_CLASS, compiler};
use crate::{product, sandbox};
use std::fs;
use std::path::{Path, PathBuf};

/// A bundle to be built from `NAME.c` and `NAME.ttl`.
pub struct Fixture {
    name: String,
    variant: String,
    flags: Vec<String>,
    turtle: String,
}

impl Fixture {
    pub fn new(name: &str) -> Self {
        let turtle = read(&format!("{name}.ttl"));
        Self { name: name.into(), variant: name.into(), flags: Vec::new(), turtle }
    }

    /// Gives the plugin another URI and bundle, so that it can live beside the original.
    pub fn called(self, variant: &str) -> Self {
        Self { variant: variant.into(), ..self }
    }

    /// Defines a macro, as `NAME` or `NAME=VALUE`, for the C compiler.
    pub fn define(mut self, definition: &str) -> Self {
        self.flags.push(format!("-D{definition}"));
        self
    }

    /// Adds statements, in which `:plugin` is the plugin.
    pub fn stating(mut self, turtle: &str) -> Self {
        self.turtle = format!("{}\n{turtle}\n", self.turtle);
        self
    }

    /// Changes the Turtle.
    #[track_caller]
    pub fn replacing(mut self, old: &str, new: &str) -> Self {
        assert!(self.turtle.contains(old), "{}.ttl does not say {old:?}", self.name);
        self.turtle = self.turtle.replace(old, new);
        self
    }

    pub fn uri(&self) -> String {
        format!("urn:fixture:{}#plugin", self.variant)
    }

    /// Where [`Fixture::build`] puts the bundle: on the sandbox's `LV2_PATH`.
    pub fn bundle(&self) -> PathBuf {
        sandbox::folder().join(format!(".lv2/{}.lv2", self.variant))
    }

    /// Builds the bundle, in place of any earlier one, and returns its path. Its library is
    /// `plugin.so` on every system, and an X11 editor becomes this system's kind.
    pub fn build(&self) -> PathBuf {
        let bundle = self.bundle();
        fs::remove_dir_all(&bundle).ok();
        fs::create_dir_all(&bundle).expect("the bundle's folder can be made");
        let prefixes = prefixes(&self.variant);
        let manifest = format!(
            "{prefixes}:plugin a lv2:Plugin ; lv2:binary <plugin.so> ; rdfs:seeAlso <plugin.ttl> .\n"
        );
        let data = format!("{prefixes}:plugin doap:name {:?} .\n{}", self.variant, self.turtle);
        let data = data.replace("ui:X11UI", EDITOR_CLASS);
        fs::write(bundle.join("manifest.ttl"), manifest).expect("the manifest can be written");
        fs::write(bundle.join("plugin.ttl"), data).expect("the data can be written");
        let mut flags = self.flags.clone();
        flags.push(format!("-DNS=\"urn:fixture:{}#\"", self.variant));
        compile(&self.name, &flags, &bundle.join("plugin.so"));
        bundle
    }

    /// Builds the bundle and bridges it.
    #[track_caller]
    pub fn shims(&self) -> Shims {
        Shims::of([self.build()])
    }
}

/// The Turtle prefixes of all fixtures, with `:` standing for the one called `name`.
pub fn prefixes(name: &str) -> String {
    format!("{}@prefix : <urn:fixture:{name}#> .\n", read("prefixes.ttl"))
}

fn read(file: &str) -> String {
    let path = product::source("fixtures").join(file);
    fs::read_to_string(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
}

/// Compiles `tests/fixtures/NAME.c` into the shared library `library`.
pub fn compile(name: &str, flags: &[String], library: &Path) {
    compiler::build_library(&product::source(&format!("fixtures/{name}.c")), flags, library);
}

/// The lines that the sandbox's fixtures have written so far.
pub fn journal() -> Vec<String> {
    let text = fs::read_to_string(sandbox::folder().join("journal")).unwrap_or_default();
    text.lines().map(String::from).collect()
}

/// What follows `word` on each line of the journal that starts with it.
pub fn journal_entries(word: &str) -> Vec<String> {
    let rest = |line: String| match line.split_once(' ').unwrap_or((&line, "")) {
        (first, rest) if first == word => Some(rest.to_owned()),
        _ => None,
    };
    journal().into_iter().filter_map(rest).collect()
}

/// Empties the journal.
pub fn clear_journal() {
    fs::write(sandbox::folder().join("journal"), "").expect("the journal can be written");
}

/// While one exists, the fixtures that offer it stay inside their slow calls.
pub struct Hold(PathBuf);

impl Hold {
    pub fn begin() -> Self {
        let path = sandbox::folder().join("hold");
        fs::write(&path, "").expect("the file can be written");
        Self(path)
    }

    /// Whether a fixture has entered such a call.
    pub fn caught(&self) -> bool {
        !journal_entries("held").is_empty()
    }
}

impl Drop for Hold {
    fn drop(&mut self) {
        fs::remove_file(&self.0).ok();
    }
}

/// Saves a user's preset called `name`, in a bundle of its own on the sandbox's `LV2_PATH`.
/// `statements` are about the preset; `:` in them stands for the `properties` fixture.
pub fn write_preset(plugin_uri: &str, name: &str, statements: &str) -> PathBuf {
    let bundle = sandbox::folder().join(format!(".lv2/preset-{}.lv2", name.replace(' ', "-")));
    fs::create_dir_all(&bundle).expect("the bundle's folder can be made");
    let head = format!(
        "{}<preset.ttl> a pset:Preset ; lv2:appliesTo <{plugin_uri}> ; rdfs:label {name:?}",
        prefixes("properties")
    );
    let manifest = format!("{head} ; rdfs:seeAlso <preset.ttl> .\n");
    fs::write(bundle.join("manifest.ttl"), manifest).expect("the manifest can be written");
    fs::write(bundle.join("preset.ttl"), format!("{head} ; {statements} .\n"))
        .expect("the preset too");
    bundle
}
