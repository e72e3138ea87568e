//! The VST3 host.
#![allow(non_upper_case_globals, reason = "the bindings' constants are used as patterns")]
#![allow(clippy::unnecessary_cast, reason = "the bindings' enumerations differ between systems")]

mod changes;
mod editor;
mod events;
mod extras;
mod handler;
mod host;
mod instance;
mod known;
mod layout;
mod lists;
mod message;
mod process;
mod stream;

use crate::{
    Buses, Daw, EditorWindow, Error, Info, Notice, Param, Player, Preset, PresetAddress, Quirks,
    Result, Setup, Size, require_inactive, succeeded,
};
use editor::Editor;
use instance::Instance;
pub use instance::compatibility;
use std::cell::{Ref, RefCell};
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;
use stream::Stream;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::{kResultOk, tresult};
use vst3::{Class, ComWrapper, Interface};

fn check(outcome: tresult, what: &'static str) -> Result<()> {
    succeeded(outcome == kResultOk, what)
}

/// Lends out an interface of one of the host's objects.
fn pointer<C: Class, I: Interface>(object: &ComWrapper<C>) -> *mut I {
    object.as_com_ref().map_or(std::ptr::null_mut(), |interface| interface.as_ptr())
}

fn from_string128(text: &String128) -> String {
    String::from_utf16_lossy(text.split(|&unit| unit == 0).next().unwrap_or_default())
}

fn to_string128(text: &str) -> String128 {
    let mut units = [0; 128];
    units[..127].iter_mut().zip(text.encode_utf16()).for_each(|(to, unit)| *to = unit);
    units
}

pub(crate) struct Vst3Daw {
    /// Before the instance, so that it is dropped first.
    editor: RefCell<Option<Editor>>,
    instance: Arc<Instance>,
    info: Info,
    /// The audio inputs that the script has switched off.
    inactive_inputs: Vec<usize>,
}

impl Vst3Daw {
    pub fn load(path: &Path, quirks: Quirks) -> Result<Self> {
        let (instance, info) = Instance::create(path, quirks)?;
        let instance = Arc::new(instance);
        instance.shared.instance.get_or_init(|| Arc::downgrade(&instance));
        Ok(Self { editor: RefCell::new(None), instance, info, inactive_inputs: Vec::new() })
    }

    /// Shows the controller the values that went into and came out of the processor.
    fn update_controller(&self) {
        let mut values = Vec::new();
        self.instance.shared.to_controller.drain(|id, value| values.push((id, value)));
        for (id, value) in values {
            self.show(id, value);
        }
    }

    fn show(&self, id: u32, value: f64) -> tresult {
        let Instance { controller, shared, .. } = &*self.instance;
        // SAFETY: the controller is initialised, and this is the main thread.
        shared.with_process_lock(|| unsafe { controller.setParamNormalized(id, value) })
    }

    fn open_view(&self) -> Result<Ref<'_, Editor>> {
        Ref::filter_map(self.editor.borrow(), Option::as_ref)
            .map_err(|_| Error::Misuse("using an editor that is not open"))
    }
}

impl Daw for Vst3Daw {
    fn info(&self) -> &Info {
        &self.info
    }

    fn buses(&self) -> Result<Buses> {
        layout::buses(&self.instance)
    }

    fn request_stereo(&mut self) -> Result<()> {
        require_inactive(self.instance.is_active())?;
        layout::arrange(&self.instance, SpeakerArr::kStereo)
    }

    fn request_mono(&mut self) -> Result<()> {
        require_inactive(self.instance.is_active())?;
        layout::arrange(&self.instance, SpeakerArr::kMono)
    }

    fn set_input_active(&mut self, bus: usize, active: bool) -> Result<()> {
        require_inactive(self.instance.is_active())?;
        self.inactive_inputs.retain(|&other| other != bus);
        self.inactive_inputs.extend((!active).then_some(bus));
        layout::set_input_active(&self.instance, bus as i32, active)
    }

