//! `lv2bridge check`.

use crate::cli::Check;
use crate::config::Config;
use crate::foreign::play::{self, Problem};
use crate::output::damaged::{self, damaged_in};
use crate::output::{Layout, Shim, matching, shims_in};
use crate::terminal::{self, count};
use anyhow::{Result, ensure};
use rayon::prelude::*;
use serde_json::{Value, json};
use std::path::Path;

/// How one shim fared.
struct Verdict {
    label: String,
    facts: Value,
    problem: Option<Problem>,
    advice: Option<String>,
}

pub fn run(options: &Check, config: &Config) -> Result<bool> {
    let layout = Layout::new(&options.place, config)?;
    let installed = shims_in(&layout.folders);
    let (damaged, shims) = match options.shims.is_empty() {
        true => (damaged_in(&layout.folders, &installed), installed),
        false => (Vec::new(), matching(&options.shims, &installed)?),
    };
    ensure!(
        shims.len() + damaged.len() > 0,
        "there are no shims in {}; run `lv2bridge gen` first",
        layout.folders[0].path.display()
    );
    let bar = terminal::progress("Checking", shims.len());
    let played = shims.par_iter().with_max_len(1).map(|shim| Verdict::of(shim, options.timeout));
    let mut verdicts: Vec<_> = played.inspect(|_| bar.inc(1)).collect();
    drop(bar);
    verdicts.extend(damaged.iter().map(|path| Verdict::of_damaged(path)));
    let failed = verdicts.iter().filter(|verdict| verdict.problem.is_some()).count();
    if options.json { print_json(&verdicts, failed) } else { print(&verdicts, failed) }?;
    Ok(failed == 0)
}

impl Verdict {
    fn of(shim: &Shim, seconds: u32) -> Self {
        let outcome = play::check(shim, seconds);
        Self {
            label: format!("\"{}\" ({})", shim.name(), shim.format),
            facts: shim.to_json(),
            advice: outcome.as_ref().ok().cloned().flatten(),
            problem: outcome.err(),
        }
    }

    fn of_damaged(path: &Path) -> Self {
        Self {
            label: path.display().to_string(),
            facts: damaged::to_json(path),
            problem: Some(Problem::harmless(format!("it {}", damaged::ADVICE))),
            advice: None,
        }
    }
}

fn print_json(verdicts: &[Verdict], failed: usize) -> Result<()> {
    let results = verdicts.iter().map(|Verdict { facts, problem, advice, .. }| {
        let mut entry = facts.clone();
        entry["ok"] = json!(problem.is_none());
        entry["problem"] = json!(problem.as_ref().map(|problem| &problem.text));
        entry["advice"] = json!(advice);
        entry
    });
    let (results, passed) = (results.collect::<Vec<_>>(), verdicts.len() - failed);
    terminal::json(&json!({ "passed": passed, "failed": failed, "results": results }))
}

fn print(verdicts: &[Verdict], failed: usize) -> Result<()> {
    let problems = || verdicts.iter().filter_map(|v| Some((&v.label, v.problem.as_ref()?)));
    for (label, problem) in problems() {
        terminal::line(format_args!("failed {label}: {}", problem.text))?;
    }
    for (label, advice) in verdicts.iter().filter_map(|v| Some((&v.label, v.advice.as_ref()?))) {
        terminal::line(format_args!("advice for {label}: {advice}"))?;
    }
    let (shims, passed) = (count(verdicts.len(), "shim"), verdicts.len() - failed);
    terminal::line(format_args!("Checked {shims}: {passed} passed, {failed} failed."))?;
    if problems().any(|(_, problem)| problem.stops_the_daw) {
        terminal::line(
            "Next: `lv2bridge gen --isolate PLUGIN` keeps a crash or a hang from the DAW, and `lv2bridge remove PLUGIN` deletes its shims.",
        )?;
    }
    Ok(())
}
