//! Opens, draws and closes each installed plugin's editor three times, in both formats. It names
//! each Gtk editor in which the mouse moves no control, since those live apart from their plugin.

use lv2bridge_daw::{Format, Notice, Size};
use lv2bridge_tests::corpus::{Runner, Selection};
use lv2bridge_tests::display::Display;
use lv2bridge_tests::random::Random;
use lv2bridge_tests::rig::Rig;
use lv2bridge_tests::shims::{CORPUS, Shims};
use lv2bridge_tests::studio::Studio;
use lv2bridge_tests::{child, product};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::time::Duration;

const USAGE: &str = "\
Usage: editors [--pictures FOLDER] [FILTER...]

  FILTER      Take the plugins whose URI contains it; a final $ matches the URI's end
  --pictures  Save a screenshot of each editor there";
const ROUNDS: usize = 3;
const NO_EDITOR: &str = "none";
const MOST_WHEEL_TURNS: usize = 400;
const MOST_DRAGS: usize = 30;
/// What a child prints if the mouse has moved no control.
const UNMOVED: &str = "no control has moved";

/// Turns the wheel and then drags at random points, until a parameter has another value. Failing
/// that, the plugin's state counts, since some editors have only settings that live there. False if
/// neither changes.
fn move_a_control(studio: &mut Studio) -> bool {
    let (canvas, mut random) = (studio.canvas(), Random::new(1));
    studio.pass(Duration::from_millis(300));
    let (before, state) = (studio.rig.all_values(), studio.rig.save());
    studio.pass(Duration::from_millis(100));
    let is_state_steady = studio.rig.save() == state;
    let has_moved = (0..MOST_WHEEL_TURNS + MOST_DRAGS).any(|turn| {
        let Size { width, height } = studio.screen.size(canvas).expect("the window exists");
        let point = (random.below(width as usize), random.below(height as usize));
        if turn < MOST_WHEEL_TURNS {
            studio.screen.point_at(canvas, point);
            studio.screen.turn_wheel(turn % 2 == 0);
        } else if studio.own_window().is_none() {
            // A drag may open a dialog, which is then left alone.
            studio.drag(point, 20);
        }
        studio.tick();
        studio.rig.all_values() != before
    });
    has_moved || is_state_steady && studio.rig.save() != state
}

/// Does the rounds, in a child process.
fn visit(shim: &Path, picture: Option<&Path>, kind: &str) {
    let mut studio = Studio::new(Rig::live(shim));
    studio.patience = Duration::from_secs(30);
    for round in 0..ROUNDS {
        studio.open();
        match kind.contains("window") {
            true => studio.until("the window draws", |s| s.own_window().is_some() && s.has_drawn()),
            false => studio.until("the editor draws", Studio::has_drawn_embedded),
        }
        if let Some(path) = picture.filter(|_| round == 0) {
            studio.pass(Duration::from_millis(200));
            studio.picture().save_ppm(path);
        }
        if round == 0 && kind.starts_with("Gtk") && !move_a_control(&mut studio) {
            println!("{UNMOVED}");
        }
        studio.close();
        studio.until("the editor is gone", |studio| {
            studio.own_window().is_none() && !studio.has_drawn()
        });
    }
    assert!(!studio.rig.heard(&Notice::EditorClosed), "the editor was lost");
}

/// The class of the editor that the shims show, as `lv2bridge info` has it.
fn kind_of(shims: &Shims, home: &Path) -> String {
    let mut info = Command::new(product::command_path());
    child::confine(&mut info, home).args(["info", "--json", &shims.uri]).env("LV2_PATH", CORPUS);
    let info: serde_json::Value =
        serde_json::from_str(&child::run(&mut info, child::GENEROUS).expect_success())
            .expect("JSON");
    info["editor_kind"].as_str().unwrap_or(NO_EDITOR).into()
}

/// The faults of one plugin's editor.
fn judge(shims: &Shims, kind: &str, pictures: Option<&Path>) -> Vec<String> {
    let display = Display::start();
    let fault = |format: Format| {
        let (home, shim) = (product::temporary_folder(), shims.path(format));
        let mut command = Command::new(std::env::current_exe().expect("the executable has a path"));
        child::confine(&mut command, home.path()).env("DISPLAY", &display.name);
        command.args(["--visit", kind]).arg(shim);
        command.args(
            pictures
                .zip(shim.file_name())
                .map(|(to, name)| to.join(format!("{}.ppm", name.display()))),
        );
        let outcome = child::run(&mut command, child::GENEROUS);
        if outcome.stdout.contains(UNMOVED) {
            println!("{} {format}: {UNMOVED}", shims.uri);
        }
        let helper = outcome.stderr.lines().find(|line| line.contains("its helper process"));
        let panic = outcome.stderr.lines().skip_while(|line| !line.contains("panicked at")).nth(1);
        let ending = (!outcome.succeeded()).then(|| outcome.summary());
        let fault = helper.or(panic).map(String::from).or(ending)?;
        Some(format!("{} {format}: {fault}", shims.uri))
    };
    Format::ALL.into_iter().filter_map(fault).inspect(|fault| eprintln!("{fault}")).collect()
}

fn sweep(filters: Vec<String>, pictures: Option<PathBuf>) -> bool {
    let (folder, display) = (product::temporary_folder(), Display::start());
    let judge_path =
        std::env::current_exe().expect("the executable has a path").with_file_name("judge");
    let runner =
        Runner { judge: judge_path, lv2_path: CORPUS.into(), display: Some(display.name.clone()) };
    let (_, report) = Selection { filters, ..Selection::default() }.bridge(&runner, folder.path());
    let results = child::in_parallel(&report.generated, |shims| {
        let kind = kind_of(shims, folder.path());
        let faults = (kind != NO_EDITOR).then(|| judge(shims, &kind, pictures.as_deref()))?;
        Some((kind, faults))
    });
    let mut counts: BTreeMap<String, (usize, usize)> = BTreeMap::new();
    for (kind, faults) in results.into_iter().flatten() {
        let (all, sound) = counts.entry(kind).or_default();
        (*all, *sound) = (*all + 1, *sound + usize::from(faults.is_empty()));
    }
    println!("| Editor | Plugins | Open, draw and close in both formats |\n|---|---|---|");
    counts.iter().for_each(|(kind, (all, sound))| println!("| {kind} | {all} | {sound} |"));
    !counts.is_empty() && counts.values().all(|(all, sound)| all == sound)
}

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let (pictures, filters) = match &arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["--visit", kind, shim, picture @ ..] => {
            visit(shim.as_ref(), picture.first().map(Path::new), kind);
            return ExitCode::SUCCESS;
        }
        ["--pictures", folder, ..] => (std::path::absolute(folder).ok(), &arguments[2..]),
        _ => (None, &arguments[..]),
    };
    if filters.iter().any(|filter| filter.starts_with('-')) {
        eprintln!("{USAGE}");
        return ExitCode::from(2);
    }
    pictures
        .iter()
        .for_each(|folder| std::fs::create_dir_all(folder).expect("the folder can be made"));
    if sweep(filters.into(), pictures) { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
