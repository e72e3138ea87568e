//! The file of a self-contained plugin, as the command reads it back.

use crate::support::*;
use lv2bridge_manifest::packed::{Header, Member, Packer, header_in};
use proptest::prelude::*;
use std::io::Write;

const RUNTIME: &[u8] = b"code lv2bridge image 1 0123456789abcdef\0\0\0\0\0\0\0\0 code";
const GOLDEN: &[u8] = include_bytes!("../golden/packed-1");

fn pack(path: &str, bytes: &[u8], stamp: &[u8]) -> Vec<u8> {
    let program = |path, bytes| Member { path, bytes, executable: true };
    let mut packer =
        Packer::new(program("runtime", RUNTIME), program("helper", b"code"), "notices");
    packer.add(Member { path, bytes, executable: false });
    packer.finish().unwrap().with_stamp(stamp.into()).unwrap()
}

fn stamp_of(bytes: &[u8]) -> Option<Vec<u8>> {
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(bytes).unwrap();
    Some(Header::read(&file, header_in(bytes)?).ok()?.stamp)
}

#[test]
fn reads_a_file_of_the_first_version() {
    assert_eq!(stamp_of(GOLDEN).unwrap(), b"stamp");
}

#[test]
fn refuses_a_file_that_would_be_unpacked_outside_its_folder() {
    for path in ["../a", "lv2/../../a", "/a"] {
        assert_eq!(stamp_of(&pack(path, b"", b"stamp")), None, "{path}");
    }
}

proptest! {
    #![proptest_config(seeded(128))]

    #[test]
    fn the_stamp_comes_back_whatever_follows_the_header(data: Vec<u8>, stamp: Vec<u8>, signature: Vec<u8>) {
        prop_assert_eq!(stamp_of(&[pack("lv2/a", &data, &stamp), signature].concat()), Some(stamp));
    }

    #[test]
    fn a_header_that_is_changed_or_cut_is_refused(place: prop::sample::Index, flip in 1..=255u8) {
        let mut bytes = GOLDEN.to_vec();
        let header = header_in(&bytes).unwrap() as usize;
        let at = header + place.index(bytes.len() - header);
        prop_assert_eq!(stamp_of(&bytes[..at]), None);
        bytes[at] ^= flip;
        prop_assert_eq!(stamp_of(&bytes), None);
    }
}
