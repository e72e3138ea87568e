//! All that is shown to the user. Text from a manifest cannot steer the terminal from here.

use anyhow::{Context, Result};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use lv2bridge_manifest::printable;
use serde::Serialize;
use std::fmt::Display;
use std::io::{Write, stderr, stdout};

/// One line of a command's result.
pub fn line(text: impl Display) -> Result<()> {
    raw(format!("{}\n", printable(&text.to_string())).as_bytes())
}

/// One line on standard error, where a failure to write has nowhere to be told.
pub fn note(text: impl Display) {
    let _ = writeln!(stderr(), "{}", printable(&text.to_string()));
}

pub fn warn(text: impl Display) {
    note(format_args!("warning: {text}"));
}

/// JSON escapes only the first 32 control characters; the others are escaped here.
pub fn json(value: &impl Serialize) -> Result<()> {
    let mut text = String::new();
    for c in serde_json::to_string_pretty(value)?.chars() {
        match c {
            '\u{7f}'..='\u{9f}' => text += &format!("\\u{:04x}", u32::from(c)),
            _ => text.push(c),
        }
    }
    text.push('\n');
    raw(text.as_bytes())
}

pub fn raw(bytes: &[u8]) -> Result<()> {
    stdout().write_all(bytes).context("cannot write to standard output")
}

/// Rows in columns. An overlong cell pushes on its own row only.
pub fn table<const N: usize>(indent: &str, rows: &[[String; N]]) -> Result<()> {
    let width = |column: usize| {
        let lengths = rows.iter().map(|row| row[column].chars().count());
        lengths.filter(|&length| length <= 48).max().unwrap_or(0)
    };
    let widths: [usize; N] = std::array::from_fn(width);
    rows.iter().try_for_each(|row| {
        let cells: Vec<_> = row.iter().zip(widths).map(|(cell, w)| format!("{cell:w$}")).collect();
        line(format_args!("{indent}{}", cells.join("  ").trim_end()))
    })
}

/// A bar that shows only on a terminal, and clears itself.
pub fn progress(task: &'static str, length: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg:>9} [{bar:40}] {pos}/{len}")
        .unwrap_or_else(|_| ProgressStyle::default_bar())
        .progress_chars("=> ");
    ProgressBar::new(length as u64)
        .with_style(style)
        .with_message(task)
        .with_finish(ProgressFinish::AndClear)
}

/// "1 plugin", "2 plugins".
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
