//! A scripted DAW and its player on one thread, with the shorthand that tests want.

use lv2bridge_daw::{Daw, Event, EventKind, Notice, Player, Quirks, Setup};
use std::path::Path;
use std::time::{Duration, Instant};

/// How long [`Rig::until`] waits.
pub fn patience() -> Duration {
    let seconds = std::env::var("LV2BRIDGE_TEST_PATIENCE").ok().and_then(|text| text.parse().ok());
    Duration::from_secs(seconds.unwrap_or(60))
}

/// What came out of a plugin.
#[derive(Debug, Default)]
pub struct Recording {
    /// The channels of all output buses, in order.
    pub channels: Vec<Vec<f32>>,
    /// With frames that count from the start of the recording.
    pub events: Vec<Event>,
}

impl Recording {
    /// The frame, the port and the bytes of each MIDI message. Short ones have three bytes.
    pub fn midi(&self) -> Vec<(u32, u16, Vec<u8>)> {
        let message = |event: &Event| match &event.kind {
            EventKind::Midi { port, data } => Some((event.frame, *port, data.to_vec())),
            EventKind::SysEx { port, data } => Some((event.frame, *port, data.clone())),
            _ => None,
        };
        self.events.iter().filter_map(message).collect()
    }
}

/// One plugin in a DAW. When dropped, it fails the test if the plugin broke a rule of its format.
pub struct Rig {
    pub daw: Box<dyn Daw>,
    player: Option<Player>,
    notices: Vec<Notice>,
}

impl Rig {
    #[track_caller]
    pub fn load(shim: &Path) -> Self {
        Self::load_with(shim, Quirks::default())
    }

    #[track_caller]
    pub fn load_with(shim: &Path, quirks: Quirks) -> Self {
        let daw = lv2bridge_daw::load_with(shim, quirks).expect("the plugin loads");
        Self { daw, player: None, notices: Vec::new() }
    }

    /// Loads and activates for an export, at 48 kHz in blocks of 512.
    #[track_caller]
    pub fn offline(shim: &Path) -> Self {
        let mut rig = Self::load(shim);
        rig.start_offline();
        rig
    }

    /// Loads and activates for live playback, at 48 kHz in blocks of 512.
    #[track_caller]
    pub fn live(shim: &Path) -> Self {
        let mut rig = Self::load(shim);
        rig.start(Setup::default());
        rig
    }

    /// Opens a song that has this state, and activates for an export.
    #[track_caller]
    pub fn reopened(shim: &Path, state: &[u8]) -> Self {
        let mut rig = Self::load(shim);
        rig.restore(state);
        rig.start_offline();
        rig
    }

    /// Activates, after deactivating if need be.
    #[track_caller]
    pub fn start(&mut self, setup: Setup) {
        self.stop();
        self.player = Some(self.daw.activate(setup).expect("the plugin activates"));
    }

    #[track_caller]
    pub fn start_offline(&mut self) {
        self.daw.set_offline(true).expect("the plugin renders offline");
        self.start(Setup::default());
    }

    #[track_caller]
    pub fn stop(&mut self) {
        if let Some(player) = self.player.take() {
            self.daw.deactivate(player).expect("the plugin deactivates");
        }
    }

    pub fn is_active(&self) -> bool {
        self.player.is_some()
    }

    #[track_caller]
    pub fn player(&mut self) -> &mut Player {
        self.player.as_mut().expect("the plugin is active")
    }

    /// Runs `audio` with the player on a second thread, and `main` on this one, over and over,
    /// until `audio` returns.
    pub fn in_two_threads<R: Send>(
        &mut self,
        audio: impl FnOnce(&mut Player) -> R + Send,
        mut main: impl FnMut(&mut dyn Daw),
    ) -> R {
        let player = self.player.as_mut().expect("the plugin is active");
        std::thread::scope(|scope| {
            let thread = scope.spawn(|| audio(player));
            while !thread.is_finished() {
                main(&mut *self.daw);
            }
            thread.join().expect("the audio thread does not panic")
        })
    }

    /// Plays `frames` frames in blocks of the largest size. `inputs` are the channels of all input
    /// buses, in order; those that are absent or too short are filled up with silence.
    #[track_caller]
    pub fn play(&mut self, inputs: &[Vec<f32>], events: &[Event], frames: usize) -> Recording {
        let size = self.player().setup().max_block as usize;
        let blocks = (0..frames).step_by(size).map(|start| size.min(frames - start));
        self.play_blocks(inputs, events, &blocks.collect::<Vec<_>>())
    }

    /// Like [`Rig::play`], in blocks of these sizes.
    #[track_caller]
    pub fn play_blocks(
        &mut self,
        inputs: &[Vec<f32>],
        events: &[Event],
        sizes: &[usize],
    ) -> Recording {
        let player = self.player();
        let channels = vec![Vec::new(); player.block.outputs.iter().flatten().count()];
        let mut recording = Recording { channels, events: Vec::new() };
        let mut start = 0;
        for &size in sizes {
            for (index, buffer) in player.block.inputs.iter_mut().flatten().enumerate() {
                let rest = inputs.get(index).and_then(|input| input.get(start..)).unwrap_or(&[]);
                let known = rest.len().min(size);
                buffer[..known].copy_from_slice(&rest[..known]);
                buffer[known..size].fill(0.0);
            }
            let due = events.iter().filter(|e| (start..start + size).contains(&(e.frame as usize)));
            let moved = |event: &Event, frame| Event { frame, kind: event.kind.clone() };
            player.block.events.extend(due.map(|event| moved(event, event.frame - start as u32)));
            player.process(size as u32).expect("the plugin processes");
            let outputs = player.block.outputs.iter().flatten();
            for (channel, buffer) in recording.channels.iter_mut().zip(outputs) {
                channel.extend_from_slice(&buffer[..size]);
            }
            let emitted = player.block.emitted.iter();
            recording.events.extend(emitted.map(|event| moved(event, event.frame + start as u32)));
            start += size;
        }
        recording
    }

