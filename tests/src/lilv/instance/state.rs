//! Saving and loading under lilv.

use super::Instance;
use crate::lilv::api::{LILV, Object, Text};
use crate::lilv::features::{Offer, map};
use crate::lilv::{Kind, Port, messages, term, without_denormals};
use serde::{Deserialize, Serialize};
use std::ffi::{CStr, CString, c_void};
use std::ptr::{self, null, null_mut};

/// `LV2_STATE_IS_POD | LV2_STATE_IS_PORTABLE`.
const PORTABLE: u32 = 3;
/// Ends the loading of a plugin whose worker is never idle.
const MOST_UNHEARD_RUNS: usize = 64;
/// The length of such a run, for a plugin that does not ask about the length of blocks.
const UNHEARD_FRAMES: u32 = 64;

/// Port symbols with their values.
type PortValues = Vec<(String, f32)>;

/// How a plugin is run on silence while it loads a state. LV2 leaves that open. Activation should
/// undo those runs, but many plugins keep a ramp or a phase, so each way may give other samples.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Loading {
    /// How often it is activated and run.
    rounds: usize,
    /// A round ends after this many runs in which it asks for no work.
    quiet_runs: usize,
    /// It is not activated again before it is heard, since that would make it load again.
    stays_active: bool,
}

impl Loading {
    pub const SHORTEST: Self = Self { rounds: 1, quiet_runs: 1, stays_active: false };
    /// Enough only for a plugin that asks for no work.
    pub const WITHOUT_RUNS: Self = Self { rounds: 0, ..Self::SHORTEST };

    /// The ways with more runs than [`Self::SHORTEST`].
    pub fn longer() -> impl Iterator<Item = Self> {
        (1..=3).flat_map(|rounds| {
            [false, true].map(|stays_active| Self { rounds, quiet_runs: 4, stays_active })
        })
    }
}

