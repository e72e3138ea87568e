//! KXStudio's programs extension: a MIDI program change chooses one of the plugin's own programs.

use super::Features;
use crate::abi::{self, ExtensionData, Handle};
use crate::{Notification, Shared};
use lv2bridge_base::with_handle;
use lv2bridge_model::uris::text as uri;
use std::ffi::c_void;
use std::sync::Arc;

type Select = unsafe extern "C" fn(Handle, u32, u32);

#[repr(C)]
#[derive(Clone, Copy)]
struct Interface {
    get_program: Option<unsafe extern "C" fn(Handle, u32) -> *const c_void>,
    select_program: Option<Select>,
}

pub struct Programs(Select);

impl Programs {
    /// Nothing unless the plugin has two programs or more. ZynAddSubFX has a single one, which
    /// throws the musician's sound away when it is chosen.
    ///
    /// # Safety
    /// `offered` and `handle` are the plugin's, and no other call of it is in progress.
    pub(crate) unsafe fn find(offered: Option<ExtensionData>, handle: Handle) -> Option<Self> {
        // SAFETY: the caller's promise, and the URI names this layout.
        unsafe {
            let interface: Interface = abi::extension(offered, uri::PROGRAMS_INTERFACE)?;
            let get = interface.get_program?;
            let has_choice = (0..2).all(|position| !get(handle, position).is_null());
            interface.select_program.filter(|_| has_choice).map(Self)
        }
    }

    /// A plugin ignores a program that it lacks.
    ///
    /// # Safety
    /// `handle` is the plugin's, and no other call of the audio class is in progress.
    pub(crate) unsafe fn select(&self, handle: Handle, bank: u32, program: u32) {
        // SAFETY: the caller's promise.
        unsafe { (self.0)(handle, bank, program) }
    }
}

/// The plugin has edited one of its programs, which are part of its state.
unsafe extern "C" fn program_changed(shared: Handle, _position: i32) {
    // SAFETY: the plugin passes the feature's handle.
    unsafe { with_handle(shared, (), |shared: &Shared| shared.notify(Notification::Modified)) }
}

pub fn add_to(features: &mut Features, shared: &Arc<Shared>) {
    if shared.model().wants(uri::PROGRAMS_HOST) {
        let function = program_changed as unsafe extern "C" fn(_, _);
        features.add_callbacks(uri::PROGRAMS_HOST, shared, function);
    }
}
