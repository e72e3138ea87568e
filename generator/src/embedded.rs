//! The files that the build script put inside this executable.

use lv2bridge_daw::Format;

macro_rules! built {
    ($name:literal) => {
        include_bytes!(concat!(env!("OUT_DIR"), "/", $name))
    };
}

pub const RUNTIME_FILE: &str = env!("LV2BRIDGE_RUNTIME_FILE");
pub const HELPER_FILE: &str = "lv2bridge-helper";

pub static RUNTIME: &[u8] = built!("runtime");
pub static HELPER: &[u8] = built!("helper");
pub static STARTER_CONFIG: &str = include_str!("../../templates/lv2bridge.toml");

pub const EXAMPLE_BUNDLE: &str = "lv2bridge-example.lv2";
pub static EXAMPLE_FILES: [(&str, &[u8]); 3] = [
    ("manifest.ttl", include_bytes!("../../templates/example/manifest.ttl")),
    ("tremolo.ttl", include_bytes!("../../templates/example/tremolo.ttl")),
    ("tremolo.so", built!("tremolo.so")),
];

/// The shim before any plugin is stamped into it.
pub fn blank_shim(format: Format) -> &'static [u8] {
    match format {
        Format::Clap => built!("shim.clap"),
        Format::Vst3 => built!("shim.vst3"),
    }
}
