//! The problem log: a line for each problem, in two files of bounded size.
//!
//! Every DAW and helper appends to it with single writes, so none ever waits for another. A line
//! holds the Unix time, the plugin, the cause and the remedy, with tabs between them.

use fs4::FileExt;
use lv2bridge_manifest::printable;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

/// At this size the file becomes the older of the two.
const FULL: u64 = 128 << 10;
/// In bytes.
const LONGEST_FIELD: usize = 2048;
const NAME: &str = "problems.log";

/// Something that went wrong inside a DAW. Its texts are safe for a terminal.
#[derive(Clone, Debug, PartialEq)]
pub struct Problem {
    /// When it last happened.
    pub time: SystemTime,
    pub plugin: String,
    pub cause: String,
    /// Empty if none is known.
    pub remedy: String,
    /// How often the log has it.
    pub count: u32,
}

/// Where this process writes its problems.
pub fn problem_file() -> PathBuf {
    lv2bridge_platform::data_folder().join(NAME)
}

/// The user's own log, and that of each Flatpak DAW, which has a data folder to itself.
fn all_files() -> Vec<PathBuf> {
    let apps = std::env::home_dir().and_then(|home| fs::read_dir(home.join(".var/app")).ok());
    let theirs = apps.into_iter().flatten().flatten();
    let mut files: Vec<_> =
        theirs.map(|app| app.path().join("data/lv2bridge").join(NAME)).collect();
    if !files.contains(&problem_file()) {
        files.push(problem_file());
    }
    files.into_iter().flat_map(|file| [older(&file), file]).collect()
}

fn older(file: &Path) -> PathBuf {
    file.with_extension("old.log")
}

/// The problems that the log still holds, oldest first, each once.
pub fn recent() -> Vec<Problem> {
    read(&all_files())
}

/// Empties the log.
pub fn clear_problems() -> io::Result<()> {
    all_files().iter().filter(|file| file.exists()).try_for_each(fs::remove_file)
}

fn read(files: &[PathBuf]) -> Vec<Problem> {
    let mut all = Vec::new();
    for file in files.iter().filter(|file| file.is_file()) {
        let mut bytes = Vec::new();
        let _ = File::open(file).and_then(|file| file.take(2 * FULL).read_to_end(&mut bytes));
        all.extend(String::from_utf8_lossy(&bytes).lines().filter_map(parse));
    }
    all.sort_by_key(|problem| problem.time);
    let mut distinct: Vec<Problem> = Vec::new();
    for mut problem in all {
        let is_same =
            |other: &Problem| other.cause == problem.cause && other.plugin == problem.plugin;
        if let Some(earlier) = distinct.iter().rposition(is_same) {
            problem.count += distinct.remove(earlier).count;
        }
        distinct.push(problem);
    }
    distinct
}

fn parse(line: &str) -> Option<Problem> {
    let fields: Vec<_> = line.split('\t').map(printable).collect();
    let [seconds, plugin, cause, remedy] = fields.try_into().ok()?;
    let time = UNIX_EPOCH.checked_add(Duration::from_secs(seconds.parse().ok()?))?;
    Some(Problem { time, plugin, cause, remedy, count: 1 })
}

pub(crate) fn field(text: &str) -> String {
    let mut text = printable(text);
    let end = (0..=LONGEST_FIELD).rfind(|&end| text.is_char_boundary(end));
    text.truncate(end.unwrap_or(0));
    text
}

pub fn append(file: &Path, plugin: &str, message: &str) -> io::Result<()> {
    file.parent().map_or(Ok(()), fs::create_dir_all)?;
    rotate(file)?;
    let (cause, remedy) = message.rsplit_once("; ").unwrap_or((message, ""));
    let seconds = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_secs();
    let line = format!("{seconds}\t{}\t{}\t{}\n", field(plugin), field(cause), field(remedy));
    File::options().append(true).create(true).open(file)?.write_all(line.as_bytes())
}

/// Fails if the file has outgrown its bound and cannot be put aside.
fn rotate(file: &Path) -> io::Result<()> {
    let size = || fs::metadata(file).map_or(0, |metadata| metadata.len());
    if size() < FULL {
        return Ok(());
    }
    // Without the lock, a second process would put the new, empty file in place of the full one.
    let lock = File::create(file.with_extension("lock"))?;
    let is_taken = matches!(FileExt::try_lock(&lock), Err(fs4::TryLockError::WouldBlock));
    if !is_taken && size() >= FULL {
        let _ = fs::rename(file, older(file));
    }
    if size() < FULL + FULL / 2 { Ok(()) } else { Err(io::ErrorKind::FileTooLarge.into()) }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn with_log(test: impl FnOnce(&Path, &dyn Fn() -> Vec<Problem>)) {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("new").join(NAME);
        test(&file, &|| read(&[older(&file), file.clone()]));
    }

    #[test]
    fn a_problem_comes_back_once_with_its_remedy_and_stays_text() {
        with_log(|file, problems| {
            for message in [
                "a; b.wav is missing; put it back",
                "x\ty\n\x1b[2J",
                "a; b.wav is missing; put it back",
            ] {
                append(file, "Kit", message).unwrap();
            }
            let problems = problems();
            let seen: Vec<_> = problems.iter().map(|p| (&*p.cause, &*p.remedy, p.count)).collect();
            assert_eq!(
                seen,
                [(r"x\ty\n\u{1b}[2J", "", 1), ("a; b.wav is missing", "put it back", 2)]
            );
        });
    }

    #[test]
    fn damaged_lines_are_passed_over() {
        with_log(|file, problems| {
            append(file, "Kit", "first").unwrap();
            let junk = b"\xFF\0\n12\tcut\n18446744073709551615\ta\tb\tc\n";
            File::options().append(true).open(file).unwrap().write_all(junk).unwrap();
            append(file, "Kit", &"é".repeat(LONGEST_FIELD)).unwrap();
            let lengths: Vec<_> = problems().iter().map(|problem| problem.cause.len()).collect();
            assert_eq!(lengths, [5, LONGEST_FIELD]);
        });
    }

    #[test]
    fn many_writers_keep_it_bounded_and_their_lines_whole() {
        with_log(|file, problems| {
            let filler = "x".repeat(300);
            std::thread::scope(|scope| {
                for writer in ["a", "b", "c", "d"] {
                    let filler = &filler;
                    let write = move |line| _ = append(file, writer, &format!("{line}; {filler}"));
                    scope.spawn(move || (0..1000).for_each(write));
                }
            });
            append(file, "last", &format!("word; {filler}")).unwrap();
            let size = |file: &Path| fs::metadata(file).unwrap().len();
            assert!((FULL..2 * FULL).contains(&size(&older(file))) && size(file) < 2 * FULL);
            assert!(problems().iter().all(|problem| problem.remedy == filler));
            assert_eq!(problems().pop().unwrap().plugin, "last");
        });
    }
}
