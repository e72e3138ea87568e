//! What has lately gone wrong inside DAWs, as `status` shows it.

use crate::terminal::{self, count};
use anyhow::Result;
use lv2bridge_log::{Problem, problem_file};
use serde_json::{Value, json};
use std::time::{Duration, UNIX_EPOCH};

const DAY: u64 = 24 * 60 * 60;
/// An older problem is only in the file.
const RECENT: Duration = Duration::from_secs(30 * DAY);
/// How many the terminal gets.
const LISTED: usize = 10;

/// Oldest first.
fn recent() -> Vec<Problem> {
    let mut problems = lv2bridge_log::recent();
    problems.retain(|problem| problem.time.elapsed().unwrap_or_default() < RECENT);
    problems
}

pub fn to_json() -> Vec<Value> {
    let entry = |Problem { time, plugin, cause, remedy, count }| {
        let time = time.duration_since(UNIX_EPOCH).unwrap_or_default().as_secs();
        json!({ "time": time, "plugin": plugin, "cause": cause, "remedy": remedy, "count": count })
    };
    recent().into_iter().map(entry).collect()
}

pub fn print() -> Result<()> {
    let problems = recent();
    if problems.is_empty() {
        return Ok(());
    }
    terminal::line(format_args!("Recent problems, from {}:", problem_file().display()))?;
    for problem in &problems[problems.len().saturating_sub(LISTED)..] {
        let when = ago(problem.time.elapsed().unwrap_or_default());
        let times =
            if problem.count > 1 { format!(", {} times", problem.count) } else { String::new() };
        terminal::line(format_args!("  \"{}\", {when}{times}: {}", problem.plugin, problem.cause))?;
        if !problem.remedy.is_empty() {
            terminal::line(format_args!("    Remedy: {}", problem.remedy))?;
        }
    }
    Ok(())
}

fn ago(elapsed: Duration) -> String {
    let units = [(DAY, "day"), (60 * 60, "hour"), (60, "minute")];
    match units.into_iter().find(|(length, _)| elapsed.as_secs() >= *length) {
        Some((length, unit)) => {
            format!("{} ago", count((elapsed.as_secs() / length) as usize, unit))
        }
        None => "just now".into(),
    }
}
