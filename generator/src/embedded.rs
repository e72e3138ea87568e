//! The files that the build script put inside this executable.

use crate::output::{Parts, Target};
use std::borrow::Cow;

macro_rules! built {
    ($name:expr) => {
        include_bytes!(concat!(env!("OUT_DIR"), "/", $name))
    };
}

/// What shims for this system are made from.
pub static PARTS: Parts = Parts {
    target: Target::HOST,
    clap: Cow::Borrowed(built!("shim.clap")),
    vst3: Cow::Borrowed(built!("shim.vst3")),
    runtime: Cow::Borrowed(built!("runtime")),
    helper: Cow::Borrowed(built!("helper.bin")),
    notices: Cow::Borrowed(include_str!(concat!(env!("OUT_DIR"), "/notices.txt"))),
};

pub static STARTER_CONFIG: &str = include_str!("../../templates/lv2bridge.toml");
pub static SERVICE_UNIT: &str = include_str!("../../templates/lv2bridge.service");

pub const EXAMPLE_BUNDLE: &str = "lv2bridge-example.lv2";
pub static EXAMPLE_FILES: [(&str, &[u8]); 3] = [
    ("manifest.ttl", built!("manifest.ttl")),
    ("tremolo.ttl", include_bytes!("../../templates/example/tremolo.ttl")),
    (env!("LV2BRIDGE_EXAMPLE_BINARY"), built!(env!("LV2BRIDGE_EXAMPLE_BINARY"))),
];

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_parts_are_for_this_system_and_know_the_name_of_its_runtime() {
        for part in [&PARTS.clap, &PARTS.vst3] {
            assert_eq!(Target::of_binary(part), Some(Target::HOST));
            let name = Target::HOST.runtime_file().as_bytes();
            assert!(memchr::memmem::find(part, name).is_some());
        }
        assert_eq!(Target::of_binary(&PARTS.runtime), Some(Target::HOST));
        assert_eq!(Target::of_binary(&PARTS.helper), Some(Target::HOST));
    }
}
