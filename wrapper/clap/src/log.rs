//! The DAW's `log` extension.

use crate::daw::{Daw, call};
use crate::plugin::Plugin;
use clap_sys::ext::log::CLAP_LOG_WARNING;
use lv2bridge_host::c_string;
use lv2bridge_manifest::printable;

pub fn write(daw: &Daw, plugin: &str, problem: &str) {
    let line = c_string(printable(&format!("lv2bridge: {plugin}: {problem}")));
    call!(daw, log.log(CLAP_LOG_WARNING, line.as_ptr()));
}

/// Passes on the problems that have come up. A call that fails does so before it returns, since the
/// DAW may destroy the plugin next.
pub fn flush(plugin: &Plugin) {
    for problem in plugin.instance.take_problems() {
        write(&plugin.daw, plugin.model().name(), &problem);
    }
}
