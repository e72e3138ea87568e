//! The user's `lv2bridge.toml`.

mod parse;

use crate::terminal;
use anyhow::{Context, Result};
use lv2bridge_daw::Format;
use lv2bridge_host::support;
use lv2bridge_manifest::{Plugin, Settings, read_config, text};
use std::path::{Path, PathBuf};
use wildmatch::WildMatch;

#[derive(Debug, Default)]
pub struct Config {
    search_paths: Vec<PathBuf>,
    /// Those that start at the home folder are not expanded, so that they follow it.
    sample_paths: Vec<PathBuf>,
    include: Option<Vec<Pattern>>,
    exclude: Vec<Pattern>,
    pub formats: Option<Vec<Format>>,
    name_suffix: String,
    clap_folder: Option<PathBuf>,
    vst3_folder: Option<PathBuf>,
    /// In the order of the file.
    plugins: Vec<(Pattern, Overrides)>,
}

/// One `[plugin."..."]` table.
#[derive(Debug, Default)]
struct Overrides {
    name: Option<String>,
    vendor: Option<String>,
    category: Option<String>,
    editor: Option<bool>,
    block_size: Option<u32>,
    isolate: Option<bool>,
    portable: Option<bool>,
    split_blocks: Option<bool>,
    embed_files: Option<bool>,
    mpe: Option<bool>,
    tail: Option<f64>,
}

#[derive(Debug)]
struct Pattern {
    written: String,
    matcher: WildMatch,
}

impl Pattern {
    fn new(written: &str) -> Self {
        Self { written: written.into(), matcher: WildMatch::new_case_insensitive(written) }
    }

    fn matches(&self, uri: &str, name: &str) -> bool {
        self.matcher.matches(uri) || self.matcher.matches(name)
    }
}

pub fn format_named(name: &str) -> Option<Format> {
    Format::ALL.into_iter().find(|format| name.trim().eq_ignore_ascii_case(format.extension()))
}

pub fn default_path() -> Option<PathBuf> {
    lv2bridge_manifest::config_file()
}

impl Config {
    /// Reads the given file, or else the user's own if there is one.
    pub fn load(given: Option<&Path>) -> Result<Self> {
        let own = || default_path().filter(|path| path.symlink_metadata().is_ok());
        let Some(path) = given.map(PathBuf::from).or_else(own) else { return Ok(Self::default()) };
        let decoded = read_config(&path).context("cannot read the settings")?;
        decoded.warning(&path).inspect(|warning| terminal::warn(warning));
        parse::parse(&decoded.text, &std::path::absolute(path)?)
    }

    /// The folders of bundles, in the order in which they are searched.
    pub fn search_path(&self) -> Vec<PathBuf> {
        self.search_paths.iter().cloned().chain(lv2bridge_manifest::search_path()).collect()
    }

    pub fn folder(&self, format: Format) -> Option<&Path> {
        match format {
            Format::Clap => self.clap_folder.as_deref(),
            Format::Vst3 => self.vst3_folder.as_deref(),
        }
    }

    /// Whether `gen --all` takes the plugin.
    pub fn includes(&self, uri: &str, name: &str) -> bool {
        let any = |patterns: &[Pattern]| patterns.iter().any(|pattern| pattern.matches(uri, name));
        self.include.as_deref().is_none_or(any) && !any(&self.exclude)
    }

    /// The name to make file names from, which has no suffix.
    pub fn plain_name<'a>(&'a self, plugin: &'a Plugin) -> &'a str {
        self.tables(plugin).find_map(|table| table.name.as_deref()).unwrap_or(&plugin.name)
    }

    /// The plugin's settings. `isolate` comes from the command line, and has the last word.
    pub fn settings(&self, plugin: &Plugin, isolate: Option<bool>) -> Settings {
        let name = text::one_line(&format!("{}{}", self.plain_name(plugin), self.name_suffix));
        let no_editor = self.tables(plugin).find_map(|table| table.editor) == Some(false);
        let chosen = isolate.or_else(|| self.isolation(plugin));
        let needs_helper = chosen.is_none() && !no_editor && support::needs_isolation(plugin);
        let editor_in_helper = needs_helper && support::can_edit_twin(plugin);
        Settings {
            name: Some(name).filter(|name| *name != plugin.name),
            vendor: self.tables(plugin).find_map(|table| table.vendor.clone()),
            category: self.tables(plugin).find_map(|table| table.category.clone()),
            no_editor,
            block_size: self.tables(plugin).find_map(|table| table.block_size),
            isolate: chosen.unwrap_or(needs_helper && !editor_in_helper),
            editor_in_helper,
            split_blocks: self.tables(plugin).find_map(|table| table.split_blocks),
            embed_files: self.tables(plugin).find_map(|table| table.embed_files) == Some(true),
            sample_paths: self.sample_paths.clone(),
            mpe: self.tables(plugin).find_map(|table| table.mpe) == Some(true),
            tail: self.tables(plugin).find_map(|table| table.tail),
            claims: Vec::new(),
        }
    }

    /// What the file says about isolating the plugin, if anything.
    pub fn isolation(&self, plugin: &Plugin) -> Option<bool> {
        self.tables(plugin).find_map(|table| table.isolate)
    }

    /// What the file says about copying the plugin beside its shims, if anything.
    pub fn portability(&self, plugin: &Plugin) -> Option<bool> {
        self.tables(plugin).find_map(|table| table.portable)
    }

    /// The patterns of the `[plugin]` tables that match none of `plugins`.
    pub fn unused_tables<'a>(
        &self,
        plugins: impl Iterator<Item = &'a Plugin> + Clone,
    ) -> Vec<&str> {
        let patterns = self.plugins.iter().map(|(pattern, _)| pattern);
        let unused =
            patterns.filter(|pattern| !plugins.clone().any(|p| pattern.matches(&p.uri, &p.name)));
        unused.map(|pattern| pattern.written.as_str()).collect()
    }

    /// The tables that match, the strongest first.
    fn tables<'a>(&'a self, plugin: &'a Plugin) -> impl Iterator<Item = &'a Overrides> {
        let matching =
            self.plugins.iter().filter(|(pattern, _)| pattern.matches(&plugin.uri, &plugin.name));
        matching.map(|(_, table)| table).rev()
    }
}
