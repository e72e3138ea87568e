//! `IPluginFactory`: one class, described from the shim's data alone.

use crate::plugin::Plugin;
use crate::strings::{narrow, wide};
use crate::{answer, put};
use lv2bridge_host::{Shim, gate};
use parking_lot::Mutex;
use std::ffi::{c_char, c_void};
use vst3::Steinberg::Linux::IRunLoop;
use vst3::Steinberg::*;
use vst3::{Class, ComPtr, ComRef, ComWrapper};

const CATEGORY: &str = "Audio Module Class";
const SDK_VERSION: &str = "VST 3.8.0";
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

impl Factory {
    fn class_id(&self) -> TUID {
        self.shim.identity().vst3_class_id.map(|byte| byte as c_char)
    }

    /// The class at `index`.
    fn class(&self, index: int32) -> Option<PClassInfo2> {
        let identity = self.shim.identity();
        (index == 0).then(|| PClassInfo2 {
            cid: self.class_id(),
            cardinality: MANY_INSTANCES,
            category: narrow(CATEGORY),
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
        1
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
            if class.cast::<TUID>().as_ref() != Some(&self.class_id()) {
                return kNoInterface;
            }
            let Some(model) = self.shim.model() else { return kResultFalse };
            let plugin = ComWrapper::new(Plugin::new(model, self.run_loop.lock().clone()));
            plugin.as_com_ref::<FUnknown>().map_or(kNoInterface, |unknown| {
                ((*(*unknown.as_ptr()).vtbl).queryInterface)(
                    unknown.as_ptr(),
                    interface.cast(),
                    object,
                )
            })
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
