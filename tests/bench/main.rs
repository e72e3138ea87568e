//! Measures the bridge beside its references, in turns, and prints the table of
//! `docs/performance.md`. Arguments choose among the parts.

mod blocks;
mod calf;
mod corpus;
mod fresh;
mod generator;
mod isolation;
mod saving;
mod shipping;
mod timing;
mod zam;

use lv2bridge_tests::{product, sandbox};

pub const EG_AMP: &str = "http://lv2plug.in/plugins/eg-amp";
pub const ZAM_EQ2: &str = "urn:zamaudio:ZamEQ2";
pub const NATIVE_ZAM_EQ2: [&str; 2] = ["/usr/lib/clap/ZamEQ2.clap", "/usr/lib/vst3/ZamEQ2.vst3"];

type Part = (&'static str, fn() -> Vec<Row>);
const PARTS: [Part; 10] = [
    // First, since a child's peak of memory starts at that of this process.
    ("gen", || generator::rows(product::command_path())),
    ("blocks", blocks::beside_lilv),
    ("calf", calf::rows),
    ("corpus", corpus::rows),
    ("zam", zam::rows),
    ("scaling", blocks::scaling),
    ("isolation", isolation::rows),
    ("saving", saving::rows),
    ("fresh", fresh::rows),
    ("shipping", shipping::rows),
];

/// One line of the table. Where the target is a fixed limit, that is the reference; where there
/// is none, the reference is NaN.
pub struct Row {
    pub what: String,
    pub ours: f64,
    pub reference: f64,
    pub unit: &'static str,
    pub target: String,
}

impl Row {
    pub fn new(
        what: String,
        [ours, reference]: [f64; 2],
        unit: &'static str,
        target: &str,
    ) -> Self {
        Self { what, ours, reference, unit, target: target.into() }
    }
}

/// With three significant digits, or four just above 1, where targets lie. A ratio to nothing is
/// left blank.
fn figure(value: f64) -> String {
    if value == 0.0 || !value.is_finite() {
        return if value == 0.0 { "0" } else { "" }.into();
    }
    let digits = if (1.0..1.1).contains(&value) { 4.0 } else { 3.0 };
    let decimals = (digits - 1.0 - value.abs().log10().floor()).clamp(0.0, 4.0);
    format!("{value:.*}", decimals as usize)
}

fn main() {
    // Cargo adds `--bench`.
    let words: Vec<String> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    if fresh::serve(&words) || corpus::serve(&words) || isolation::serve(&words) {
        return;
    }
    let names = PARTS.map(|(name, _)| name);
    assert!(words.iter().all(|word| names.contains(&&**word)), "the parts are {names:?}");
    let _folder = sandbox::enter();
    println!("| What | Ours | Reference | Ratio | Target |\n|---|---|---|---|---|");
    for (name, part) in PARTS {
        let is_chosen = words.is_empty() || words.iter().any(|word| word == name);
        for Row { what, ours, reference, unit, target } in is_chosen.then(part).unwrap_or_default()
        {
            let (reference, ratio) = match reference.is_nan() {
                true => Default::default(),
                false => (format!("{} {unit}", figure(reference)), figure(ours / reference)),
            };
            println!("| {what} | {} {unit} | {reference} | {ratio} | {target} |", figure(ours));
        }
    }
}
