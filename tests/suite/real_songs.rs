//! Songs with plugins of the corpus, saved, opened again and exported.

use lv2bridge_daw::{Event, Setup};
use lv2bridge_tests::fixture::write_preset;
use lv2bridge_tests::hosting::Hosting;
use lv2bridge_tests::rig::Rig;
use lv2bridge_tests::signal::{self, likeness, peak};
use lv2bridge_tests::studio::own_display;
use lv2bridge_tests::{in_each_hosting, sandbox};
use std::fs;

const IR: &str = "http://tomszilagyi.github.io/plugins/lv2/ir";

/// The peak of a bass drum on the very next frame.
fn kick(rig: &mut Rig) -> f32 {
    peak(&rig.play(&[], &[Event::midi(0, [0x90, 36, 127])], 2048).channels.concat())
}

fn keeps_the_first_hit(hosting: Hosting, kit: &str) {
    let shim = hosting.installed(&format!("http://gareus.org/oss/lv2/avldrums#{kit}"));
    let mut rig = Rig::live(&shim);
    rig.until("the kit has loaded", |rig| kick(rig) > 0.01);
    let song = rig.save();
    drop(rig);
    let mut rig = Rig::reopened(&shim, &song);
    assert!(kick(&mut rig) > 0.01, "{kit} loses the first hit of an export");
    rig.play(&[], &[Event::midi(0, [0xB0, 120, 0])], 4096);
    rig.start(Setup { max_block: 2048, ..Setup::default() });
    assert!(kick(&mut rig) > 0.01, "{kit} loses the first hit at a new block size");
}

fn saves_and_loads_while_empty(hosting: Hosting, uri: &str, name: &str, value: f64) {
    let shim = hosting.installed(uri);
    let mut rig = Rig::live(&shim);
    rig.set(name, &value.to_string());
    rig.tick();
    let song = rig.save();
    let mut running = Rig::live(&shim);
    running.restore(&song);
    for mut rig in [running, Rig::reopened(&shim, &song)] {
        rig.tick();
        assert_eq!(rig.number(name), value);
        assert!(rig.save() == song, "the song has changed by being opened");
    }
}

/// Plays until an impulse brings out `response`. IR reads its file on a thread of its own.
fn until_convolved(rig: &mut Rig, response: &[f32]) {
    rig.until("the response is heard", |rig| {
        let click = signal::impulse(0, 1.0, 1);
        let output = rig.play(&[click.clone(), click], &[], 4096).channels.remove(0);
        likeness(&output, &response[500..1000]) > 0.99
    });
}

in_each_hosting! {
    #[ignore = "needs avldrums.lv2"]
    fn the_stereo_avl_kits_keep_the_first_hit(hosting) {
        ["BlackPearl", "RedZeppelin"].into_iter().for_each(|kit| keeps_the_first_hit(hosting, kit));
    }

    #[ignore = "needs avldrums.lv2"]
    fn the_avl_kits_with_separate_outputs_keep_the_first_hit(hosting) {
        ["BlackPearlMulti", "RedZeppelinMulti"].into_iter().for_each(|kit| keeps_the_first_hit(hosting, kit));
    }

    #[ignore = "needs samplv1-lv2, Xvfb and openbox"]
    fn an_empty_samplv1_saves_and_loads(hosting) {
        let _display = own_display();
        saves_and_loads_while_empty(hosting, "http://samplv1.sourceforge.net/lv2", "OUT1 Volume", 0.25);
    }

    #[ignore = "needs ardour-lv2-plugins"]
    fn an_empty_a_fluidsynth_saves_and_loads(hosting) {
        saves_and_loads_while_empty(hosting, "urn:ardour:a-fluidsynth", "Output Level", -30.0);
    }

    #[ignore = "needs ir.lv2"]
    fn ir_finds_its_file_by_the_hash_in_its_unbounded_ports(hosting) {
        let (file, response) = (sandbox::folder().join("room.wav"), signal::noise(7, 2000));
        signal::write_wav(&file, &response);
        // IR keeps its files in a list by a hash of 64 bits, which its ports hold as 16, 24 and 24.
        fs::write(".ir_save", format!("[file-hashes]\n123456789abcdef0={}\n", file.display())).unwrap();
        let port = |(n, part)| format!("[ lv2:symbol \"port_fhash_{n}\" ; pset:value {part} ]");
        let ports: Vec<_> = [0x1234, 0x56_789A, 0xBC_DEF0].into_iter().enumerate().map(port).collect();
        write_preset(IR, "Room", &format!("lv2:port {}", ports.join(", ")));
        let shim = hosting.installed(IR);
        let mut rig = Rig::load(&shim);
        rig.load_preset("Room");
        rig.start_offline();
        until_convolved(&mut rig, &response);
        let song = rig.save();
        drop(rig);
        until_convolved(&mut Rig::reopened(&shim, &song), &response);
    }
}
