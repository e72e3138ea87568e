//! What a self-contained plugin costs, beside an ordinary shim.

use crate::{Row, fresh};
use lv2bridge_daw::Format;
use lv2bridge_tests::sandbox;
use lv2bridge_tests::shims::{self, CORPUS, Shims};
use std::path::Path;

const ROUNDS: usize = 40;

fn size(path: &Path) -> f64 {
    match path.read_dir() {
        Ok(entries) => entries.flatten().map(|entry| size(&entry.path())).sum(),
        Err(_) => path.metadata().expect("it is a file").len() as f64 / 1e6,
    }
}

pub fn rows() -> Vec<Row> {
    let (bundle, folder) =
        (Path::new(CORPUS).join("ZamComp.lv2"), sandbox::folder().join("packed"));
    std::fs::create_dir(&folder).expect("the folder can be made");
    // SAFETY: the benchmark runs no other thread between its parts.
    unsafe { std::env::set_var("XDG_CACHE_HOME", &folder) };
    let ordinary = Shims::of([&bundle]);
    let report = shims::generate(shims::command(&folder).arg(&bundle).arg("--self-contained"));
    let rows = Format::ALL.into_iter().flat_map(|format| {
        let [packed, ordinary] = [&report.generated[0], &ordinary].map(|shims| shims.path(format));
        let times = fresh::best(ROUNDS, [packed, ordinary].map(|path| ("start", path.as_os_str())));
        let what = |figure| format!("A self-contained ZamComp, {format}: {figure}");
        [
            Row::new(
                what("size beyond its bundle"),
                [size(packed) - size(&bundle), 2.5],
                "MB",
                "at most 1",
            ),
            Row::new(what("to its first block, against a shim"), times, "ms", "at most 2"),
        ]
    });
    rows.collect()
}
