//! `opts:options`: facts about the host; and `opts:interface`, by which some can change.

use super::Features;
use crate::abi::{Handle, OptionEntry};
use lv2bridge_model::atom::View;
use lv2bridge_model::buffer_size;
use lv2bridge_model::uris::{self, Urid, text as uri};
use lv2bridge_model::{Config, Model, is_message_port, urid};

const FOR_PLUGINS: [Urid; 5] = [
    uris::PARAM_SAMPLE_RATE,
    uris::BUF_MIN_BLOCK_LENGTH,
    uris::BUF_MAX_BLOCK_LENGTH,
    uris::BUF_NOMINAL_BLOCK_LENGTH,
    uris::BUF_SEQUENCE_SIZE,
];
const FOR_EDITORS: [Urid; 3] = [uris::UI_SCALE_FACTOR, uris::UI_UPDATE_RATE, uris::UI_WINDOW_TITLE];

pub fn is_given(option: &str) -> bool {
    FOR_PLUGINS.contains(&urid::map_str(option))
}

pub fn is_given_to_editors(option: &str) -> bool {
    is_given(option) || FOR_EDITORS.contains(&urid::map_str(option))
}

fn entry(key: Urid, kind: Urid, size: u32, value: *const std::ffi::c_void) -> OptionEntry {
    OptionEntry { context: 0, subject: 0, key, size, kind, value }
}

#[repr(C)]
#[derive(Clone, Copy)]
pub(crate) struct Interface {
    get: Option<unsafe extern "C" fn(Handle, *mut OptionEntry) -> u32>,
    set: Option<unsafe extern "C" fn(Handle, *const OptionEntry) -> u32>,
}

/// Which of the two block lengths a plugin has taken.
#[derive(Default)]
pub(crate) struct Accepted {
    pub maximum: bool,
    pub nominal: bool,
}

/// # Safety
/// `interface` belongs to `handle`, and no other call of the plugin is in progress.
pub(crate) unsafe fn set_block_length(
    interface: Interface,
    handle: Handle,
    frames: u32,
) -> Accepted {
    let accepts = |key: Urid| {
        let option = entry(key, uris::ATOM_INT, 4, (&raw const frames).cast());
        let options = [option, entry(Urid(0), Urid(0), 0, std::ptr::null())];
        // SAFETY: the caller's promise, and the array is terminated.
        interface.set.is_some_and(|set| unsafe { set(handle, options.as_ptr()) } == 0)
    };
    Accepted {
        maximum: accepts(uris::BUF_MAX_BLOCK_LENGTH),
        nominal: accepts(uris::BUF_NOMINAL_BLOCK_LENGTH),
    }
}

/// An option array in the making.
pub struct Options(Vec<(Urid, Urid, Vec<u8>)>);

impl Options {
    pub fn for_plugin(model: &Model, Config { rate, max_frames }: Config, min_frames: u32) -> Self {
        let inputs = model.plugin.ports.iter().filter(|p| p.is_input && is_message_port(p));
        let sequence_size = buffer_size(inputs.max_by_key(|port| port.minimum_size));
        let int = |value: u32| (uris::ATOM_INT, value.to_ne_bytes());
        let values = [
            (uris::ATOM_FLOAT, (rate as f32).to_ne_bytes()),
            int(min_frames),
            int(max_frames),
            int(max_frames),
            int(sequence_size as u32),
        ];
        Self(
            FOR_PLUGINS
                .into_iter()
                .zip(values)
                .map(|(key, (kind, body))| (key, kind, body.into()))
                .collect(),
        )
    }

    pub fn add(&mut self, key: Urid, value: View) {
        self.0.push((key, value.kind, value.body.into()));
    }

    /// The terminated array. It lives as long as `features`.
    pub fn into_array(self, features: &mut Features) -> *mut OptionEntry {
        let mut entries: Vec<OptionEntry> = Vec::new();
        for (key, kind, body) in self.0 {
            entries.push(entry(key, kind, body.len() as u32, body.as_ptr().cast()));
            features.keep::<Vec<u8>>(body);
        }
        entries.push(entry(Urid(0), Urid(0), 0, std::ptr::null()));
        let array = entries.as_mut_ptr();
        features.keep::<Vec<OptionEntry>>(entries);
        array
    }

    pub fn add_to(self, features: &mut Features) {
        let array = self.into_array(features);
        features.add_pointer(uri::OPTIONS, array.cast());
    }
}
