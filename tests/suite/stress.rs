//! Many threads at once. `tests/races` runs these under ThreadSanitizer.

use crate::lifecycle::assert_all_calls_paired;
use lv2bridge_daw::Format;
use lv2bridge_tests::fixture::Fixture;
use lv2bridge_tests::in_both_formats;
use lv2bridge_tests::monkey::{Operator, Performer};
use lv2bridge_tests::rig::Rig;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// Four instances, each with its own audio thread, share one main thread that never rests.
fn hammer(fixture: Fixture, format: Format) {
    let shims = fixture.shims();
    for round in 0..3 {
        let mut daws: Vec<_> =
            (0..4).map(|_| lv2bridge_daw::load(shims.path(format)).unwrap()).collect();
        let mut operator = Operator::new(&*daws[0], round);
        let stop = &AtomicBool::new(false);
        std::thread::scope(|scope| {
            let start = |(seed, daw): (u64, &mut Box<dyn lv2bridge_daw::Daw>)| {
                daw.set_offline(seed == round).unwrap();
                let mut player = daw.activate(Default::default()).unwrap();
                let mut performer = Performer::new(&**daw, seed + 4 * round);
                scope.spawn(move || {
                    for call in 0.. {
                        if call >= 300 && stop.load(Relaxed) {
                            break;
                        }
                        performer.act(&mut player);
                        std::thread::sleep(std::time::Duration::from_micros(20));
                    }
                    player
                })
            };
            let threads: Vec<_> = (0..).zip(&mut daws).map(start).collect();
            let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
                for step in 0..400 {
                    operator.act(&mut *daws[step % 4]);
                    if step % 100 == 0 {
                        Rig::live(shims.path(format)).tick();
                    }
                }
            }));
            stop.store(true, Relaxed);
            outcome.unwrap();
            for (daw, thread) in daws.iter_mut().zip(threads) {
                daw.deactivate(thread.join().unwrap()).unwrap();
            }
        });
    }
    assert_all_calls_paired();
}

in_both_formats! {
    fn workers_and_exclusive_restores_withstand_many_threads(format) {
        hammer(Fixture::new("core"), format);
    }

    fn properties_and_thread_safe_restores_withstand_many_threads(format) {
        hammer(crate::state::threaded(), format);
    }

    fn contexts_withstand_many_threads(format) {
        hammer(Fixture::new("contexts"), format);
    }

    fn the_uri_map_withstands_many_threads(format) {
        hammer(Fixture::new("uri_map"), format);
    }
}
