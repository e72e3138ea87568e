//! The CLAP host.

/// Calls a function in one of the plugin's tables, or yields an error where it is null.
macro_rules! call {
    ($table:ident . $function:ident ( $($argument:expr),* )) => {
        match $table.$function {
            // SAFETY: tables come from a module or a plugin that the caller keeps alive, and every
            // pointer argument is to that object or to a local that outlasts the call.
            Some(function) => Ok(unsafe { function($($argument),*) }),
            None => Err($crate::Error::Missing(stringify!($function))),
        }
    };
}

/// Fetches the extension of an instance that has this type and ID.
macro_rules! extension {
    ($instance:expr, $type:ty, $id:expr) => {
        // SAFETY: each use names the type that CLAP gives the ID.
        unsafe { $instance.extension::<$type>($id) }
    };
}

/// A structure for the plugin to fill in.
macro_rules! blank {
    ($type:ty) => {
        // SAFETY: CLAP's structures hold numbers, arrays and raw pointers, for which zero is valid.
        unsafe { std::mem::zeroed::<$type>() }
    };
}

mod editor;
mod events;
mod extras;
mod host;
mod instance;
mod layout;
mod main_loop;
mod presets;
mod process;
mod stream;

use crate::library::text_of_array;
use crate::player::Mailbox;
use crate::*;
use clap_sys::ext::{latency::*, params::*, preset_load::*, render::*, state::*};
use editor::Editor;
use events::{Inputs, Outputs};
use instance::Instance;
use std::ffi::{CStr, CString};
use std::ptr;
use std::sync::Arc;
use std::sync::atomic::Ordering::{AcqRel, Relaxed};

pub(crate) struct ClapDaw {
    instance: Arc<Instance>,
    /// The instance's own pointer, which also keeps this type on the main thread.
    plugin: *const clap_sys::plugin::clap_plugin,
    info: Info,
    mailbox: Arc<Mailbox>,
    editor: Editor,
}

impl ClapDaw {
    pub fn load(path: &Path, quirks: Quirks) -> Result<Self> {
        let (instance, info) = Instance::create(path, quirks)?;
        let (plugin, instance) = (instance.raw, Arc::new(instance));
        instance.host.instance.get_or_init(|| Arc::downgrade(&instance));
        let editor = Editor::new(instance.clone());
        Ok(Self { instance, plugin, info, mailbox: Mailbox::new(), editor })
    }

    fn params_extension(&self) -> Result<clap_plugin_params> {
        extension!(self.instance, clap_plugin_params, CLAP_EXT_PARAMS)
    }

    /// Delivers the mailbox, and then `more`, to a plugin that is not active.
    fn flush(&self, more: &[Event]) -> Result<()> {
        let params = self.params_extension()?;
        let mut events = Vec::new();
        self.mailbox.drain(|id, value| events.push(Event::value(0, id, value)));
        events.extend_from_slice(more);
        let (mut inputs, mut outputs) = (Inputs::new(), Outputs::new(true));
        inputs.set(&events);
        call!(params.flush(self.plugin, &inputs.as_list(), &outputs.as_list()))?;
        outputs.report_edits(&self.instance.host.notices);
        Ok(())
    }

    fn serve_requests(&self) {
        let (host, Ok(functions)) = (&self.instance.host, self.instance.functions()) else {
            return;
        };
        if host.wants_callback.swap(false, AcqRel) {
            let _ = call!(functions.on_main_thread(self.plugin));
        }
        if host.wants_flush.swap(false, AcqRel) {
            if self.instance.is_active() {
                host.notices.push(Notice::WantsProcessing);
            } else {
                let _ = self.flush(&[]);
            }
        }
    }
}

impl Daw for ClapDaw {
    fn info(&self) -> &Info {
        &self.info
    }

    fn buses(&self) -> Result<Buses> {
        layout::buses(&self.instance)
    }

    fn request_stereo(&mut self) -> Result<()> {
        require_inactive(self.instance.is_active())?;
        layout::select_channels(&self.instance, 2)
    }

    fn request_mono(&mut self) -> Result<()> {
        require_inactive(self.instance.is_active())?;
        layout::select_channels(&self.instance, 1)
    }

    fn set_input_active(&mut self, bus: usize, active: bool) -> Result<()> {
        require_inactive(self.instance.is_active())?;
        layout::set_input_active(&self.instance, bus as u32, active)
    }

