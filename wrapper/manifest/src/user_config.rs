//! What the runtime takes from the user's own `lv2bridge.toml`, which the generator checks in full.

use crate::{Error, Settings, expand_home, limits, text};
use std::env;
use std::path::{Path, PathBuf};
use toml::de::DeTable;

/// Where the user's own settings are, whether or not the file exists.
pub fn config_file() -> Option<PathBuf> {
    let folder = user_folder(if cfg!(windows) { "APPDATA" } else { "XDG_CONFIG_HOME" }, ".config");
    Some(folder?.join("lv2bridge.toml"))
}

/// Our folder for what can be made again.
pub fn cache_folder() -> Option<PathBuf> {
    match cfg!(windows) {
        true => Some(user_folder("LOCALAPPDATA", ".cache")?.join("cache")),
        false => user_folder("XDG_CACHE_HOME", ".cache"),
    }
}

fn user_folder(variable: &str, in_home: &str) -> Option<PathBuf> {
    let set = env::var_os(variable).map(PathBuf::from).filter(|folder| folder.is_absolute());
    Some(set.or_else(|| Some(env::home_dir()?.join(in_home)))?.join("lv2bridge"))
}

/// The text of a file of settings, if it is small enough to parse.
pub fn read_config(file: &Path) -> Result<text::Decoded, Error> {
    let decoded = text::decode(&text::read_bytes(file)?);
    let mut tokens = toml_parser::Source::new(&decoded.text).lex();
    if tokens.nth(limits::SETTINGS_TOKENS).is_some() {
        let limit = limits::SETTINGS_TOKENS;
        let cause = format!("is past the limit of {limit} keys, values and signs; shorten it");
        return Err(Error::file(file, cause));
    }
    Ok(decoded)
}

/// Whether `path` starts with a word for the home folder, which [`expand_home`] replaces.
pub fn starts_at_home(path: &Path) -> bool {
    path.starts_with("~") || path.starts_with("$HOME")
}

/// The folders in which a sample that has moved is looked for: those stamped into the shim, then
/// those that the user's own settings name now, as a musician cannot make an author's shim again.
///
/// This reads a file, so it is not for the audio thread.
pub fn sample_paths(settings: &Settings) -> Vec<PathBuf> {
    let stamped = settings.sample_paths.iter().cloned().map(expand_home);
    let mut paths = Vec::new();
    for path in stamped.chain(folders("sample_paths")) {
        if !paths.contains(&path) {
            paths.push(path);
        }
    }
    paths
}

/// The folders that a top-level `key` lists. A file that is missing or is not TOML lists none.
pub(crate) fn folders(key: &str) -> Vec<PathBuf> {
    config_file().and_then(|file| folders_in(&file, key)).unwrap_or_default()
}

fn folders_in(file: &Path, key: &str) -> Option<Vec<PathBuf>> {
    let toml = read_config(file).ok()?.text;
    let table = DeTable::parse(&toml).ok()?;
    let value = table.get_ref().get(key)?;
    let items = value.get_ref().as_array().map_or(std::slice::from_ref(value), |items| items);
    let written = items.iter().filter_map(|item| item.get_ref().as_str());
    Some(written.map(|path| file.with_file_name("").join(expand_home(path.into()))).collect())
}