impl Instance<'_> {
    /// The plugin's state properties, without its controls, as Turtle.
    pub fn save(&mut self) -> String {
        let Offer { map, unmap, .. } = self.offer;
        let (plugin, none) = (self.plugin, null());
        // SAFETY: lilv takes null for the folders and the port callback, and returns a C string.
        unsafe {
            let state = (LILV.state_new_from_instance)(
                plugin.raw,
                self.raw,
                map,
                none,
                none,
                none,
                none,
                null_mut(),
                null_mut(),
                PORTABLE,
                null(),
            );
            let subject = c"urn:state".as_ptr();
            let text = (LILV.state_to_string)(plugin.world.0, map, unmap, state, subject, none);
            CStr::from_ptr(text).to_string_lossy().into_owned()
        }
    }

    /// Restores what [`Instance::save`] gave.
    pub fn load(&mut self, turtle: &str) {
        let turtle = CString::new(turtle).expect("Turtle has no zero byte");
        let (world, map) = (self.plugin.world.0, self.offer.map);
        // SAFETY: lilv returns null or a state.
        unsafe { self.restore((LILV.state_new_from_string)(world, map, turtle.as_ptr())) };
    }

    /// Restores a preset's properties, and sets the controls that it names. As in the bridge, a
    /// preset of controls alone does not call `restore`, which would clear Calf's modulation matrix.
    pub fn load_preset(&mut self, uri: &str) {
        let (world, preset) = (self.plugin.world, self.plugin.world.uri(uri));
        preset.load();
        // SAFETY: lilv returns null or a state.
        let values = unsafe {
            let state = (LILV.state_new_from_world)(world.0, self.offer.map, preset.raw);
            let has_properties = !state.is_null() && (LILV.state_get_num_properties)(state) > 0;
            self.restore_into(if has_properties { self.raw.cast() } else { null_mut() }, state)
        };
        for (symbol, value) in values {
            let is_named = |port: &Port| port.symbol == symbol && port.is_setting();
            if let Some(index) = self.plugin.ports.iter().position(is_named) {
                self.samples(index)[0] = value;
            }
        }
    }

    pub(super) fn load_default_state(&mut self) {
        let (world, plugin) = (self.plugin.world.0, self.plugin.node);
        if plugin.one(term!("state", "state")).is_some() {
            // SAFETY: lilv returns null or a state.
            unsafe { self.restore((LILV.state_new_from_world)(world, self.offer.map, plugin.raw)) };
        }
    }

    /// Restores the properties of `state`, and returns its port values.
    ///
    /// # Safety
    /// `state` is null or one of lilv's.
    unsafe fn restore(&mut self, state: Object) -> PortValues {
        // SAFETY: the caller's promise.
        unsafe { self.restore_into(self.raw.cast(), state) }
    }

    /// # Safety
    /// As for [`Self::restore`]. `instance` is ours, or null to read only the port values.
    unsafe fn restore_into(&mut self, instance: Object, state: Object) -> PortValues {
        assert!(!state.is_null(), "lilv cannot read the state");
        let mut values = PortValues::new();
        let (callback, list) = (note_port_value as Object, ptr::from_mut(&mut values).cast());
        // SAFETY: the callback has the type that lilv wants, and its list outlives the call.
        unsafe {
            (LILV.state_restore)(state, instance.cast(), callback, list, 0, self.offer.restore_list)
        };
        values
    }

    /// Whether the plugin may need to run before it has taken in a state.
    pub fn loads_while_running(&self) -> bool {
        self.worker.is_some() || self.plugin.has_numeric_properties()
    }

    /// Lets such a plugin take in its state. Returns whether it asked for work.
    pub fn finish_loading(&mut self, loading: Loading) -> bool {
        let mut has_asked = false;
        let rounds = if self.loads_while_running() { loading.rounds } else { 0 };
        for _ in 0..rounds {
            self.deactivate();
            self.activate();
            without_denormals(|| has_asked |= self.run_until_quiet(loading.quiet_runs));
        }
        if !loading.stays_active {
            self.deactivate();
        }
        has_asked
    }

    /// Returns whether the plugin asked for work.
    fn run_until_quiet(&mut self, quiet_runs: usize) -> bool {
        let (mut has_asked, mut quiet) = (self.has_jobs(), 0);
        if has_asked {
            self.work();
        }
        for _ in 0..MOST_UNHEARD_RUNS {
            let asks = self.run_unheard();
            has_asked |= asks;
            quiet = if asks { 0 } else { quiet + 1 };
            if quiet == quiet_runs {
                break;
            }
        }
        has_asked
    }

    /// Returns whether the plugin asked for work.
    fn run_unheard(&mut self) -> bool {
        for (index, port) in self.plugin.ports.iter().enumerate() {
            match (port.kind, port.is_input) {
                (Kind::Audio | Kind::Cv, true) => self.samples(index).fill(0.0),
                (Kind::Atom | Kind::Event, true) => {
                    messages::write(self.bytes(index), port.kind, &[])
                }
                (Kind::Atom | Kind::Event, false) => messages::offer(self.bytes(index), port.kind),
                _ => {}
            }
        }
        self.run(if self.plugin.asks_about_block_length() { self.frames } else { UNHEARD_FRAMES });
        let asked = self.has_jobs();
        self.work();
        asked || self.has_jobs()
    }

    fn has_jobs(&self) -> bool {
        !self.offer.jobs.lock().expect("the queue is sound").is_empty()
    }
}

/// A `LilvSetPortValueFunc` whose user data is [`PortValues`].
unsafe extern "C" fn note_port_value(
    symbol: Text,
    values: Object,
    value: *const c_void,
    _size: u32,
    kind: u32,
) {
    let is = |uri| kind == map(uri);
    // SAFETY: lilv passes back our list, with a C string and a value of the given type.
    unsafe {
        let number = match () {
            () if is(term!("atom", "Float")) => value.cast::<f32>().read_unaligned(),
            () if is(term!("atom", "Double")) => value.cast::<f64>().read_unaligned() as f32,
            () if is(term!("atom", "Long")) => value.cast::<i64>().read_unaligned() as f32,
            () if is(term!("atom", "Int")) || is(term!("atom", "Bool")) => {
                value.cast::<i32>().read_unaligned() as f32
            }
            () => return,
        };
        let symbol = CStr::from_ptr(symbol).to_string_lossy().into_owned();
        (*values.cast::<PortValues>()).push((symbol, number));
    }
}
