//! Runs the two validators and reads their reports.

use crate::child::{self, GENEROUS, Outcome};
use crate::product;
use lv2bridge_daw::Format;
use serde::{Deserialize, Serialize};
use std::path::Path;
use std::process::Command;

/// A test that a plugin failed.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Failure {
    pub test: String,
    pub details: String,
    /// The plugin crashed or hung.
    pub fatal: bool,
}

/// What a validator made of one shim.
#[derive(Debug, Serialize, Deserialize)]
pub struct Report {
    pub passed: usize,
    pub failures: Vec<Failure>,
}

/// Runs the validator of the shim's format.
pub fn validate(shim: &Path, format: Format, display: Option<&str>) -> Report {
    let mut command = match format {
        Format::Clap => {
            let mut command = Command::new("clap-validator");
            command.args(["validate", "--json", "--hide-output", "--jobs", "2"]);
            command
        }
        Format::Vst3 => Command::new("validator"),
    };
    let home = product::temporary_folder();
    child::confine(&mut command, home.path()).envs(display.map(|name| ("DISPLAY", name)));
    let outcome = child::run(command.env("TMPDIR", home.path()).arg(shim), GENEROUS * 5);
    let report = match format {
        Format::Clap => read_clap(&outcome),
        Format::Vst3 => read_vst3(&outcome),
    };
    report.filter(|report| report.passed > 0).unwrap_or_else(|| {
        let failure =
            Failure { test: "the whole run".into(), details: outcome.summary(), fatal: true };
        Report { passed: 0, failures: vec![failure] }
    })
}

fn one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

fn read_clap(outcome: &Outcome) -> Option<Report> {
    let json: serde_json::Value = serde_json::from_str(&outcome.stdout).ok()?;
    let mut report = Report { passed: 0, failures: Vec::new() };
    for result in json["results"].as_array()? {
        let test = result["test"].as_object()?.values().next()?["test"].as_str()?.to_owned();
        let details = one_line(result["status"]["details"].as_str().unwrap_or_default());
        match result["status"]["code"].as_str()? {
            "success" | "warning" => report.passed += 1,
            "skipped" => {}
            code => report.failures.push(Failure { test, details, fatal: code == "crashed" }),
        }
    }
    Some(report)
}

/// Each test prints `[Its name]`, then its messages, then its result in brackets.
fn read_vst3(outcome: &Outcome) -> Option<Report> {
    let mut report = Report { passed: 0, failures: Vec::new() };
    let (mut test, mut errors) = (String::new(), String::new());
    for line in outcome.stdout.lines().map(str::trim) {
        match line.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
            Some("Succeeded") => report.passed += 1,
            Some(result) if result.contains("XXX") => {
                report.failures.push(Failure {
                    test: test.clone(),
                    details: one_line(&errors),
                    fatal: false,
                });
            }
            Some(name) => (test, errors) = (name.into(), String::new()),
            None if line.starts_with("ERROR") => errors += line,
            None => {}
        }
    }
    let finished = outcome.status.is_some_and(|status| status.code().is_some());
    if !finished || !outcome.succeeded() && report.failures.is_empty() {
        report.failures.push(Failure { test, details: outcome.summary(), fatal: true });
    }
    Some(report)
}
