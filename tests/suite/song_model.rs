//! Seeded random orders of all that changes a plugin, against a model: what was set last is heard,
//! shown and saved.

use lv2bridge_daw::{Notice, Setup};
use lv2bridge_tests::fixture::{Fixture, clear_journal, journal_entries};
use lv2bridge_tests::hosting::Hosting;
use lv2bridge_tests::in_each_hosting;
use lv2bridge_tests::random::Random;
use lv2bridge_tests::rig::Rig;
use lv2bridge_tests::sampler::*;
use std::path::Path;

const STEPS: usize = 80;
const FULL: Sound = Sound { kit: 6.0, tuning: 2.5, gain: 3.5 };
const SHARP_TUNING: f32 = 0.5;

#[derive(Clone, Copy, Debug)]
enum Step {
    Save,
    /// One of the states saved so far, by its number.
    Load(usize),
    FullPreset,
    /// It names only the tuning.
    SharpPreset,
    /// In the DAW's own view. An active plugin gets the value in a flush.
    Turn(&'static str, u8),
    Automate(&'static str, u8),
    /// The next step begins while the worker still has the kit.
    PickKit(u8),
    Activate {
        setup: Setup,
        offline: bool,
    },
    Deactivate,
    Reset,
    Listen,
}

impl Step {
    fn random(random: &mut Random, states: usize) -> Self {
        let (name, value) = (*random.pick(&["Tuning", "Gain"]), 1 + random.below(8) as u8);
        match random.below(16) {
            0 | 1 => Self::Save,
            2 | 3 if states > 0 => Self::Load(random.below(states)),
            4 => Self::FullPreset,
            5 => Self::SharpPreset,
            6 | 7 => Self::Turn(name, value),
            8 => Self::Automate(name, value),
            9 => Self::PickKit(10 + value),
            10 | 11 => {
                let sample_rate = *random.pick(&[48_000.0, 48_000.0, 44_100.0]);
                let max_block = *random.pick(&[64, 512, 1152]);
                Self::Activate { setup: Setup { sample_rate, max_block }, offline: value < 3 }
            }
            12 => Self::Deactivate,
            13 => Self::Reset,
            _ => Self::Listen,
        }
    }
}

struct Session {
    rig: Rig,
    /// A second instance, which tells how a saved state sounds.
    witness: Rig,
    model: Sound,
    is_kit_on_its_way: bool,
    /// A state has been loaded since the last preset.
    has_loaded: bool,
    states: Vec<(Vec<u8>, Sound)>,
}

impl Session {
    fn new(shim: &Path) -> Self {
        let (rig, witness) = (Rig::load(shim), Rig::offline(shim));
        let model = Sound { kit: 1.0, ..Sound::EMPTY };
        Self {
            rig,
            witness,
            model,
            is_kit_on_its_way: false,
            has_loaded: false,
            states: Vec::new(),
        }
    }

    fn active(&mut self) -> &mut Rig {
        if !self.rig.is_active() {
            self.rig.start(Setup::default());
        }
        &mut self.rig
    }

    fn set(&mut self, name: &str, value: u8) {
        *if name == "Gain" { &mut self.model.gain } else { &mut self.model.tuning } = value.into();
    }

    /// A kit that the musician picked takes its time, in any host.
    fn wait_for_kit(&mut self) {
        if std::mem::take(&mut self.is_kit_on_its_way) {
            let kit = self.model.kit;
            self.active().until("the kit is heard", |rig| sound(rig).kit == kit);
        }
    }

    fn load_preset(&mut self, name: &str) {
        // After a load, VST3 cannot tell a choice of the state's own preset from the DAW's echo.
        if std::mem::take(&mut self.has_loaded)
            && self.rig.daw.info().format == lv2bridge_daw::Format::Vst3
        {
            self.rig.choose_preset("(no preset)");
        }
        self.rig.choose_preset(name);
        if ["Tuning", "Gain"].map(|name| self.rig.number(name) as f32)
            != [self.model.tuning, self.model.gain]
        {
            self.rig
                .idle_until("the DAW hears of the preset", |rig| rig.heard(&Notice::ValuesChanged));
        }
        if self.rig.is_active() {
            self.rig.player().flush().unwrap();
        }
    }

    fn take(&mut self, step: Step) {
        match step {
            Step::Save => {
                self.wait_for_kit();
                let state = self.rig.save();
                self.witness.restore(&state);
                assert_eq!(sound(&mut self.witness), self.model, "what is saved");
                self.states.push((state, self.model));
            }
            Step::Load(number) => {
                self.rig.restore(&self.states[number].0);
                self.has_loaded = true;
                (self.model, self.is_kit_on_its_way) = (self.states[number].1, false);
            }
            Step::FullPreset => {
                self.load_preset("Full");
                (self.model, self.is_kit_on_its_way) = (FULL, false);
            }
            Step::SharpPreset => {
                self.wait_for_kit();
                self.load_preset("Sharp");
                self.model.tuning = SHARP_TUNING;
            }
            Step::Turn(name, value) => {
                self.rig.set(name, &value.to_string());
                if self.rig.is_active() {
                    self.rig.player().flush().unwrap();
                }
                self.set(name, value);
            }
            Step::Automate(name, value) => {
                self.active().tick();
                let event = self.rig.automation(3, name, &value.to_string());
                self.rig.play(&[], &[event], 16);
                self.set(name, value);
            }
            Step::PickKit(kit) => {
                // Waiting for this kit must not end at an earlier pick of the same one.
                self.wait_for_kit();
                clear_journal();
                send(self.active(), PICK_KIT, kit);
                let has_heard = |heard: &String| heard.starts_with("controller");
                self.rig.until("the plugin has asked for the kit", |_| {
                    journal_entries("heard").iter().any(has_heard)
                });
                (self.model.kit, self.is_kit_on_its_way) = (kit.into(), true);
            }
            Step::Activate { setup, offline } => {
                self.rig.stop();
                self.rig.daw.set_offline(offline).unwrap();
                self.rig.start(setup);
            }
            Step::Deactivate => self.rig.stop(),
            Step::Reset => self.active().player().reset().unwrap(),
            Step::Listen => {
                self.wait_for_kit();
                assert_eq!(sound(self.active()), self.model, "what is heard");
            }
        }
        let shown = ["Tuning", "Gain"].map(|name| self.rig.number(name) as f32);
        assert_eq!(shown, [self.model.tuning, self.model.gain], "the tuning and the gain shown");
    }
}

fn agrees_with_the_model(hosting: Hosting, fixture: Fixture) {
    let fixture = fixture
        .stating(":plugin lv2:requiredFeature state:loadDefaultState .")
        .stating(r#":plugin state:state [ :kit "1"^^xsd:float ; :tuning "0"^^xsd:float ] ."#)
        .stating(&preset("Full", &[("kit", FULL.kit), ("tuning", FULL.tuning)], Some(FULL.gain)))
        .stating(&preset("Sharp", &[("tuning", SHARP_TUNING)], None));
    let shim = hosting.shim(&fixture);
    let seeds = std::env::var("LV2BRIDGE_TEST_SEEDS").ok().and_then(|count| count.parse().ok());
    for seed in 0..seeds.unwrap_or(2) {
        let mut random = Random::for_name(seed, &fixture.uri());
        let mut session = Session::new(&shim);
        println!("seed {seed}");
        for _ in 0..STEPS {
            let step = Step::random(&mut random, session.states.len());
            println!("{step:?}");
            session.take(step);
        }
        [Step::Listen, Step::Save].into_iter().for_each(|step| session.take(step));
    }
}

in_each_hosting! {
    fn with_a_restore_that_is_done_at_once(hosting) {
        agrees_with_the_model(hosting, sampler(&["RESIZES"]));
    }

    fn with_a_thread_safe_restore_that_takes_two_jobs(hosting) {
        agrees_with_the_model(hosting, sampler(&["THREADED", "CHAINED"]));
    }

    fn with_a_restore_that_waits_for_a_run_and_a_worker_that_never_rests(hosting) {
        agrees_with_the_model(hosting, sampler(&["DEFERS", "BUSY"]));
    }
}
