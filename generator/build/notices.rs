//! The licence notices of all that is linked into the runtime.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

const INTRODUCTION: &str = "\
Licence notices for the lv2bridge runtime, shims and helper

lv2bridge is under MIT OR Apache-2.0. Where a library below offers a choice that includes the MIT
licence, it is used under that. Rust's standard library is used under the MIT licence, Copyright (c)
The Rust Project Contributors. An LV2 plugin's own licence is stated in its bundle.
";

/// `messages` is what Cargo printed, as JSON, while it built the runtime for `target`.
pub fn collect(messages: &str, target: &str) -> String {
    let own = fs::read_to_string("../LICENSE-MIT").expect("the source has its licence");
    let mut notices = BTreeMap::<String, Vec<String>>::new();
    for package in messages.lines().filter_map(|message| linked_library(message, target)) {
        let name = package.file_name().unwrap_or_default().to_string_lossy().into();
        notices.entry(licence(&package)).or_default().push(name);
    }
    let mut sections: Vec<_> = notices
        .into_iter()
        .map(|(text, mut names)| {
            names.sort();
            format!("\n==== {} ====\n\n{text}\n", names.join(", "))
        })
        .collect();
    sections.sort();
    format!("{INTRODUCTION}\n==== lv2bridge ====\n\n{own}{}", sections.concat())
}

/// The folder of a package from outside the workspace, if `message` says that it was built for
/// the target. Macros and build scripts are built elsewhere.
fn linked_library(message: &str, target: &str) -> Option<PathBuf> {
    let text_after =
        |key: &str| Some(message.split_once(key)?.1.split_once('"')?.0.replace(r"\\", r"\"));
    let file = PathBuf::from(text_after(r#""filenames":[""#)?);
    let is_linked = file.ancestors().nth(3)?.ends_with(target);
    let is_ours = text_after(r#""package_id":""#)?.starts_with("path+");
    let manifest = PathBuf::from(text_after(r#""manifest_path":""#)?);
    (is_linked && !is_ours).then(|| manifest.with_file_name(""))
}

/// The package's licence files, or else what its manifest says.
fn licence(package: &Path) -> String {
    let name =
        |path: &PathBuf| path.file_name().unwrap_or_default().to_string_lossy().to_uppercase();
    let entries = package.read_dir().into_iter().flatten().flatten();
    let mut files: Vec<_> = entries.map(|entry| entry.path()).collect();
    files.retain(|file| ["LICEN", "COPYING"].iter().any(|start| name(file).starts_with(start)));
    files.sort();
    let manifest = fs::read_to_string(package.join("Cargo.toml")).unwrap_or_default();
    let stated =
        |key: &str| manifest.lines().find(|line| line.starts_with(key)).unwrap_or_default();
    if !stated("license =").contains(" AND ") && files.iter().any(|file| name(file).contains("MIT"))
    {
        files.retain(|file| name(file).contains("MIT"));
    }
    let texts = files.iter().filter_map(|file| fs::read_to_string(file).ok());
    let text = texts.map(|text| text.trim().replace('\r', "")).collect::<Vec<_>>().join("\n\n");
    if text.is_empty() {
        format!("{}\n{}", stated("license ="), stated("repository ="))
    } else {
        text
    }
}