    /// Plays one silent block, if the plugin is active, and turns the main loop once.
    #[track_caller]
    pub fn tick(&mut self) {
        if let Some(player) = &self.player {
            let size = player.setup().max_block as usize;
            self.play(&[], &[], size);
        }
        self.daw.pump(Duration::ZERO);
    }

    /// Ticks for long enough that the plugin's timers have had several turns. For showing that
    /// something does not happen; a test of what does happen uses [`Rig::until`].
    #[track_caller]
    pub fn linger(&mut self) {
        for _ in 0..30 {
            self.tick();
            self.daw.pump(Duration::from_millis(4));
        }
    }

    /// Ticks until `done` holds, and fails if it does not in good time.
    #[track_caller]
    pub fn until(&mut self, what: &str, mut done: impl FnMut(&mut Self) -> bool) {
        let deadline = Instant::now() + patience();
        while !done(self) {
            assert!(Instant::now() < deadline, "waited in vain until {what}");
            self.tick();
            self.daw.pump(Duration::from_millis(1));
        }
    }

    /// Like [`Rig::until`], in a DAW that has stopped calling `process`.
    #[track_caller]
    pub fn idle_until(&mut self, what: &str, mut done: impl FnMut(&mut Self) -> bool) {
        let deadline = Instant::now() + patience();
        while !done(self) {
            assert!(Instant::now() < deadline, "waited in vain until {what}");
            self.daw.pump(Duration::from_millis(1));
        }
    }

    /// Types `text` into the parameter called `name`.
    #[track_caller]
    pub fn set(&mut self, name: &str, text: &str) {
        self.daw.set_text(name, text).expect("the parameter takes the text");
    }

    /// The event that sets the parameter called `name` to what `text` says.
    #[track_caller]
    pub fn automation(&self, frame: u32, name: &str, text: &str) -> Event {
        let id = self.daw.param(name).expect("the parameter exists").id;
        Event::value(frame, id, self.daw.text_to_value(id, text).expect("the text is understood"))
    }

    /// Like [`Rig::automation`], as the end of a ramp.
    #[track_caller]
    pub fn ramp(&self, frame: u32, name: &str, text: &str) -> Event {
        match self.automation(frame, name, text).kind {
            EventKind::Value { id, value } => Event::ramp(frame, id, value),
            _ => unreachable!("automation is a value"),
        }
    }

    /// The value of each parameter that the DAW may set.
    #[track_caller]
    pub fn all_values(&self) -> Vec<(u32, f64)> {
        let params = self.daw.params().expect("the parameters are listed");
        let value = |id| (id, self.daw.value(id).expect("the parameter has a value"));
        params.iter().filter(|param| !param.read_only).map(|param| value(param.id)).collect()
    }

    /// What the DAW shows for the parameter called `name`.
    #[track_caller]
    pub fn text(&self, name: &str) -> String {
        self.daw.text(name).expect("the parameter has a text")
    }

    /// The number that the DAW shows for the parameter called `name`.
    #[track_caller]
    pub fn number(&self, name: &str) -> f64 {
        let text = self.text(name);
        let number = text.split(' ').next().and_then(|word| word.parse().ok());
        number.unwrap_or_else(|| panic!("{name} reads {text:?}, which is no number"))
    }

    #[track_caller]
    pub fn latency(&self) -> usize {
        self.daw.latency().expect("the plugin states its latency") as usize
    }

    #[track_caller]
    pub fn save(&mut self) -> Vec<u8> {
        self.daw.save().expect("the state is saved")
    }

    #[track_caller]
    pub fn restore(&mut self, state: &[u8]) {
        self.daw.load_state(state).expect("the state is loaded");
    }

    /// Picks the preset called `name` from the DAW's list, and does nothing more.
    #[track_caller]
    pub fn choose_preset(&mut self, name: &str) {
        let presets = self.daw.presets().expect("the presets are listed");
        let Some(preset) = presets.iter().find(|preset| preset.name.ends_with(name)) else {
            panic!("none of {} presets is called {name:?}", presets.len());
        };
        self.forget_notices();
        self.daw.load_preset(preset).expect("the preset is loaded");
    }

    /// Loads the preset called `name`, and ticks until it has had the chance to arrive.
    #[track_caller]
    pub fn load_preset(&mut self, name: &str) {
        self.choose_preset(name);
        self.until("the DAW hears of the preset's values", |rig| rig.heard(&Notice::ValuesChanged));
    }

    /// What the plugin has told the DAW since [`Rig::forget_notices`].
    pub fn notices(&mut self) -> &[Notice] {
        self.notices.extend(self.daw.take_notices());
        &self.notices
    }

    pub fn heard(&mut self, notice: &Notice) -> bool {
        self.notices().contains(notice)
    }

    /// Forgets all but violations.
    pub fn forget_notices(&mut self) {
        self.notices();
        self.notices.retain(|notice| matches!(notice, Notice::Violation(_)));
    }
}

impl Drop for Rig {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            self.stop();
            self.daw.close_editor();
            self.daw.destroy();
            self.forget_notices();
            assert!(self.notices.is_empty(), "the plugin broke its format: {:?}", self.notices);
        }
        self.player = None;
    }
}
