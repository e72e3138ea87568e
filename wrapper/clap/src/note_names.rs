//! The `note-name` extension: a drum kit's keys in the piano roll.

use crate::plugin::callbacks;
use clap_sys::ext::note_name::{clap_note_name, clap_plugin_note_name};
use lv2bridge_host::fill_c_field;

pub static NOTE_NAMES: clap_plugin_note_name =
    clap_plugin_note_name { count: Some(count), get: Some(get) };

callbacks! {
    fn count(plugin) -> u32, or 0 => { plugin.instance.note_names().len() as u32 }

    fn get(plugin, index: u32, info: *mut clap_note_name) -> bool, or false => {
        let names = plugin.instance.note_names();
        // SAFETY: the DAW passes room for the answer.
        let Some((note, info)) = names.get(index as usize).zip(unsafe { info.as_mut() }) else { return false };
        fill_c_field(&mut info.name, &note.name);
        (info.port, info.channel, info.key) = (-1, note.channel.map_or(-1, i16::from), note.key.into());
        true
    }
}
