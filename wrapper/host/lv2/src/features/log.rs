//! `log:log`. Plugins log from the audio thread too, so messages wait for the main thread.

use super::Features;
use crate::abi::Handle;
use crate::{Header, Notification, Ring, Shared};
use lv2bridge_base::c_str;
use lv2bridge_base::with_handle;
use lv2bridge_log as log;
use lv2bridge_model::uris::{self, Urid, text as uri};
use std::ffi::c_char;
use std::sync::Arc;

const CAPACITY: usize = 16 << 10;
/// The size of the buffer in `log.c`.
const LONGEST_MESSAGE: usize = 1024;

// Only the addresses are used here; the real signatures are in `log.c`.
unsafe extern "C" {
    fn lv2bridge_log_printf();
    fn lv2bridge_log_vprintf();
}

/// Messages that have not been printed yet. When it is full, newer ones are dropped.
pub struct PluginLog(Ring);

impl Default for PluginLog {
    fn default() -> Self {
        Self(Ring::new(CAPACITY))
    }
}

impl PluginLog {
    pub fn flush(&self, plugin: &str) {
        let mut scratch = [0; LONGEST_MESSAGE];
        while let Some((header, text)) = self.0.pop_into(&mut scratch) {
            for line in String::from_utf8_lossy(text).lines().filter(|line| !line.is_empty()) {
                match header.kind {
                    uris::LOG_TRACE => log::trace(plugin, line),
                    _ => log::relay(plugin, line),
                }
            }
        }
    }
}

#[repr(C)]
struct Sink {
    write: unsafe extern "C" fn(Handle, Urid, *const c_char),
    shared: Arc<Shared>,
}

unsafe extern "C" fn write(sink: Handle, level: Urid, text: *const c_char) {
    // SAFETY: `log.c` passes the feature's handle and a string of its own.
    unsafe {
        with_handle(sink, (), |sink: &Sink| {
            let text = c_str(text).unwrap_or_default().to_bytes();
            if sink.shared.log.0.push(Header { kind: level, ..Header::default() }, text) {
                sink.shared.notify(Notification::Housekeeping);
            }
        });
    }
}

pub fn add_to(features: &mut Features, shared: &Arc<Shared>) {
    let functions: [unsafe extern "C" fn(); 2] = [lv2bridge_log_printf, lv2bridge_log_vprintf];
    features.add_callbacks(uri::LOG, &Arc::new(Sink { write, shared: shared.clone() }), functions);
}
