//! From TOML to a [`Config`], with the line of every fault.

use super::{Config, Overrides, Pattern, format_named};
use crate::suggest::did_you_mean;
use anyhow::{Error, Result, anyhow};
use lv2bridge_daw::Format;
use lv2bridge_manifest::text::{look_alike, one_line, shortened};
use lv2bridge_manifest::{Settings, category_names, expand_home, starts_at_home};
use std::fmt::Display;
use std::path::{Path, PathBuf};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

const TOP_KEYS: &[&str] = &[
    "search_paths",
    "sample_paths",
    "include",
    "exclude",
    "formats",
    "name_suffix",
    "output",
    "plugin",
];
const OUTPUT_KEYS: &[&str] = &["clap", "vst3"];
const PLUGIN_KEYS: &[&str] = &[
    "name",
    "vendor",
    "category",
    "editor",
    "block_size",
    "isolate",
    "portable",
    "split_blocks",
    "embed_files",
    "mpe",
    "tail",
];

pub(super) fn parse(text: &str, path: &Path) -> Result<Config> {
    let file = File { text, path };
    let table = DeTable::parse(text).map_err(|error| {
        let at = error.span().map_or(0, |span| span.start);
        let line = text.lines().nth(file.line(at) - 1).unwrap_or_default();
        let advice =
            look_alike(line).unwrap_or_else(|| format!("correct `{}`", shortened(line.trim(), 80)));
        file.fault(at, format_args!("bad TOML ({}); {advice}", error.message()))
    })?;
    let mut config = Config::default();
    for entry in file.entries(table.get_ref()) {
        match entry.key {
            "search_paths" => config.search_paths = entry.list(Entry::path)?,
            "sample_paths" => config.sample_paths = entry.list(Entry::unexpanded_path)?,
            "include" => config.include = Some(entry.list(Entry::pattern)?),
            "exclude" => config.exclude = entry.list(Entry::pattern)?,
            "formats" => config.formats = Some(formats(&entry)?),
            "name_suffix" => config.name_suffix = entry.text()?.into(),
            "output" => read_output(&entry, &mut config)?,
            "plugin" => {
                for plugin in entry.table()? {
                    config.plugins.push((Pattern::new(plugin.key), overrides(&plugin)?));
                }
            }
            _ => return Err(entry.unknown_key(TOP_KEYS)),
        }
    }
    Ok(config)
}

fn formats(entry: &Entry) -> Result<Vec<Format>> {
    let formats = entry.list(|item| {
        let name = item.text()?;
        format_named(name).ok_or_else(|| item.unknown("format", name, OUTPUT_KEYS))
    })?;
    if formats.is_empty() { Err(entry.must_be("\"clap\", \"vst3\" or both")) } else { Ok(formats) }
}

fn read_output(output: &Entry, config: &mut Config) -> Result<()> {
    for entry in output.table()? {
        match entry.key {
            "clap" => config.clap_folder = Some(entry.path()?),
            "vst3" => config.vst3_folder = Some(entry.path()?),
            _ => return Err(entry.unknown_key(OUTPUT_KEYS)),
        }
    }
    Ok(())
}

fn overrides(plugin: &Entry) -> Result<Overrides> {
    let mut table = Overrides::default();
    let misplaced = |_| plugin.must_be("in a table such as [plugin.\"URI or name\"]");
    for entry in plugin.table().map_err(misplaced)? {
        match entry.key {
            "name" => table.name = Some(entry.label()?),
            "vendor" => table.vendor = Some(entry.label()?),
            "category" => table.category = Some(category(&entry)?),
            "editor" => table.editor = Some(entry.truth()?),
            "block_size" => table.block_size = Some(entry.block_size()?),
            "isolate" => table.isolate = Some(entry.truth()?),
            "portable" => table.portable = Some(entry.truth()?),
            "split_blocks" => table.split_blocks = Some(entry.truth()?),
            "embed_files" => table.embed_files = Some(entry.truth()?),
            "mpe" => table.mpe = Some(entry.truth()?),
            "tail" => table.tail = Some(entry.tail()?),
            _ => return Err(entry.unknown_key(PLUGIN_KEYS)),
        }
    }
    Ok(table)
}

fn category(entry: &Entry) -> Result<String> {
    let name = entry.text()?.trim().to_lowercase();
    let known: Vec<_> = category_names().collect();
    if known.contains(&&*name) { Ok(name) } else { Err(entry.unknown("category", &name, &known)) }
}

#[derive(Clone, Copy)]
struct File<'a> {
    text: &'a str,
    path: &'a Path,
}

