//! The plugin's `state:interface`.

use super::Features;
use crate::abi::{Handle, StateInterface};
use lv2bridge_base::Memory;
use lv2bridge_base::c_slice;
use lv2bridge_base::with_handle;
use lv2bridge_manifest::StateProperty;
use lv2bridge_model::atom::{self, View};
use lv2bridge_model::uris::Urid;
use lv2bridge_model::{urid, uris};
use std::cell::RefCell;
use std::collections::{BTreeMap, HashMap};
use std::ffi::c_void;

/// What `save` and `restore` answer: an `LV2_State_Status`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Status(pub u32);

impl Status {
    pub const SUCCESS: Self = Self(SUCCESS);
    pub const NO_PROPERTY: Self = Self(5);
    pub const NO_SPACE: Self = Self(NO_SPACE);
}

const POD: u32 = 1;
pub const POD_AND_PORTABLE: u32 = 3;
const SUCCESS: u32 = 0;
const UNKNOWN_ERROR: u32 = 1;
const NO_SPACE: u32 = 6;

type Stored = RefCell<BTreeMap<String, StateProperty>>;

unsafe extern "C" fn store(
    stored: Handle,
    key: Urid,
    value: *const c_void,
    size: usize,
    kind: Urid,
    flags: u32,
) -> u32 {
    let keep = |stored: &Stored| {
        let key = urid::unmap_string(key);
        if key.is_empty() || value.is_null() && size > 0 {
            return UNKNOWN_ERROR;
        }
        if size > lv2bridge_state::MAX_SIZE {
            return NO_SPACE;
        }
        // Such a value may hold pointers, which mean nothing to another instance. Like lilv, we leave
        // it out without failing the save, but keep a path.
        if flags & POD == 0 && kind != uris::ATOM_PATH {
            return SUCCESS;
        }
        // SAFETY: the plugin passes `size` bytes.
        let value = atom::unflatten(View { kind, body: unsafe { c_slice(value.cast(), size) } });
        stored.borrow_mut().insert(key.clone(), StateProperty { key, value, flags });
        SUCCESS
    };
    // SAFETY: the plugin passes back the handle that `save` gave it.
    unsafe { with_handle(stored, UNKNOWN_ERROR, keep) }
}

/// What the plugin stores, sorted by key, and its status.
///
/// # Safety
/// `interface` belongs to `handle`, and no call of the instantiation class is in progress.
pub(crate) unsafe fn save(
    interface: &StateInterface,
    handle: Handle,
    features: &Features,
) -> (Vec<StateProperty>, Status) {
    let stored = Stored::default();
    let address = (&raw const stored).cast_mut().cast();
    // SAFETY: the caller's promise.
    let call = |save: unsafe extern "C" fn(_, _, _, _, _) -> u32| unsafe {
        save(handle, store as crate::abi::Store, address, POD_AND_PORTABLE, features.as_ptr())
    };
    let status = interface.save.map_or(SUCCESS, call);
    (stored.into_inner().into_values().collect(), Status(status))
}

struct Value {
    kind: Urid,
    flags: u32,
    size: usize,
    /// Aligned, and followed by zeros for plugins that take any value for a string.
    body: Memory,
}

/// Properties as a plugin reads them. Some keep the pointers, so this should outlive the call.
#[derive(Default)]
pub struct Retrievable(HashMap<Urid, Value>);

impl Retrievable {
    pub fn new(properties: &[StateProperty]) -> Self {
        let value = |property: &StateProperty| {
            let (kind, bytes) = atom::flatten(&property.value);
            let mut body = Memory::zeroed(bytes.len() + 8);
            body.bytes_mut()[..bytes.len()].copy_from_slice(&bytes);
            (
                urid::map_str(&property.key),
                Value { kind, flags: property.flags, size: bytes.len(), body },
            )
        };
        Self(properties.iter().map(value).collect())
    }
}

unsafe extern "C" fn retrieve(
    values: Handle,
    key: Urid,
    size: *mut usize,
    kind: *mut Urid,
    flags: *mut u32,
) -> *const c_void {
    let find = |values: &Retrievable| {
        let Some(value) = values.0.get(&key) else { return std::ptr::null() };
        // SAFETY: each pointer is the plugin's own variable, or null.
        let (size, kind, flags) = unsafe { (size.as_mut(), kind.as_mut(), flags.as_mut()) };
        size.into_iter().for_each(|size| *size = value.size);
        kind.into_iter().for_each(|kind| *kind = value.kind);
        flags.into_iter().for_each(|flags| *flags = value.flags);
        value.body.address::<c_void>().cast_const()
    };
    // SAFETY: the plugin passes back the handle that `restore` gave it.
    unsafe { with_handle(values, std::ptr::null(), find) }
}

/// Gives the plugin `values`, and returns its status.
///
/// # Safety
/// `interface` belongs to `handle`, and no call is in progress that `restore` must not overlap.
pub(crate) unsafe fn restore(
    interface: &StateInterface,
    handle: Handle,
    values: &Retrievable,
    features: &Features,
) -> Status {
    let Some(restore) = interface.restore else { return Status::SUCCESS };
    let address = (&raw const *values).cast_mut().cast();
    // SAFETY: the caller's promise.
    Status(unsafe { restore(handle, retrieve, address, POD_AND_PORTABLE, features.as_ptr()) })
}
