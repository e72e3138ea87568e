//! Scripted CLAP and VST3 hosts behind one trait, [`Daw`].
//!
//! The crate shares no code with the wrappers, so it judges them as a DAW would, and it hosts
//! native plugins just as well. The thread that calls [`load`] is the DAW's main thread.
//! Activation yields a [`Player`], which may move to an audio thread.
//!
//! ```no_run
//! use lv2bridge_daw::{Event, Setup};
//!
//! let mut daw = lv2bridge_daw::load("Synth.clap".as_ref())?;
//! let mut player = daw.activate(Setup { sample_rate: 48_000.0, max_block: 256 })?;
//! player.block.events.push(Event::midi(0, [0x90, 60, 100]));
//! player.process(256)?;
//! println!("{:?}", player.block.outputs[0][0]);
//! daw.deactivate(player)?;
//! # Ok::<(), lv2bridge_daw::Error>(())
//! ```

mod block;
mod bus_list;
mod clap;
mod library;
mod notice;
mod platform;
mod player;
mod run_loop;
mod types;
mod vst3;

pub use block::{Block, Event, EventKind, Expression, Sleep, Transport, Wiring};
pub use notice::{Notice, in_audio_call};
pub use player::Player;
pub use types::*;
pub use vst3::compatibility as vst3_compatibility;

use std::collections::BTreeMap;
use std::path::Path;
use std::time::Duration;

/// Loads the first plugin of a `.clap` file or a `.vst3` bundle, and creates an instance of it.
pub fn load(path: &Path) -> Result<Box<dyn Daw>> {
    load_with(path, Quirks::default())
}

/// Like [`load`], in a host that has the given shortcomings.
pub fn load_with(path: &Path, quirks: Quirks) -> Result<Box<dyn Daw>> {
    match Format::of(path) {
        Some(Format::Clap) => Ok(Box::new(clap::ClapDaw::load(path, quirks)?)),
        Some(Format::Vst3) => Ok(Box::new(vst3::Vst3Daw::load(path, quirks)?)),
        None => Err(Error::load(path, "its name ends in neither .clap nor .vst3")),
    }
}

/// The main thread of a host with one plugin instance.
///
/// Parameter values are the format's own: as the plugin ranges them in CLAP, 0 to 1 in VST3.
pub trait Daw {
    fn info(&self) -> &Info;
    fn buses(&self) -> Result<Buses>;
    /// Asks for two channels on the main buses, as a stereo track does. Only while inactive.
    fn request_stereo(&mut self) -> Result<()>;
    /// Asks for one channel on the main buses, as a mono track does. Only while inactive.
    fn request_mono(&mut self) -> Result<()>;
    /// Says whether anything feeds the audio input with this index. Only while inactive.
    fn set_input_active(&mut self, bus: usize, active: bool) -> Result<()>;
    /// Which of the format's optional extensions or interfaces the plugin has, by their names.
    fn extensions(&self) -> Vec<&'static str>;
    /// The keys that have a name in a piano roll.
    fn note_names(&self) -> Result<BTreeMap<i16, String>>;
    /// Whether the first note port speaks CLAP's MPE dialect, or lists VST3's tuning expression.
    fn takes_mpe(&self) -> bool;
    /// For how many frames the plugin sounds after its input; `None` if it states no end.
    fn tail(&self) -> Option<u32>;

    fn params(&self) -> Result<Vec<Param>>;
    fn value(&self, id: u32) -> Result<f64>;
    /// Turns knobs of the DAW's generic view. While the plugin is active, the values travel with
    /// the player's next [`Player::process`] or [`Player::flush`].
    fn set_values(&mut self, values: &[(u32, f64)]) -> Result<()>;
    fn value_to_text(&self, id: u32, value: f64) -> Result<String>;
    fn text_to_value(&self, id: u32, text: &str) -> Result<f64>;

    /// Chooses between live playback and an export. VST3 applies it at the next activation.
    fn set_offline(&mut self, offline: bool) -> Result<()>;
    fn activate(&mut self, setup: Setup) -> Result<Player>;
    /// Takes back the player that [`Daw::activate`] gave out.
    fn deactivate(&mut self, player: Player) -> Result<()>;
    /// In frames. CLAP defines it only while the plugin is active.
    fn latency(&self) -> Result<u32>;

    fn save(&mut self) -> Result<Vec<u8>>;
    fn load_state(&mut self, state: &[u8]) -> Result<()>;
    /// What CLAP preset discovery finds, or the VST3 program list.
    fn presets(&mut self) -> Result<Vec<Preset>>;
    /// A VST3 program is a parameter value, and travels as in [`Daw::set_values`].
    fn load_preset(&mut self, preset: &Preset) -> Result<()>;

    /// Runs the main loop for `duration`, and at least one turn of it. A plugin's modal dialog may
    /// lead here again, and to [`Daw::close_editor`].
    fn pump(&self, duration: Duration);
    /// What the plugin has told the host since the last call.
    fn take_notices(&mut self) -> Vec<Notice>;
    /// How many timers and file descriptors the plugin has registered with the main loop.
    fn registrations(&self) -> usize;

    /// Whether the plugin offers an editor of this kind. No window is opened.
    fn has_editor(&mut self, floating: bool) -> bool;
    fn open_editor(&mut self, window: EditorWindow, scale: Option<f64>) -> Result<()>;
    fn editor_size(&self) -> Result<Size>;
    fn editor_can_resize(&self) -> Result<bool>;
    /// Resizes the editor as near to `size` as it allows, and returns that size.
    fn resize_editor(&mut self, size: Size) -> Result<Size>;
    fn scale_editor(&mut self, scale: f64) -> Result<()>;
    /// Does nothing when no editor is open.
    fn close_editor(&self);

    /// The pages of knobs for a hardware controller. VST3 has none.
    fn remote_pages(&self) -> Result<Vec<RemotePage>> {
        Ok(Vec::new())
    }

    /// Hands events to a CLAP plugin that is not active.
    fn flush_events(&mut self, _events: &[Event]) -> Result<()> {
        Err(Error::Misuse("a flush of an inactive plugin, which only CLAP has"))
    }

    /// Gives a CLAP plugin a folder in the song for its files, or takes it away.
    fn set_resource_folder(&mut self, _folder: Option<&Path>, _is_shared: bool) -> Result<()> {
        Err(Error::Missing("a resource directory"))
    }

    /// Asks a CLAP plugin to copy its files into that folder, with `all` its factory content too.
    /// Returns the files that it then says it uses in the shared folder.
    fn collect_resources(&mut self, _all: bool) -> Result<Vec<String>> {
        Err(Error::Missing("a resource directory"))
    }

    /// Destroys an inactive CLAP plugin, even with its editor open, and keeps its host so that
    /// [`Daw::take_notices`] shows what it said meanwhile.
    /// A VST3 plugin loses its handler before it ends, and is left as it is.
    fn destroy(&mut self) {}

    /// The first parameter called `name`.
    fn param(&self, name: &str) -> Result<Param> {
        let found = self.params()?.into_iter().find(|param| param.name == name);
        found.ok_or_else(|| Error::NoSuchParam(name.into()))
    }

    /// Types `text` into the parameter called `name`.
    fn set_text(&mut self, name: &str, text: &str) -> Result<()> {
        let id = self.param(name)?.id;
        let value = self.text_to_value(id, text)?;
        self.set_values(&[(id, value)])
    }

    /// What the DAW shows for the parameter called `name`.
    fn text(&self, name: &str) -> Result<String> {
        let id = self.param(name)?.id;
        self.value_to_text(id, self.value(id)?)
    }
}
