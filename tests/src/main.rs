//! The commands that judge the bridge on installed plugins.

use lv2bridge_tests::corpus::{self, Row, Runner, Selection};
use lv2bridge_tests::display::Display;
use lv2bridge_tests::{shims, validators};
use std::path::PathBuf;
use std::process::{Command, ExitCode};

const USAGE: &str = "\
Usage: judge corpus|songs|automation|validators [OPTION...] [FILTER...] [-- GEN_FLAG...]
       judge with-display COMMAND...

  corpus       Play plugins through lilv, CLAP and VST3, and compare the results
  songs        Save a preset and random controls, load them in a new process, and compare the
               export with lilv's
  automation   Compare a tiny move inside each block with the same move at the block's start
  validators   Run clap-validator and Steinberg's validator, from PATH, on the shims
  with-display Run a command on a private Xvfb display that has a window manager

  FILTER         Take the plugins whose URI contains it; a final $ matches the URI's end
  --every N      Take only every Nth of them
  --seed N       Seed for the random controls [default: 1]
  --lv2-path P   Where the plugins are [default: /usr/lib/lv2]
  --isolate      Run each plugin in a helper process
  --keep DIR     Keep the validators' reports there, and reuse those that are there
  GEN_FLAG       Passed on to `lv2bridge gen`";

struct Options {
    selection: Selection,
    seed: u64,
    lv2_path: String,
    keep: Option<PathBuf>,
}

fn parse(mut arguments: impl Iterator<Item = String>) -> Option<Options> {
    let mut options = Options {
        selection: Selection::default(),
        seed: 1,
        lv2_path: shims::CORPUS.into(),
        keep: None,
    };
    while let Some(argument) = arguments.next() {
        match argument.as_str() {
            "--every" => {
                options.selection.every = Some(arguments.next()?.parse().ok().filter(|&n| n > 0)?)
            }
            "--seed" => options.seed = arguments.next()?.parse().ok()?,
            "--lv2-path" => options.lv2_path = arguments.next()?,
            "--isolate" => options.selection.gen_flags.push(argument),
            "--keep" => options.keep = Some(arguments.next()?.into()),
            "--" => options.selection.gen_flags.extend(&mut arguments),
            _ if argument.starts_with('-') => return None,
            _ => options.selection.filters.push(argument),
        }
    }
    Some(options)
}

fn compare(runner: &Runner, options: &Options) -> bool {
    report(&corpus::compare(runner, &options.selection, options.seed, progress))
}

fn compare_songs(runner: &Runner, options: &Options) -> bool {
    let rows = corpus::compare_songs(runner, &options.selection, options.seed, progress);
    println!("{} songs start from a preset\n", rows.iter().filter(|row| row.has_preset).count());
    report(&rows)
}

fn compare_moves(runner: &Runner, options: &Options) -> bool {
    let rows = corpus::compare_moves(runner, &options.selection, progress);
    let moved = rows.iter().filter(|row| row.formats.is_some()).count();
    println!("{moved} bridged plugins have a continuous control\n");
    report(&rows)
}

fn progress(row: &impl Row) {
    eprint!("{}", corpus::exceptions(row));
}

/// Prints the table, and returns whether all is well.
fn report(rows: &[impl Row]) -> bool {
    print!("{}", corpus::table(rows));
    !rows.iter().any(Row::has_failed)
}

fn validate(runner: &Runner, options: &Options) -> bool {
    let progress = |plugin: &validators::Results| eprint!("{}", plugin.unexplained());
    let results =
        validators::validate(runner, &options.selection, options.keep.as_deref(), progress);
    print!("{}", validators::table(&results));
    !results.iter().any(validators::Results::failed)
}

fn with_display(mut words: impl Iterator<Item = String>) -> ExitCode {
    let Some(program) = words.next() else { return usage() };
    let display = Display::start();
    let mut command = Command::new(program);
    command.args(words).env("DISPLAY", &display.name).env_remove("WAYLAND_DISPLAY");
    exit_code(command.status().expect("the command can be run").success())
}

fn exit_code(success: bool) -> ExitCode {
    if success { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

fn main() -> ExitCode {
    let mut arguments = std::env::args().skip(1);
    let command: fn(&Runner, &Options) -> bool = match arguments.next().as_deref() {
        Some("corpus") => compare,
        Some("songs") => compare_songs,
        Some("automation") => compare_moves,
        Some("validators") => validate,
        Some("with-display") => return with_display(arguments),
        Some("job") => {
            corpus::serve();
            return ExitCode::SUCCESS;
        }
        _ => return usage(),
    };
    let Some(options) = parse(arguments) else { return usage() };
    let display = Display::start();
    let runner = Runner {
        judge: std::env::current_exe().expect("the executable has a path"),
        lv2_path: options.lv2_path.clone(),
        display: Some(display.name.clone()),
    };
    exit_code(command(&runner, &options))
}

fn usage() -> ExitCode {
    eprintln!("{USAGE}");
    ExitCode::from(2)
}
