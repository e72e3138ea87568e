//! The verdicts as Markdown.

use super::{Verdict, Verdicts};
use std::collections::BTreeMap;
use std::fmt::Write;

/// One plugin's verdicts in a sweep.
pub trait Row {
    const COLUMNS: &[&str];

    fn uri(&self) -> &str;
    fn is_bridged(&self) -> bool;
    /// In the order of the columns.
    fn cells(&self) -> impl Iterator<Item = &Verdict>;

    fn has_failed(&self) -> bool {
        self.cells().any(|verdict| matches!(verdict, Verdict::Failed(_)))
    }
}

impl Row for Verdicts {
    const COLUMNS: &[&str] = &[
        "defaults CLAP",
        "defaults VST3",
        "random CLAP",
        "random VST3",
        "state CLAP",
        "state VST3",
    ];

    fn uri(&self) -> &str {
        &self.uri
    }

    fn is_bridged(&self) -> bool {
        self.bridged
    }

    fn cells(&self) -> impl Iterator<Item = &Verdict> {
        self.all()
    }
}

impl Verdicts {
    /// In the order of the table's columns.
    pub fn all(&self) -> impl Iterator<Item = &Verdict> {
        self.defaults.iter().chain(&self.random).chain(&self.state)
    }

    pub fn failed(&self) -> bool {
        self.has_failed()
    }
}

/// Who minted a URI: its host, or the first two parts of a URN.
pub fn origin(uri: &str) -> String {
    match uri.split_once("://") {
        Some((_, rest)) => {
            rest.split(['/', '#']).next().unwrap_or(rest).trim_start_matches("www.").into()
        }
        None => uri.split(':').take(2).collect::<Vec<_>>().join(":"),
    }
}

/// A row for each origin with the number of plugins that came out the same, then every exception.
pub fn table<R: Row>(all: &[R]) -> String {
    let mut origins: BTreeMap<String, Vec<&R>> = BTreeMap::new();
    all.iter().for_each(|plugin| origins.entry(origin(plugin.uri())).or_default().push(plugin));
    let mut text = format!("| URIs under | plugins | bridged | {} |\n", R::COLUMNS.join(" | "));
    text += &format!("|---|{}\n", "--:|".repeat(R::COLUMNS.len() + 2));
    let count = |plugins: &[&R], counts: fn(&Verdict) -> bool| {
        let column = |at| plugins.iter().filter(|p| p.cells().nth(at).is_some_and(counts)).count();
        (0..R::COLUMNS.len()).map(|at| column(at).to_string()).collect::<Vec<_>>().join(" | ")
    };
    let everything: Vec<_> = all.iter().collect();
    for (name, plugins) in origins.into_iter().chain([("**all**".into(), everything.clone())]) {
        let bridged = plugins.iter().filter(|plugin| plugin.is_bridged()).count();
        let same = count(&plugins, |verdict| matches!(verdict, Verdict::Same | Verdict::Silent));
        writeln!(text, "| {name} | {} | {bridged} | {same} |", plugins.len()).ok();
    }
    let mut total =
        |name, counts| writeln!(text, "| {name} | | | {} |", count(&everything, counts));
    total("of these, silent", |verdict| *verdict == Verdict::Silent).ok();
    total("excused by lilv", |verdict| matches!(verdict, Verdict::Excused(_))).ok();
    total("failed", |verdict| matches!(verdict, Verdict::Failed(_))).ok();
    text + "\n" + &all.iter().map(exceptions).collect::<String>()
}

/// A line for each distinct exception of a plugin, with the columns that it stands in.
pub fn exceptions<R: Row>(plugin: &R) -> String {
    let mut found: Vec<(String, Vec<&str>)> = Vec::new();
    for (verdict, column) in plugin.cells().zip(R::COLUMNS.iter().copied()) {
        let text = match verdict {
            Verdict::Excused(evidence) => evidence.clone(),
            Verdict::Failed(fault) => format!("FAILED: {fault}"),
            Verdict::Same | Verdict::Silent => continue,
        };
        match found.iter_mut().find(|(other, _)| *other == text) {
            Some((_, columns)) => columns.push(column),
            None => found.push((text, vec![column])),
        }
    }
    let line = |(text, columns): (String, Vec<&str>)| {
        let columns =
            if columns.len() == R::COLUMNS.len() { "all".into() } else { columns.join(", ") };
        format!("- `{}` ({columns}): {text}\n", plugin.uri())
    };
    found.into_iter().map(line).collect()
}
