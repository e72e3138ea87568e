//! A VST3 module, and one plugin made by it.

use super::handler::Handler;
use super::host::{self, Shared};
use super::{check, stream::Stream};
use crate::library::{self, Modules, text_of_array};
use crate::platform::{self, Library};
use crate::{Error, Format, Info, Quirks, Result};
use std::ffi::c_void;
use std::path::Path;
use std::ptr;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;
use vst3::{ComPtr, ComWrapper, Interface};

static MODULES: Modules<Module> = Modules::new();

/// An initialised library.
struct Module {
    get_factory: unsafe extern "C" fn() -> *mut IPluginFactory,
    exit: unsafe extern "C" fn() -> bool,
    _library: Library,
}

impl Module {
    fn load(bundle: &Path) -> Result<Self> {
        let path = platform::vst3_library(bundle);
        let (library, handle) = library::open(&path)?;
        // SAFETY: VST3 fixes the types of these symbols, and the module keeps the library. On
        // Windows the entry takes no argument, and the caller clears up any that it passes.
        unsafe {
            let enter: unsafe extern "C" fn(*mut c_void) -> bool =
                library::symbol(&library, &path, platform::VST3_ENTRY)?;
            let exit = library::symbol(&library, &path, platform::VST3_EXIT)?;
            let get_factory = library::symbol(&library, &path, "GetPluginFactory")?;
            if !enter(handle) {
                return Err(Error::load(bundle, "its entry point refused to start"));
            }
            Ok(Self { get_factory, exit, _library: library })
        }
    }
}

impl Drop for Module {
    fn drop(&mut self) {
        // SAFETY: the entry function has succeeded, and no object of the module's is left.
        unsafe { (self.exit)() };
    }
}

/// A plugin, shared by the main thread and the player. The last of them to go terminates it.
pub(super) struct Instance {
    pub processor: ComPtr<IAudioProcessor>,
    pub controller: ComPtr<IEditController>,
    pub component: ComPtr<IComponent>,
    pub active: AtomicBool,
    pub shared: Arc<Shared>,
    /// The controller is an object of its own.
    split: bool,
    // Fields drop in this order: the plugin's objects, then ours, then the code.
    _factory: ComPtr<IPluginFactory>,
    _handler: ComWrapper<Handler>,
    _context: ComPtr<IHostApplication>,
    _module: Arc<Module>,
}

impl Instance {
    pub fn create(path: &Path, quirks: Quirks) -> Result<(Self, Info)> {
        let module = MODULES.get(path, Module::load)?;
        let shared = Arc::new(Shared::new(quirks));
        let context = host::context(&shared).ok_or(Error::Missing("IHostApplication"))?;
        let handler = ComWrapper::new(Handler(shared.clone()));
        let host = context.as_ptr().cast::<FUnknown>();

        // SAFETY: the calls follow VST3's order of initialisation, and the instance keeps the
        // context and the handler for longer than the plugin's objects.
        unsafe {
            let factory = ComPtr::from_raw((module.get_factory)())
                .ok_or_else(|| Error::load(path, "it has no plugin factory"))?;
            if let Some(factory) = factory.cast::<IPluginFactory3>() {
                factory.setHostContext(host);
            }
            let (class, info) =
                first_class(&factory).ok_or_else(|| Error::load(path, "it holds no plugin"))?;
            let component: ComPtr<IComponent> = instantiate(&factory, &class)?;
            check(component.initialize(host), "initialize")?;
            let processor = component.cast().ok_or(Error::Missing("IAudioProcessor"))?;
            let own_controller = component.cast::<IEditController>();
            let split = own_controller.is_none();
            let controller = match own_controller {
                Some(controller) => controller,
                None => {
                    let mut class = TUID::default();
                    check(component.getControllerClassId(&mut class), "getControllerClassId")?;
                    let controller: ComPtr<IEditController> = instantiate(&factory, &class)?;
                    check(controller.initialize(host), "initialize")?;
                    controller
                }
            };
            if !quirks.bare {
                controller.setComponentHandler(super::pointer(&handler));
            }
            let instance = Self {
                processor,
                controller,
                component,
                active: AtomicBool::new(false),
                shared,
                split,
                _factory: factory,
                _handler: handler,
                _context: context,
                _module: module,
            };
            if let Some((one, other)) = instance.connection_points() {
                one.connect(other.as_ptr());
                other.connect(one.as_ptr());
            }
            if split && let Ok(state) = instance.save() {
                instance.controller.setComponentState(super::pointer(&Stream::holding(&state)));
            }
            Ok((instance, info))
        }
    }