impl<'a> File<'a> {
    fn line(self, at: usize) -> usize {
        self.text.bytes().take(at).filter(|&byte| byte == b'\n').count() + 1
    }

    fn fault(self, at: usize, cause: impl Display) -> Error {
        anyhow!("{}:{}: {cause}", self.path.display(), self.line(at))
    }

    /// In the order of the file.
    fn entries(self, table: &'a DeTable<'a>) -> Vec<Entry<'a>> {
        let entry = |(key, value): (&'a Spanned<std::borrow::Cow<str>>, &'a Spanned<DeValue>)| {
            Entry { file: self, key: key.get_ref(), at: key.span().start, value: value.get_ref() }
        };
        let mut entries: Vec<_> = table.iter().map(entry).collect();
        entries.sort_by_key(|entry| entry.at);
        entries
    }
}

/// A key with its value, or with one item of its list.
#[derive(Clone, Copy)]
struct Entry<'a> {
    file: File<'a>,
    key: &'a str,
    at: usize,
    value: &'a DeValue<'a>,
}

impl<'a> Entry<'a> {
    fn must_be(&self, expected: impl Display) -> Error {
        self.file.fault(self.at, format_args!("\"{}\" must be {expected}", self.key))
    }

    fn unknown(&self, what: &str, written: &str, known: &[&str]) -> Error {
        let advice = did_you_mean(written, known.iter().copied(), 1)
            .unwrap_or_else(|| format!("the choices are {}", known.join(", ")));
        self.file.fault(self.at, format_args!("unknown {what} \"{written}\"; {advice}"))
    }

    fn unknown_key(&self, known: &[&str]) -> Error {
        let place = match self.key {
            key if TOP_KEYS.contains(&key) => "above the first [table]",
            key if PLUGIN_KEYS.contains(&key) => "in a table such as [plugin.\"URI or name\"]",
            key if OUTPUT_KEYS.contains(&key) => "in the table [output]",
            key => return self.unknown("key", key, known),
        };
        self.must_be(place)
    }

    fn table(&self) -> Result<Vec<Entry<'a>>> {
        let table = self.value.as_table().ok_or_else(|| self.must_be("a [table]"))?;
        Ok(self.file.entries(table))
    }

    /// A single value counts as a list of one.
    fn list<T>(&self, read: impl Fn(&Self) -> Result<T>) -> Result<Vec<T>> {
        let Some(items) = self.value.as_array() else { return Ok(vec![read(self)?]) };
        items
            .iter()
            .map(|item| read(&Self { at: item.span().start, value: item.get_ref(), ..*self }))
            .collect()
    }

    fn text(&self) -> Result<&'a str> {
        self.value.as_str().ok_or_else(|| self.must_be("text in quotes"))
    }

    fn label(&self) -> Result<String> {
        let label = one_line(self.text()?);
        if label.is_empty() { Err(self.must_be("some text")) } else { Ok(label) }
    }

    fn pattern(&self) -> Result<Pattern> {
        self.text().map(Pattern::new)
    }

    fn path(&self) -> Result<PathBuf> {
        Ok(self.file.path.with_file_name("").join(expand_home(self.text()?.into())))
    }

    fn unexpanded_path(&self) -> Result<PathBuf> {
        let written = Path::new(self.text()?);
        if starts_at_home(written) { Ok(written.into()) } else { self.path() }
    }

    fn tail(&self) -> Result<f64> {
        let seconds = match self.value {
            DeValue::Integer(number) => {
                i32::from_str_radix(number.as_str(), number.radix()).ok().map(f64::from)
            }
            DeValue::Float(number) => number.as_str().parse().ok(),
            other => other.as_str().and_then(|digits| digits.trim().parse().ok()),
        };
        let longest = Settings::LONGEST_TAIL;
        seconds.filter(|seconds| (0.0..=longest).contains(seconds)).ok_or_else(|| {
            self.must_be(format_args!("a number of seconds from 0 to {longest}, such as 2.5"))
        })
    }

    fn truth(&self) -> Result<bool> {
        let quoted = || self.value.as_str()?.trim().to_lowercase().parse().ok();
        self.value.as_bool().or_else(quoted).ok_or_else(|| self.must_be("true or false"))
    }

    fn block_size(&self) -> Result<u32> {
        let size = match self.value {
            DeValue::Integer(number) => u32::from_str_radix(number.as_str(), number.radix()).ok(),
            other => other.as_str().and_then(|digits| digits.trim().parse().ok()),
        };
        let largest = Settings::LARGEST_BLOCK;
        size.filter(|size| (1..=largest).contains(size))
            .ok_or_else(|| self.must_be(format_args!("a whole number from 1 to {largest}")))
    }
}
