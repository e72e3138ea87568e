//! Shims as guests in a DAW's process: scanning, living together, and unloading.

use libloading::Library;
use lv2bridge_daw::Format;
use lv2bridge_tests::fixture::{Fixture, journal};
use lv2bridge_tests::rig::Rig;
use lv2bridge_tests::shims::{self, Shims};
use lv2bridge_tests::spy::{MIDI, MONO, spy};
use lv2bridge_tests::system::resources;
use lv2bridge_tests::{in_both_formats, sandbox, signal};
use std::ffi::c_char;
use std::fs;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

/// The descriptors and the threads of this process.
fn counts() -> (usize, usize) {
    let [descriptors, threads, _] = resources::counts(std::process::id());
    (descriptors, threads)
}

in_both_formats! {
    fn a_scan_runs_no_lv2_code(format) {
        let shims = Fixture::new("core").shims();
        let mut rig = Rig::load(shims.path(format));
        assert_eq!(rig.daw.buses().unwrap().inputs.len(), 3);
        assert_eq!((rig.number("Gain"), rig.latency()), (1.0, 0));
        rig.daw.presets().unwrap();
        assert!(!rig.daw.has_editor(false));
        rig.tick();
        drop(rig);
        assert_eq!(journal(), [""; 0]);
        drop(Rig::live(shims.path(format)));
        assert_eq!(journal()[0], "loaded");
    }

    fn a_scan_shows_name_vendor_version_and_category(format) {
        let fixture = spy(&[('m', "In", MIDI), MONO[1]]).called("Größe").stating(
            r#":plugin a lv2:InstrumentPlugin ; lv2:minorVersion 4 ; lv2:microVersion 2 ;
                doap:maintainer [ foaf:name "Fixture Works" ] ."#,
        );
        let rig = Rig::load(fixture.shims().path(format));
        let info = rig.daw.info();
        assert_eq!([&info.name, &info.vendor], ["Größe", "Fixture Works"]);
        assert!(info.version.contains("4.2"), "{info:?}");
        assert!(info.categories.iter().any(|name| name.eq_ignore_ascii_case("instrument")), "{info:?}");
    }

    fn the_built_in_example_plays(format) {
        let mut rig = Rig::live(Shims::of(["--example"]).path(format));
        let inputs = [signal::noise(1, 4800), signal::noise(2, 4800)];
        assert!(rig.play(&inputs, &[], 4800).channels.iter().all(|channel| signal::rms(channel) > 0.01));
    }

    fn loading_and_unloading_leaves_no_thread_or_descriptor_behind(format) {
        let shims = [Fixture::new("core").shims(), Fixture::new("contexts").shims()];
        let cycle = || shims.iter().for_each(|shims| Rig::live(shims.path(format)).tick());
        cycle();
        let (descriptors, threads) = counts();
        (0..30).for_each(|_| cycle());
        assert_eq!(counts().0, descriptors);
        // The kernel may list a thread for a moment after it has been joined.
        Rig::load(shims[0].path(format)).until("the threads are gone", |_| counts().1 <= threads);
    }
}

#[test]
fn different_shims_and_many_instances_live_together_in_both_formats() {
    sandbox::run(|| {
        let plugins = [Fixture::new("core").shims(), Fixture::new("properties").shims()];
        let mut rigs = Vec::new();
        for step in 0..64 {
            let (plugin, level) = (step % 2, 1.0 + step as f32 / 64.0);
            let mut rig = Rig::live(plugins[plugin].path(Format::ALL[step / 2 % 2]));
            rig.set(["Gain", "Level"][plugin], &level.to_string());
            rigs.push((rig, level));
        }
        while !rigs.is_empty() {
            for (rig, level) in &mut rigs {
                assert_eq!(rig.play(&[vec![1.0]], &[], 1).channels, [[*level]]);
            }
            rigs.drain(..rigs.len().min(15));
        }
    });
}

#[test]
fn shims_with_separate_runtimes_still_instantiate_one_at_a_time() {
    sandbox::run(|| {
        let bundle = Fixture::new("core").build();
        std::thread::scope(|scope| {
            for folder in ["one", "two"].map(|name| sandbox::folder().join(name)) {
                fs::create_dir(&folder).unwrap();
                let shims =
                    shims::generate(shims::command(&folder).arg(&bundle)).generated.remove(0);
                for format in Format::ALL {
                    let path = shims.path(format).to_owned();
                    scope.spawn(move || (0..60).for_each(|_| Rig::live(&path).tick()));
                }
            }
        });
        crate::lifecycle::assert_all_calls_paired();
    });
}

/// The start of CLAP's entry. The factory that it gives starts with a function of the runtime's.
#[repr(C)]
struct Entry {
    version: [u32; 3],
    init: extern "C" fn(*const c_char) -> bool,
    deinit: extern "C" fn(),
    get_factory: extern "C" fn(*const c_char) -> *const usize,
}

/// Starts the shim when all `waiting` threads are ready to, and gives an address in its runtime.
fn runtime_of(shim: &Path, waiting: &AtomicUsize) -> usize {
    // SAFETY: a shim has no initialisers, is never unloaded, and exports CLAP's entry.
    let entry =
        unsafe { &**Library::new(shim).unwrap().get::<*const Entry>("clap_entry").unwrap() };
    waiting.fetch_sub(1, SeqCst);
    // A barrier would wake the threads one after the other.
    while waiting.load(SeqCst) > 0 {
        std::hint::spin_loop();
    }
    assert!((entry.init)(c"".as_ptr()));
    // SAFETY: a shim that has started has this factory.
    unsafe { *(entry.get_factory)(c"clap.plugin-factory".as_ptr()) }
}

/// Each folder has its own copy of the runtime, and two runtimes would not take turns.
#[test]
fn shims_that_start_at_the_same_moment_share_one_runtime() {
    let folders = || ["one", "two"].map(|name| sandbox::folder().join(name));
    let generate = || {
        let bundle = Fixture::new("core").build();
        for folder in folders() {
            fs::create_dir(&folder).unwrap();
            let shims = shims::generate(shims::command(&folder).arg(&bundle)).generated.remove(0);
            fs::rename(&shims.clap, folder.join("shims/clap/core.clap")).unwrap();
        }
    };
    let start = || {
        let waiting = &AtomicUsize::new(2);
        let [one, two] = std::thread::scope(|scope| {
            let shims = folders().map(|folder| folder.join("shims/clap/core.clap"));
            let threads = shims.map(|shim| scope.spawn(move || runtime_of(&shim, waiting)));
            threads.map(|thread| thread.join().unwrap())
        });
        assert_eq!(one, two);
    };
    let mut steps: Vec<&dyn Fn()> = vec![&start; 20];
    steps.insert(0, &generate);
    sandbox::steps(&steps);
}