    fn extensions(&self) -> Vec<&'static str> {
        extras::interfaces(&self.instance)
    }

    fn note_names(&self) -> Result<BTreeMap<i16, String>> {
        Ok(extras::note_names(&self.instance))
    }

    fn takes_mpe(&self) -> bool {
        extras::lists_tuning(&self.instance)
    }

    fn tail(&self) -> Option<u32> {
        // SAFETY: the component is initialised.
        Some(unsafe { self.instance.processor.getTailSamples() })
            .filter(|&frames| frames != kInfiniteTail)
    }

    fn params(&self) -> Result<Vec<Param>> {
        layout::params(&self.instance)
    }

    fn value(&self, id: u32) -> Result<f64> {
        self.update_controller();
        // SAFETY: the controller is initialised.
        Ok(unsafe { self.instance.controller.getParamNormalized(id) })
    }

    fn set_values(&mut self, values: &[(u32, f64)]) -> Result<()> {
        self.update_controller();
        for &(id, value) in values {
            check(self.show(id, value), "setParamNormalized")?;
            self.instance.shared.to_processor.post(id, value);
        }
        Ok(())
    }

    fn value_to_text(&self, id: u32, value: f64) -> Result<String> {
        let mut text = [0; 128];
        // SAFETY: `text` outlasts the call.
        let outcome =
            unsafe { self.instance.controller.getParamStringByValue(id, value, &mut text) };
        check(outcome, "getParamStringByValue").map(|()| from_string128(&text))
    }

    fn text_to_value(&self, id: u32, text: &str) -> Result<f64> {
        let (mut text, mut value) = (to_string128(text), 0.0);
        // SAFETY: `text` is terminated, and both it and `value` outlast the call.
        let outcome = unsafe {
            self.instance.controller.getParamValueByString(id, text.as_mut_ptr(), &mut value)
        };
        check(outcome, "getParamValueByString").map(|()| value)
    }

    fn set_offline(&mut self, offline: bool) -> Result<()> {
        self.instance.shared.offline.store(offline, Ordering::Relaxed);
        Ok(())
    }

    fn activate(&mut self, setup: Setup) -> Result<Player> {
        let instance = &self.instance;
        require_inactive(instance.is_active())?;
        let mut raw = ProcessSetup {
            processMode: instance.shared.process_mode(),
            symbolicSampleSize: SymbolicSampleSizes_::kSample32 as i32,
            maxSamplesPerBlock: setup.max_block as i32,
            sampleRate: setup.sample_rate,
        };
        // SAFETY: the plugin is not active, and `raw` outlasts the call.
        check(unsafe { instance.processor.setupProcessing(&mut raw) }, "setupProcessing")?;
        if !instance.shared.quirks.leaves_buses_alone {
            // After the setup, as REAPER does it.
            layout::activate_all_buses(instance, &self.inactive_inputs);
        }
        let buses = self.buses()?;
        instance.set_active(true)?;
        instance.shared.known.read(instance);
        let processor = process::Vst3Processor::new(instance.clone(), &buses, raw);
        Ok(Player::new(Box::new(processor), &buses, setup, instance.shared.to_processor.clone()))
    }

    fn deactivate(&mut self, player: Player) -> Result<()> {
        player.retire(&self.instance.shared.to_processor)?;
        self.instance.set_active(false)
    }

    fn latency(&self) -> Result<u32> {
        // SAFETY: the component is initialised.
        Ok(unsafe { self.instance.processor.getLatencySamples() })
    }

    fn save(&mut self) -> Result<Vec<u8>> {
        self.instance.save()
    }

    fn load_state(&mut self, state: &[u8]) -> Result<()> {
        let Instance { component, controller, shared, .. } = &*self.instance;
        self.update_controller();
        // SAFETY: each stream outlasts its call.
        shared.with_process_lock(|| unsafe {
            check(component.setState(pointer(&Stream::holding(state))), "setState")?;
            shared.to_processor.drain(|_, _| {});
            controller.setComponentState(pointer(&Stream::holding(state)));
            Ok(())
        })?;
        shared.known.read(&self.instance);
        Ok(())
    }

    fn presets(&mut self) -> Result<Vec<Preset>> {
        layout::programs(&self.instance)
    }

    fn load_preset(&mut self, preset: &Preset) -> Result<()> {
        match preset.address {
            PresetAddress::Program { param, value } => self.set_values(&[(param, value)]),
            PresetAddress::Clap { .. } => Err(Error::Misuse("loading a preset of another format")),
        }
    }

    fn pump(&self, duration: Duration) {
        let run_loop = &self.instance.shared.run_loop;
        run_loop.run(duration, || self.update_controller(), |wakee, _| wakee.wake());
    }

    fn take_notices(&mut self) -> Vec<Notice> {
        self.instance.shared.notices.take()
    }

    fn registrations(&self) -> usize {
        self.instance.shared.run_loop.count()
    }

    fn has_editor(&mut self, floating: bool) -> bool {
        !floating && (self.editor.borrow().is_some() || Editor::create(&self.instance).is_some())
    }

    fn open_editor(&mut self, window: EditorWindow, scale: Option<f64>) -> Result<()> {
        let EditorWindow::Embedded(window) = window else {
            return Err(Error::Misuse("asking VST3 for a floating editor"));
        };
        self.close_editor();
        let mut editor = Editor::create(&self.instance).ok_or(Error::Missing("an editor"))?;
        editor.attach(window, scale)?;
        *self.editor.get_mut() = Some(editor);
        Ok(())
    }

    fn editor_size(&self) -> Result<Size> {
        self.open_view()?.size()
    }

    fn editor_can_resize(&self) -> Result<bool> {
        Ok(self.open_view()?.can_resize())
    }

    fn resize_editor(&mut self, size: Size) -> Result<Size> {
        self.open_view()?.resize(size)
    }

    fn scale_editor(&mut self, scale: f64) -> Result<()> {
        self.open_view()?.scale(scale)
    }

    fn close_editor(&self) {
        self.editor.take();
    }
}
