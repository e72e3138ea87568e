//! `lv2bridge check`.

use crate::cli::Check;
use crate::config::Config;
use crate::foreign::play;
use crate::output::{Layout, Shim, matching, shims_in};
use crate::terminal::{self, count};
use anyhow::{Result, ensure};
use rayon::prelude::*;
use serde_json::json;

pub fn run(options: &Check, config: &Config) -> Result<bool> {
    let layout = Layout::new(&options.place, config)?;
    let installed = shims_in(&layout.folders);
    let shims =
        if options.shims.is_empty() { installed } else { matching(&options.shims, &installed)? };
    ensure!(
        !shims.is_empty(),
        "there are no shims in {}; run `lv2bridge gen` first",
        layout.folders[0].path.display()
    );
    let bar = terminal::progress("Checking", shims.len());
    let check = |shim: &Shim| {
        let problem = play::check(shim, options.timeout).err();
        bar.inc(1);
        problem
    };
    let problems: Vec<_> = shims.par_iter().with_max_len(1).map(check).collect();
    drop(bar);
    let failed = problems.iter().flatten().count();
    let (results, passed) = (shims.iter().zip(&problems), shims.len() - failed);
    if options.json {
        let results = results.map(|(shim, problem)| {
            let mut entry = shim.to_json();
            (entry["ok"], entry["problem"]) = (json!(problem.is_none()), json!(problem));
            entry
        });
        terminal::json(
            &json!({ "passed": passed, "failed": failed, "results": results.collect::<Vec<_>>() }),
        )?;
        return Ok(failed == 0);
    }
    for (shim, problem) in results {
        if let Some(problem) = problem {
            terminal::line(format_args!(
                "failed \"{}\" ({}): {problem}",
                shim.name(),
                shim.format
            ))?;
        }
    }
    terminal::line(format_args!(
        "Checked {}: {passed} passed, {failed} failed.",
        count(shims.len(), "shim")
    ))?;
    if failed > 0 {
        terminal::line(
            "Next: `lv2bridge gen --isolate PLUGIN` keeps a crash or a hang from the DAW, and `lv2bridge remove PLUGIN` deletes its shims.",
        )?;
    }
    Ok(failed == 0)
}
