//! Runs a test's body in a process of its own.
//!
//! Plugins crash, hang, keep globals and write into the home folder. So the test starts its own
//! executable again, for itself alone, with a time limit and a temporary home. `LV2_PATH` is that
//! home's `.lv2`.

use crate::child::{self, GENEROUS, Outcome};
use crate::product;
use crate::system::process::Redirection;
use std::cell::Cell;
use std::env;
use std::path::PathBuf;
use std::process::Command;

const STEP: &str = "LV2BRIDGE_TEST_STEP";
const FOLDER: &str = "LV2BRIDGE_TEST_FOLDER";
/// A command, such as a race checker, to put in front of each sandboxed process.
const WRAPPER: &str = "LV2BRIDGE_TEST_WRAPPER";

/// Declares each function, which takes a [`Format`](lv2bridge_daw::Format), as two sandboxed tests.
/// A function declared `unsandboxed` calls [`steps`] or [`run_steps`] itself.
#[macro_export]
macro_rules! in_both_formats {
    ($($(#[$attribute:meta])* fn $name:ident($format:ident) $body:block)*) => {
        $crate::in_both_formats! { unsandboxed $(
            $(#[$attribute])* fn $name($format) { $crate::sandbox::run(|| $body) }
        )* }
    };
    (unsandboxed $($(#[$attribute:meta])* fn $name:ident($format:ident) $body:block)*) => {$(
        fn $name($format: lv2bridge_daw::Format) $body

        mod $name {
            #[test]
            $(#[$attribute])*
            fn clap() {
                super::$name(lv2bridge_daw::Format::Clap);
            }

            #[test]
            $(#[$attribute])*
            fn vst3() {
                super::$name(lv2bridge_daw::Format::Vst3);
            }
        }
    )*};
}

/// Runs `body` in a new process.
pub fn run(body: impl Fn()) {
    steps(&[&body]);
}

/// Runs each step in a new process, one after the other, all with the same [`folder`].
pub fn steps(steps: &[&dyn Fn()]) {
    run_steps(steps, |_| {});
}

/// Like [`steps`]; `prepare` may change each command before it is run.
pub fn run_steps(steps: &[&dyn Fn()], prepare: impl Fn(&mut Command)) {
    if let Ok(step) = env::var(STEP) {
        steps[step.parse::<usize>().expect("a step's number")]();
        println!("\n{STEP} done");
        // The step's thread stands for a DAW's main thread, so it lives until the process ends.
        // Qt's exit handlers use freed memory once the thread that started Qt has ended.
        std::process::exit(0);
    }
    thread_local!(static HAS_RUN: Cell<bool> = const { Cell::new(false) });
    assert!(!HAS_RUN.replace(true), "a step's process would never get to a test's second sandbox");
    let folder = product::temporary_folder();
    for step in 0..steps.len() {
        let mut command = this_test();
        child::confine(&mut command, folder.path())
            .env(STEP, step.to_string())
            .env(FOLDER, folder.path())
            .env("LV2_PATH", folder.path().join(".lv2"))
            .env("FIXTURE_JOURNAL", folder.path().join("journal"))
            .env(product::COMMAND_VARIABLE, product::command_path());
        prepare(&mut command);
        let outcome = child::run(&mut command, GENEROUS * 3);
        assert!(finished(&outcome), "step {step} ended with {outcome}");
        print!("{}", outcome.stdout);
    }
}

/// The mark rules out a process that matched no test, or that a plugin ended with status 0.
fn finished(outcome: &Outcome) -> bool {
    outcome.succeeded() && outcome.stdout.contains(&format!("{STEP} done"))
}

fn this_test() -> Command {
    let thread = std::thread::current();
    let name = thread.name().expect("the harness names a test's thread after the test");
    let wrapper = env::var(WRAPPER).unwrap_or_default();
    let executable = env::current_exe().expect("the executable has a path");
    let mut words = wrapper.split_whitespace().map(PathBuf::from).chain([executable]);
    let mut command = Command::new(words.next().expect("there is at least the executable"));
    command.args(words).args([name, "--exact", "--include-ignored", "--nocapture", "--quiet"]);
    command
}

/// Makes this very process a sandbox, for a program that is no test and has one thread so far.
pub fn enter() -> tempfile::TempDir {
    let folder = product::temporary_folder();
    // SAFETY: no other thread reads the environment.
    unsafe { env::set_var(FOLDER, folder.path()) };
    folder
}

/// The sandbox's home and working folder.
pub fn folder() -> PathBuf {
    env::var_os(FOLDER).expect("this runs inside a sandbox").into()
}

/// Runs `action`, and returns what this process wrote to standard error meanwhile.
pub fn capture_stderr(action: impl FnOnce()) -> String {
    /// Passes on what was kept, also when `action` panics.
    struct Echo;
    impl Drop for Echo {
        fn drop(&mut self) {
            eprint!("{}", std::fs::read_to_string(folder().join("stderr")).unwrap_or_default());
        }
    }

    let path = folder().join("stderr");
    let file = std::fs::File::create(&path).expect("a file for standard error");
    let capture = (Redirection::to(file), Echo);
    action();
    drop(capture);
    std::fs::read_to_string(path).expect("standard error was kept")
}
