//! `IPluginFactory`: the plugin's class, described from the shim's data alone.

use crate::compatibility::Compatibility;
use crate::plugin::Plugin;
use crate::strings::{narrow, wide};
use crate::{answer, put};
use lv2bridge_host::{Shim, gate};
use parking_lot::Mutex;
use std::ffi::c_void;
use vst3::Steinberg::Linux::IRunLoop;
use vst3::Steinberg::*;
use vst3::{Class, ComPtr, ComRef, ComWrapper};

const CATEGORY: &str = "Audio Module Class";
const COMPATIBILITY_CATEGORY: &str = "Plugin Compatibility Class";
const SDK_VERSION: &str = "VST 3.8.0";
#[allow(clippy::unnecessary_cast, reason = "the enumeration differs between systems")]
const MANY_INSTANCES: i32 = PClassInfo_::ClassCardinality_::kManyInstances as i32;

struct Factory {
    shim: &'static Shim,
    /// Where the DAW offers one here, it reaches the main thread while no editor is open.
    run_loop: Mutex<Option<ComPtr<IRunLoop>>>,
}

impl Class for Factory {
    type Interfaces = (IPluginFactory3,);
}

/// An `IPluginFactory` for `shim`, with one reference that the caller owns.
pub fn new_factory(shim: &'static Shim) -> *mut c_void {
    let factory = ComWrapper::new(Factory { shim, run_loop: Mutex::new(None) });
    factory
        .to_com_ptr::<IPluginFactory>()
        .map_or(std::ptr::null_mut(), |pointer| pointer.into_raw().cast())
}

/// An ID as it lies in memory, which on Windows is not the order of its text.
fn class_id(id: u128) -> TUID {
    vst3::uid((id >> 96) as u32, (id >> 64) as u32, (id >> 32) as u32, id as u32)
}

impl Factory {
    /// Each class's ID and category: the plugin, and if it replaces others, the list of those.
    fn classes(&self) -> impl Iterator<Item = (TUID, &'static str)> {
        let identity = self.shim.identity();
        let id = u128::from_be_bytes(identity.vst3_class_id);
        let count = 1 + identity.vst3_old_class_ids.len().min(1);
        [(class_id(id), CATEGORY), (class_id(!id), COMPATIBILITY_CATEGORY)].into_iter().take(count)
    }

    /// An object of the class `id`.
    fn create(&self, id: &TUID) -> Result<ComPtr<FUnknown>, tresult> {
        let object = match self.classes().find(|(own, _)| own == id).ok_or(kNoInterface)? {
            (_, CATEGORY) => {
                let model = self.shim.model().ok_or(kResultFalse)?;
                ComWrapper::new(Plugin::new(model, self.run_loop.lock().clone())).to_com_ptr()
            }
            _ => ComWrapper::new(Compatibility(self.shim.identity())).to_com_ptr(),
        };
        object.ok_or(kNoInterface)
    }

    /// The class at `index`.
    fn class(&self, index: int32) -> Option<PClassInfo2> {
        let identity = self.shim.identity();
        self.classes().nth(index as usize).map(|(cid, category)| PClassInfo2 {
            cid,
            cardinality: MANY_INSTANCES,
            category: narrow(category),
            name: narrow(&identity.name),
            classFlags: 0,
            subCategories: narrow(&identity.vst3_subcategories),
            vendor: narrow(&identity.vendor),
            version: narrow(&identity.version),
            sdkVersion: narrow(SDK_VERSION),
        })
    }
}

impl IPluginFactoryTrait for Factory {
    unsafe fn getFactoryInfo(&self, info: *mut PFactoryInfo) -> tresult {
        let identity = self.shim.identity();
        let describe = || PFactoryInfo {
            vendor: narrow(&identity.vendor),
            url: narrow(&identity.homepage),
            email: narrow(&identity.email),
            flags: PFactoryInfo_::FactoryFlags_::kUnicode as int32,
        };
        // SAFETY: the DAW passes room for the answer.
        answer(|| unsafe { put(info, describe()) })
    }

    unsafe fn countClasses(&self) -> int32 {
        self.classes().count() as int32
    }

    unsafe fn getClassInfo(&self, index: int32, info: *mut PClassInfo) -> tresult {
        answer(|| {
            let PClassInfo2 { cid, cardinality, category, name, .. } = self.class(index)?;
            // SAFETY: the DAW passes room for the answer.
            unsafe { put(info, PClassInfo { cid, cardinality, category, name }) }
        })
    }

    unsafe fn createInstance(
        &self,
        class: FIDString,
        interface: FIDString,
        object: *mut *mut c_void,
    ) -> tresult {
        // SAFETY: the DAW passes room for the answer and two IDs; the plugin is a live object.
        gate(kInternalError, || unsafe {
            if put(object, std::ptr::null_mut()).is_none() || interface.is_null() {
                return kInvalidArgument;
            }
            match class.cast::<TUID>().as_ref().map_or(Err(kNoInterface), |id| self.create(id)) {
                Ok(made) => ((*(*made.as_ptr()).vtbl).queryInterface)(
                    made.as_ptr(),
                    interface.cast(),
                    object,
                ),
                Err(status) => status,
            }
        })
    }
}

impl IPluginFactory2Trait for Factory {
    unsafe fn getClassInfo2(&self, index: int32, info: *mut PClassInfo2) -> tresult {
        // SAFETY: the DAW passes room for the answer.
        answer(|| unsafe { put(info, self.class(index)?) })
    }
}

impl IPluginFactory3Trait for Factory {
    unsafe fn getClassInfoUnicode(&self, index: int32, info: *mut PClassInfoW) -> tresult {
        answer(|| {
            let (class, identity) = (self.class(index)?, self.shim.identity());
            let unicode = PClassInfoW {
                cid: class.cid,
                cardinality: class.cardinality,
                category: class.category,
                name: wide(&identity.name),
                classFlags: class.classFlags,
                subCategories: class.subCategories,
                vendor: wide(&identity.vendor),
                version: wide(&identity.version),
                sdkVersion: wide(SDK_VERSION),
            };
            // SAFETY: the DAW passes room for the answer.
            unsafe { put(info, unicode) }
        })
    }

    unsafe fn setHostContext(&self, context: *mut FUnknown) -> tresult {
        // SAFETY: the DAW passes a live object or null.
        *self.run_loop.lock() =
            unsafe { ComRef::from_raw(context) }.and_then(|context| context.cast());
        kResultOk
    }
}
