//! The timers and file descriptors that a CLAP plugin registers.

use super::host::host;
use super::instance::Instance;
use crate::run_loop::Source;
use crate::{Result, platform};
use clap_sys::ext::{posix_fd_support::*, timer_support::*};
use clap_sys::host::clap_host;

/// What the main loop wakes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Handler {
    Timer(u32),
    Descriptor(i32),
}

pub(super) static TIMERS: clap_host_timer_support = clap_host_timer_support {
    register_timer: Some(register_timer),
    unregister_timer: Some(unregister_timer),
};
pub(super) static DESCRIPTORS: clap_host_posix_fd_support = clap_host_posix_fd_support {
    register_fd: Some(register_fd),
    modify_fd: Some(modify_fd),
    unregister_fd: Some(unregister_fd),
};

pub(super) fn wake(instance: &Instance, handler: Handler, events: i16) -> Result<()> {
    match handler {
        Handler::Timer(id) => {
            let timers = extension!(instance, clap_plugin_timer_support, CLAP_EXT_TIMER_SUPPORT)?;
            call!(timers.on_timer(instance.raw, id))
        }
        Handler::Descriptor(fd) => {
            let id = CLAP_EXT_POSIX_FD_SUPPORT;
            let descriptors = extension!(instance, clap_plugin_posix_fd_support, id)?;
            let flags = POLL_FLAGS.iter().filter(|(_, e)| events & e != 0).map(|(f, _)| f).sum();
            call!(descriptors.on_fd(instance.raw, fd, flags))
        }
    }
}

unsafe extern "C" fn register_timer(raw: *const clap_host, period: u32, id: *mut u32) -> bool {
    host(raw).notices.require_main();
    let serial = host(raw).run_loop.add(Source::timer(period.into()), Handler::Timer);
    // SAFETY: the plugin passes a place for the ID.
    unsafe { *id = serial };
    true
}

extern "C" fn unregister_timer(raw: *const clap_host, id: u32) -> bool {
    host(raw).notices.require_main();
    host(raw).run_loop.remove(|handler| *handler == Handler::Timer(id))
}

/// CLAP's flags for a file descriptor, beside those of `poll`.
const POLL_FLAGS: [(u32, i16); 3] = [
    (CLAP_POSIX_FD_READ, platform::POLLIN),
    (CLAP_POSIX_FD_WRITE, platform::POLLOUT),
    (CLAP_POSIX_FD_ERROR, platform::POLL_FAILURES),
];

extern "C" fn register_fd(raw: *const clap_host, fd: i32, flags: u32) -> bool {
    host(raw).notices.require_main();
    let events = POLL_FLAGS.iter().filter(|(flag, _)| flags & flag != 0).map(|(_, e)| e).sum();
    host(raw).run_loop.add(Source::Descriptor { fd, events }, |_| Handler::Descriptor(fd));
    true
}

extern "C" fn modify_fd(raw: *const clap_host, fd: i32, flags: u32) -> bool {
    unregister_fd(raw, fd) && register_fd(raw, fd, flags)
}

extern "C" fn unregister_fd(raw: *const clap_host, fd: i32) -> bool {
    host(raw).notices.require_main();
    host(raw).run_loop.remove(|handler| *handler == Handler::Descriptor(fd))
}
