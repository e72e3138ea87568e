//! Windows' folders and file names.

use super::ESCAPED;
use percent_encoding::{AsciiSet, percent_decode_str, utf8_percent_encode};
use std::fs::File;
use std::path::{Path, PathBuf};
use std::{env, io};

/// A drive keeps its colon, as in the URIs that lilv writes.
const ESCAPED_BESIDE_DRIVE: &AsciiSet = &ESCAPED.remove(b':');

pub fn user_folder() -> Option<PathBuf> {
    Some(folder_in_variable("%APPDATA%")?.join("LV2"))
}

/// The standard folder that installers fill.
pub fn system_folders() -> Vec<PathBuf> {
    Vec::from_iter(folder_in_variable("%COMMONPROGRAMFILES%").map(|common| common.join("LV2")))
}

/// The folder that a word such as `%APPDATA%` stands for.
pub fn folder_in_variable(word: &str) -> Option<PathBuf> {
    let name = word.strip_prefix('%')?.strip_suffix('%')?;
    env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from)
}

pub fn real_path(path: &Path) -> io::Result<PathBuf> {
    match path.canonicalize() {
        Ok(real) => Ok(real.to_str().map(ordinary_form).unwrap_or(real)),
        // The drivers of some RAM disks and cloud drives cannot name an open file.
        Err(_) if path.exists() => std::path::absolute(path),
        Err(error) => Err(error),
    }
}

/// The standard library puts the prefix back wherever a path is too long without it.
fn ordinary_form(path: &str) -> PathBuf {
    match (path.strip_prefix(r"\\?\UNC\"), path.strip_prefix(r"\\?\")) {
        (Some(share), _) => format!(r"\\{share}").into(),
        (_, Some(rest)) if starts_with_drive(rest) => rest.into(),
        _ => path.into(),
    }
}

fn starts_with_drive(path: &str) -> bool {
    matches!(path.as_bytes(), [letter, b':', ..] if letter.is_ascii_alphabetic())
}

/// Opening never waits on Windows, not even for a pipe.
pub fn open_without_blocking(path: &Path) -> io::Result<File> {
    File::open(path)
}

pub fn file_uri(path: &Path) -> String {
    let path = ordinary_form(&path.to_string_lossy()).to_string_lossy().replace('\\', "/");
    let start = match &path {
        share if share.starts_with("//") => "file:",
        local if starts_with_drive(local) => "file:///",
        _ => "file://",
    };
    format!("{start}{}", utf8_percent_encode(&path, ESCAPED_BESIDE_DRIVE))
}

/// The path that a `file:` URI names. A `#` stays part of the name, as it does in other hosts.
pub fn file_path(uri: &str) -> Option<PathBuf> {
    let rest = percent_decode_str(uri.strip_prefix("file:")?).decode_utf8_lossy();
    let path = match rest.strip_prefix("//") {
        Some(local) if local.starts_with('/') || starts_with_drive(local) => local,
        Some(local) if local.starts_with("localhost/") => &local["localhost".len()..],
        _ => &rest,
    };
    let path = path.strip_prefix('/').filter(|rest| starts_with_drive(rest)).unwrap_or(path);
    Some(path.replace('/', "\\").into())
}

pub(crate) fn create_new(path: &Path, _executable: bool) -> std::io::Result<std::fs::File> {
    std::fs::File::create_new(path)
}

pub(crate) fn may_run(_: &std::fs::Metadata) -> bool {
    true
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_and_its_uri_name_each_other() {
        for (path, uri) in [
            (r"C:\My LV2\音.lv2\a#1.ttl", "file:///C:/My%20LV2/%E9%9F%B3.lv2/a%231.ttl"),
            (r"\\studio\share\amp.lv2", "file://studio/share/amp.lv2"),
            (r"\portable\amp.lv2", "file:///portable/amp.lv2"),
        ] {
            assert_eq!(file_uri(path.as_ref()), uri);
            assert_eq!(file_path(uri).unwrap().to_str(), Some(path));
        }
    }

    #[test]
    fn other_spellings_of_a_drive_are_read() {
        for uri in ["file:/C:/a", "file://C:/a", "file:///C%3A/a", "file://localhost/C:/a"] {
            assert_eq!(file_path(uri).unwrap().to_str(), Some(r"C:\a"), "{uri}");
        }
    }

    #[test]
    fn a_real_path_can_be_joined_with_slashes() {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("sample"), "").unwrap();
        let real = real_path(folder.path()).unwrap();
        assert!(Path::new(&format!("{}/./sample", real.display())).is_file());
        assert_eq!(ordinary_form(r"\\?\UNC\studio\share\a").to_str(), Some(r"\\studio\share\a"));
    }

    #[test]
    fn a_leading_variable_stands_for_its_folder() {
        let expanded = crate::expand_home(r"%SystemRoot%\LV2".into());
        assert_eq!(expanded, Path::new(&env::var_os("SystemRoot").unwrap()).join("LV2"));
    }
}
