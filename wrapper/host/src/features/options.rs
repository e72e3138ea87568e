//! `opts:options`: facts about the host that stay true for an instance's life.

use super::{Features, urid};
use crate::abi::OptionEntry;
use crate::atom::View;
use crate::model::buffer_size;
use crate::uris::{self, Urid, text as uri};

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

/// An option array in the making.
pub struct Options(Vec<(Urid, Urid, Vec<u8>)>);

impl Options {
    pub fn for_plugin(rate: f64, min_frames: u32, max_frames: u32) -> Self {
        let int = |value: u32| (uris::ATOM_INT, value.to_ne_bytes());
        let values = [
            (uris::ATOM_FLOAT, (rate as f32).to_ne_bytes()),
            int(min_frames),
            int(max_frames),
            int(max_frames),
            int(buffer_size(None) as u32),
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
        let entry =
            |key, kind, size, value| OptionEntry { context: 0, subject: 0, key, size, kind, value };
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
