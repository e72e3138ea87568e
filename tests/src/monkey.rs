//! Seeded random sequences of the calls that a DAW may legally make.

use crate::random::Random;
use crate::rig::Rig;
use lv2bridge_daw::{Daw, Event, EventKind, Expression, Param, Player, Setup, Transport, Wiring};
use std::path::Path;
use std::time::Duration;

const RATES: [f64; 3] = [44_100.0, 48_000.0, 96_000.0];
const MAX_BLOCKS: [u32; 5] = [1, 48, 64, 512, 1152];
const WIRINGS: [Wiring; 5] = [
    Wiring::Separate,
    Wiring::Separate,
    Wiring::InPlace,
    Wiring::FirstBusOnly,
    Wiring::NullAuxiliaries,
];

/// Makes up what an audio thread sends. Once made, it allocates nothing.
pub struct Performer {
    random: Random,
    knobs: Vec<Param>,
    takes_midi: bool,
}

impl Performer {
    pub fn new(daw: &dyn Daw, seed: u64) -> Self {
        let mut knobs = daw.params().expect("the parameters are listed");
        knobs.retain(|param| param.automatable && !param.hidden && !param.program_change);
        let takes_midi = daw.buses().expect("the buses are listed").note_inputs > 0;
        Self { random: Random::new(seed), knobs, takes_midi }
    }

    fn turn(&mut self) -> Option<(u32, f64)> {
        let knob = self.knobs.get(self.random.below(self.knobs.len().max(1)))?;
        let place = match knob.steps {
            0 => self.random.unit(),
            steps => self.random.below(steps as usize + 1) as f64 / f64::from(steps),
        };
        Some((knob.id, knob.min + place * (knob.max - knob.min)))
    }

    /// A jump, the end of a ramp, or modulation.
    fn automation(&mut self) -> Option<EventKind> {
        let (id, value) = self.turn()?;
        let can_modulate = self.knobs.iter().any(|knob| knob.id == id && knob.modulatable);
        Some(match self.random.below(4) {
            0 => EventKind::Ramp { id, value },
            1 if can_modulate => EventKind::Modulation { id, amount: self.random.unit() - 0.5 },
            _ => EventKind::Value { id, value },
        })
    }

    /// MIDI, or an event for one of a few notes that have IDs.
    fn performance(&mut self) -> EventKind {
        let (note_id, amount) = (self.random.below(20) as i32, self.random.unit());
        let (channel, key) = (0, 50 + note_id as i16);
        let expressions = [Expression::Tuning, Expression::Pressure, Expression::Brightness];
        match self.random.below(12) {
            0 | 1 => EventKind::NoteOnWithId { note_id, channel, key, velocity: amount },
            2 => EventKind::NoteOffWithId { note_id, channel, key },
            3 => EventKind::Choke { channel, key },
            4 => {
                let expression = self.random.pick(&expressions)(amount);
                EventKind::Expression { note_id, channel, key, expression }
            }
            _ => {
                let status = *self.random.pick(&[0x90, 0x90, 0x80, 0xB0, 0xE0]);
                let data = [status, self.random.below(100) as u8, 1 + self.random.below(127) as u8];
                EventKind::Midi { port: 0, data }
            }
        }
    }

    /// Plays one block of any length, with automation, notes, and now and then a jump in time.
    pub fn play_block(&mut self, player: &mut Player) {
        let frames = 1 + self.random.below(player.setup().max_block as usize);
        let mut frame = 0;
        for _ in 0..self.random.below(6) {
            frame += self.random.below(frames - frame);
            let is_note = self.takes_midi && self.random.below(2) == 0;
            let kind = if is_note { Some(self.performance()) } else { self.automation() };
            player.block.events.extend(kind.map(|kind| Event { frame: frame as u32, kind }));
        }
        if self.random.below(8) == 0 {
            let transport = Transport::playing(60.0 + self.random.below(120) as f64);
            player.block.transport = (self.random.below(4) > 0).then_some(transport);
        }
        player.block.wiring = *self.random.pick(&WIRINGS);
        player.process(frames as u32).expect("the plugin processes");
    }

    /// Makes any one of the calls that belong on the audio thread; mostly it plays a block.
    pub fn act(&mut self, player: &mut Player) {
        match self.random.below(16) {
            0 => player.reset().expect("the plugin resets"),
            1 => player.set_processing(false).expect("the plugin pauses"),
            2 => {
                let turn = self.turn().map(|(id, value)| Event::value(0, id, value));
                player.block.events.extend(turn);
                player.flush().expect("the plugin flushes");
            }
            _ => self.play_block(player),
        }
    }
}

/// Makes up what a main thread does that is legal at any time.
pub struct Operator {
    performer: Performer,
    states: Vec<Vec<u8>>,
}

impl Operator {
    pub fn new(daw: &dyn Daw, seed: u64) -> Self {
        Self { performer: Performer::new(daw, seed), states: Vec::new() }
    }

    pub fn act(&mut self, daw: &mut dyn Daw) {
        match self.performer.random.below(6) {
            0 | 1 => self.states.push(daw.save().expect("the state is saved")),
            2 if !self.states.is_empty() => {
                let state = self.performer.random.pick(&self.states);
                daw.load_state(state).expect("the state is loaded");
            }
            3 => daw.set_values(self.performer.turn().as_slice()).expect("the value is taken"),
            _ => daw.pump(Duration::ZERO),
        }
    }
}

/// Puts two instances of `shim` through `steps` steps, each of one or more calls, and destroys them.
pub fn run(shim: &Path, seed: u64, steps: usize) {
    let mut random = Random::new(seed);
    let mut rigs = [Rig::load(shim), Rig::load(shim)];
    let mut operator = Operator::new(&*rigs[0].daw, random.bits());
    let mut performer = Performer::new(&*rigs[0].daw, random.bits());
    let mut setup = Setup::default();
    for _ in 0..steps {
        let rig = &mut rigs[random.below(2)];
        match random.below(16) {
            0 => *rig = Rig::load(shim),
            1 => rig.stop(),
            2 => rig.daw.set_offline(random.below(2) == 0).expect("the mode is taken"),
            3 => {
                setup = Setup {
                    sample_rate: *random.pick(&RATES),
                    max_block: *random.pick(&MAX_BLOCKS),
                };
                rig.start(setup);
            }
            4..8 => operator.act(&mut *rig.daw),
            _ if !rig.is_active() => rig.start(setup),
            8 | 9 => {
                let audio = |player: &mut Player| (0..40).for_each(|_| performer.act(player));
                rig.in_two_threads(audio, |daw| operator.act(daw));
            }
            _ => performer.act(rig.player()),
        }
    }
}
