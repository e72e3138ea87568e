//! What an autosave costs while a sampler holds a large file.

use crate::Row;
use crate::timing::{Contender, race};
use lv2bridge_daw::Format;
use lv2bridge_tests::fixture::Fixture;
use lv2bridge_tests::rig::Rig;
use lv2bridge_tests::sandbox;
use std::fs::File;
use std::io::Write;

/// The sampler reads only the start of its file, so the time is the bridge's.
pub fn rows() -> Vec<Row> {
    let (mut fixture, sizes) = (Fixture::new("kit"), [1 << 30, 1 << 10]);
    for size in sizes {
        let path = sandbox::folder().join(format!("{size}.txt"));
        let mut file = File::create(&path).expect("the sample can be made");
        file.write_all(b"40 ")
            .and_then(|()| file.set_len(size))
            .expect("the sample can be written");
        let preset = format!("a pset:Preset ; lv2:appliesTo :plugin ; rdfs:label \"{size} bytes\"");
        fixture = fixture
            .stating(&format!(":of{size} {preset} ; state:state [ :sample <../../{size}.txt> ] ."));
    }
    let shims = fixture.shims();
    let saving = |size| -> Contender {
        let mut rig = Rig::live(shims.path(Format::Clap));
        rig.load_preset(&format!("{size} bytes"));
        assert_eq!(rig.play(&[], &[], 1).channels[0], [40.0]);
        rig.save();
        Box::new(move |times| (0..times).for_each(|_| drop(rig.save())))
    };
    let times = race(20, &mut sizes.map(saving));
    let what = "Saving again with an unchanged 1 GB sample, beside a 1 KB one".into();
    vec![Row::new(what, [times[0] / 1000.0, times[1] / 1000.0], "µs", "at most 2")]
}