    fn connection_points(&self) -> Option<(ComPtr<IConnectionPoint>, ComPtr<IConnectionPoint>)> {
        self.component.cast().zip(self.controller.cast()).filter(|_| self.split)
    }

    pub fn save(&self) -> Result<Vec<u8>> {
        let stream = Stream::holding(&[]);
        // SAFETY: the stream outlasts the call.
        check(unsafe { self.component.getState(super::pointer(&stream)) }, "getState")?;
        Ok(stream.contents())
    }

    pub fn is_active(&self) -> bool {
        self.active.load(Ordering::Relaxed)
    }

    pub fn set_active(&self, active: bool) -> Result<()> {
        if self.is_active() != active {
            // SAFETY: no player exists while this changes.
            check(unsafe { self.component.setActive(active.into()) }, "setActive")?;
            self.active.store(active, Ordering::Relaxed);
        }
        Ok(())
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        let _ = self.set_active(false);
        // SAFETY: this undoes `create`, in reverse order.
        unsafe {
            if let Some((one, other)) = self.connection_points() {
                one.disconnect(other.as_ptr());
                other.disconnect(one.as_ptr());
            }
            self.controller.setComponentHandler(ptr::null_mut());
            if self.split {
                self.controller.terminate();
            }
            self.component.terminate();
        }
        // Handlers that the plugin left behind must go before its code does.
        self.shared.run_loop.remove(|_| true);
    }
}

/// The JSON in which a module lists the classes that its own stand in for, if it has any.
pub fn compatibility(path: &Path) -> Result<Option<String>> {
    let module = MODULES.get(path, Module::load)?;
    // SAFETY: the module outlasts its objects, and the class's structure is plain data.
    unsafe {
        let factory = ComPtr::from_raw((module.get_factory)())
            .ok_or_else(|| Error::load(path, "it has no plugin factory"))?;
        for index in 0..factory.countClasses() {
            let mut class: PClassInfo = std::mem::zeroed();
            check(factory.getClassInfo(index, &mut class), "getClassInfo")?;
            if text_of_array(&class.category) == "Plugin Compatibility Class" {
                let list: ComPtr<IPluginCompatibility> = instantiate(&factory, &class.cid)?;
                let stream = Stream::holding(&[]);
                check(list.getCompatibilityJSON(super::pointer(&stream)), "getCompatibilityJSON")?;
                return Ok(Some(String::from_utf8_lossy(&stream.contents()).into()));
            }
        }
    }
    Ok(None)
}

fn instantiate<I: Interface>(factory: &ComPtr<IPluginFactory>, class: &TUID) -> Result<ComPtr<I>> {
    let mut object = ptr::null_mut();
    // SAFETY: both IDs have 16 bytes, and on success we own a reference of the type asked for.
    unsafe {
        let outcome = factory.createInstance(class.as_ptr(), I::IID.as_ptr().cast(), &mut object);
        check(outcome, "createInstance")?;
        ComPtr::from_raw(object.cast()).ok_or(Error::Refused("createInstance"))
    }
}

fn first_class(factory: &ComPtr<IPluginFactory>) -> Option<(TUID, Info)> {
    let factory = factory.cast::<IPluginFactory2>()?;
    // SAFETY: the structure is plain data, which the factory fills in.
    let class = unsafe {
        (0..factory.countClasses()).find_map(|index| {
            let mut class: PClassInfo2 = std::mem::zeroed();
            let found = factory.getClassInfo2(index, &mut class) == kResultOk;
            (found && text_of_array(&class.category) == "Audio Module Class").then_some(class)
        })
    }?;
    let info = Info {
        format: Format::Vst3,
        id: platform::vst3_class_id(class.cid).iter().map(|byte| format!("{byte:02X}")).collect(),
        name: text_of_array(&class.name),
        vendor: text_of_array(&class.vendor),
        version: text_of_array(&class.version),
        categories: text_of_array(&class.subCategories).split('|').map(String::from).collect(),
    };
    Some((class.cid, info))
}
