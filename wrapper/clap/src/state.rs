//! The `state` extension.

use crate::log;
use crate::plugin::callbacks;
use clap_sys::ext::state::clap_plugin_state;
use clap_sys::stream::{clap_istream, clap_ostream};
use std::io::{self, Read, Write};

pub static STATE: clap_plugin_state = clap_plugin_state { save: Some(save), load: Some(load) };

struct Stream<'a, T>(&'a T);

/// A stream's answer to a request for `asked` bytes.
fn transferred(count: Option<i64>, asked: usize) -> io::Result<usize> {
    let count = count.and_then(|count| usize::try_from(count).ok()).filter(|&count| count <= asked);
    count.ok_or(io::ErrorKind::Other.into())
}

impl Read for Stream<'_, clap_istream> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (address, size) = (buffer.as_mut_ptr().cast(), buffer.len());
        // SAFETY: the DAW's own function, with a buffer of this size.
        transferred(self.0.read.map(|read| unsafe { read(self.0, address, size as u64) }), size)
    }
}

impl Write for Stream<'_, clap_ostream> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let (address, size) = (bytes.as_ptr().cast(), bytes.len());
        // SAFETY: the DAW's own function, with a buffer of this size.
        transferred(self.0.write.map(|write| unsafe { write(self.0, address, size as u64) }), size)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

callbacks! {
    fn save(plugin, stream: *const clap_ostream) -> bool, or false => {
        // SAFETY: the DAW's stream is valid during this call.
        let Some(stream) = (unsafe { stream.as_ref() }) else { return false };
        let saved = plugin.instance.save();
        log::flush(plugin);
        saved.is_ok_and(|bytes| Stream(stream).write_all(&bytes).is_ok())
    }

    fn load(plugin, stream: *const clap_istream) -> bool, or false => {
        // SAFETY: the DAW's stream is valid during this call.
        let loaded = unsafe { stream.as_ref() }.is_some_and(|stream| plugin.instance.load(Stream(stream)).is_ok());
        log::flush(plugin);
        // Qtractor brings its values up to date itself. It takes a rescan for an edit, and would
        // show a song as modified as soon as it is opened.
        if loaded && !plugin.daw.is_qtractor() {
            plugin.rescan_values();
        }
        loaded
    }
}
