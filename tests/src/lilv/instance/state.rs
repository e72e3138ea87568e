//! Saving and loading under lilv.

use super::Instance;
use crate::lilv::api::{LILV, Object, Text};
use crate::lilv::features::{Offer, map};
use crate::lilv::{Kind, Port, messages, term, without_denormals};
use std::ffi::{CStr, CString, c_void};
use std::ptr::{self, null, null_mut};

/// `LV2_STATE_IS_POD | LV2_STATE_IS_PORTABLE`.
const PORTABLE: u32 = 3;
/// Ends the loading of a plugin whose worker is never idle.
const MOST_UNHEARD_RUNS: usize = 64;

/// Port symbols with their values.
type PortValues = Vec<(String, f32)>;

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

    /// Restores a preset's properties, and sets the controls that it names.
    pub fn load_preset(&mut self, uri: &str) {
        let (world, preset) = (self.plugin.world, self.plugin.world.uri(uri));
        preset.load();
        // SAFETY: lilv returns null or a state.
        let values = unsafe {
            self.restore((LILV.state_new_from_world)(world.0, self.offer.map, preset.raw))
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
        assert!(!state.is_null(), "lilv cannot read the state");
        let mut values = PortValues::new();
        let (callback, list) = (note_port_value as Object, ptr::from_mut(&mut values).cast());
        // SAFETY: the callback has the type that lilv wants, and its list outlives the call.
        unsafe {
            (LILV.state_restore)(state, self.raw, callback, list, 0, self.offer.restore_list)
        };
        values
    }

    /// Whether the plugin may need to run before it has taken in a state.
    pub fn loads_while_running(&self) -> bool {
        self.worker.is_some() || self.plugin.has_numeric_properties()
    }

    /// Lets such a plugin run on silence until a run asks for no work, and then `extra_runs` times
    /// more. The instance is inactive before and after.
    pub fn finish_loading(&mut self, extra_runs: usize) {
        if !self.loads_while_running() {
            return;
        }
        self.activate();
        without_denormals(|| {
            if self.has_jobs() {
                self.work();
            }
            let _ = (0..MOST_UNHEARD_RUNS).any(|_| !self.run_unheard());
            for _ in 0..extra_runs {
                self.run_unheard();
            }
        });
        self.deactivate();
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
        self.run(self.frames);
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