    fn extensions(&self) -> Vec<&'static str> {
        extras::extensions(&self.instance)
    }

    fn note_names(&self) -> Result<BTreeMap<i16, String>> {
        extras::note_names(&self.instance)
    }

    fn takes_mpe(&self) -> bool {
        layout::takes_mpe(&self.instance).unwrap_or(false)
    }

    fn tail(&self) -> Option<u32> {
        extras::tail(&self.instance)
    }

    fn remote_pages(&self) -> Result<Vec<RemotePage>> {
        extras::remote_pages(&self.instance)
    }

    fn flush_events(&mut self, events: &[Event]) -> Result<()> {
        require_inactive(self.instance.is_active())?;
        self.flush(events)
    }

    fn set_resource_folder(&mut self, folder: Option<&Path>, is_shared: bool) -> Result<()> {
        extras::set_folder(&self.instance, folder, is_shared)
    }

    fn collect_resources(&mut self, all: bool) -> Result<Vec<String>> {
        extras::collect(&self.instance, all)
    }

    fn destroy(&mut self) {
        // A player that is still out may be inside a call on another thread.
        if !self.instance.is_active() {
            self.instance.destroy();
        }
    }

    fn params(&self) -> Result<Vec<Param>> {
        layout::params(&self.instance)
    }

    fn value(&self, id: u32) -> Result<f64> {
        let (params, mut value) = (self.params_extension()?, 0.0);
        succeeded(call!(params.get_value(self.plugin, id, &mut value))?, "get_value")?;
        Ok(value)
    }

    fn set_values(&mut self, values: &[(u32, f64)]) -> Result<()> {
        values.iter().for_each(|&(id, value)| self.mailbox.post(id, value));
        if values.is_empty() || self.instance.is_active() { Ok(()) } else { self.flush(&[]) }
    }

    fn value_to_text(&self, id: u32, value: f64) -> Result<String> {
        let (params, mut text) = (self.params_extension()?, [0; 256]);
        let ok = call!(params.value_to_text(self.plugin, id, value, text.as_mut_ptr(), 256))?;
        succeeded(ok, "value_to_text").map(|()| text_of_array(&text))
    }

    fn text_to_value(&self, id: u32, text: &str) -> Result<f64> {
        let (params, mut value) = (self.params_extension()?, 0.0);
        let text = CString::new(text).map_err(|_| Error::Misuse("text with a zero byte"))?;
        let ok = call!(params.text_to_value(self.plugin, id, text.as_ptr(), &mut value))?;
        succeeded(ok, "text_to_value").map(|()| value)
    }

    fn set_offline(&mut self, offline: bool) -> Result<()> {
        let Ok(render) = extension!(self.instance, clap_plugin_render, CLAP_EXT_RENDER) else {
            return Ok(());
        };
        let mode = if offline { CLAP_RENDER_OFFLINE } else { CLAP_RENDER_REALTIME };
        succeeded(call!(render.set(self.plugin, mode))?, "render mode")
    }

    fn activate(&mut self, setup: Setup) -> Result<Player> {
        require_inactive(self.instance.is_active())?;
        let (buses, functions) = (self.buses()?, self.instance.functions()?);
        let ok = call!(functions.activate(self.plugin, setup.sample_rate, 1, setup.max_block))?;
        succeeded(ok, "activate")?;
        self.instance.host.active.store(true, Relaxed);
        let processor =
            process::ClapProcessor::new(self.instance.clone(), &buses, setup.sample_rate);
        Ok(Player::new(Box::new(processor), &buses, setup, self.mailbox.clone()))
    }

    fn deactivate(&mut self, player: Player) -> Result<()> {
        player.retire(&self.mailbox)?;
        self.instance.deactivate()?;
        let mut undelivered = Vec::new();
        self.mailbox.drain(|id, value| undelivered.push((id, value)));
        self.set_values(&undelivered)
    }

    fn latency(&self) -> Result<u32> {
        match extension!(self.instance, clap_plugin_latency, CLAP_EXT_LATENCY) {
            Ok(latency) => call!(latency.get(self.plugin)),
            Err(_) => Ok(0),
        }
    }

    fn save(&mut self) -> Result<Vec<u8>> {
        let state = extension!(self.instance, clap_plugin_state, CLAP_EXT_STATE)?;
        let mut bytes = Vec::new();
        succeeded(call!(state.save(self.plugin, &stream::writer(&mut bytes)))?, "state save")?;
        Ok(bytes)
    }

    fn load_state(&mut self, mut bytes: &[u8]) -> Result<()> {
        let state = extension!(self.instance, clap_plugin_state, CLAP_EXT_STATE)?;
        succeeded(call!(state.load(self.plugin, &stream::reader(&mut bytes)))?, "state load")?;
        self.mailbox.drain(|_, _| {});
        Ok(())
    }

    fn presets(&mut self) -> Result<Vec<Preset>> {
        presets::discover(&self.instance.module, &self.info.id)
    }

    fn load_preset(&mut self, preset: &Preset) -> Result<()> {
        let PresetAddress::Clap { kind, location, key } = &preset.address else {
            return Err(Error::Misuse("loading a preset of another format"));
        };
        let loader = extension!(self.instance, clap_plugin_preset_load, CLAP_EXT_PRESET_LOAD)?;
        let [location, key] =
            [location, key].map(|s| s.as_deref().map_or(ptr::null(), CStr::as_ptr));
        succeeded(call!(loader.from_location(self.plugin, *kind, location, key))?, "preset load")
    }

    fn pump(&self, duration: Duration) {
        let wake = |handler: &_, events| drop(main_loop::wake(&self.instance, *handler, events));
        self.instance.host.run_loop.run(duration, || self.serve_requests(), wake);
    }

    fn take_notices(&mut self) -> Vec<Notice> {
        let host = &self.instance.host;
        if host.wants_restart.swap(false, Relaxed) {
            host.notices.push(Notice::Restart);
        }
        host.notices.take()
    }

    fn registrations(&self) -> usize {
        self.instance.host.run_loop.count()
    }

    fn has_editor(&mut self, floating: bool) -> bool {
        self.editor.is_offered(floating)
    }

    fn open_editor(&mut self, window: EditorWindow, scale: Option<f64>) -> Result<()> {
        self.editor.open(window, scale)
    }

    fn editor_size(&self) -> Result<Size> {
        self.editor.size()
    }

    fn editor_can_resize(&self) -> Result<bool> {
        self.editor.can_resize()
    }

    fn resize_editor(&mut self, size: Size) -> Result<Size> {
        self.editor.resize(size)
    }

    fn scale_editor(&mut self, scale: f64) -> Result<()> {
        self.editor.scale(scale)
    }

    fn close_editor(&self) {
        self.editor.close();
    }
}
