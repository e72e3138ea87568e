//! A CLAP plugin's editor.

use super::instance::Instance;
use crate::platform::{self, CLAP_WINDOW_API};
use crate::{EditorWindow, Error, Result, Size, succeeded};
use clap_sys::ext::gui::*;
use std::cell::Cell;
use std::sync::Arc;

pub(super) struct Editor {
    instance: Arc<Instance>,
    /// The plugin's functions, while its editor exists.
    gui: Cell<Option<clap_plugin_gui>>,
}

impl Editor {
    pub fn new(instance: Arc<Instance>) -> Self {
        Self { instance, gui: Cell::new(None) }
    }

    fn gui(&self) -> Result<clap_plugin_gui> {
        self.instance.functions()?;
        self.gui.get().ok_or(Error::Misuse("using an editor that is not open"))
    }

    pub fn is_offered(&self, floating: bool) -> bool {
        let (plugin, api) = (self.instance.raw, CLAP_WINDOW_API.as_ptr());
        extension!(self.instance, clap_plugin_gui, CLAP_EXT_GUI)
            .and_then(|gui| call!(gui.is_api_supported(plugin, api, floating)))
            .unwrap_or(false)
    }

    pub fn open(&self, window: EditorWindow, scale: Option<f64>) -> Result<()> {
        self.close();
        let floating = window == EditorWindow::Floating;
        if !self.is_offered(floating) {
            return Err(Error::Missing("an editor"));
        }
        let gui = extension!(self.instance, clap_plugin_gui, CLAP_EXT_GUI)?;
        let created = call!(gui.create(self.instance.raw, CLAP_WINDOW_API.as_ptr(), floating))?;
        succeeded(created, "editor")?;
        self.gui.set(Some(gui));
        self.show(window, scale).inspect_err(|_| self.close())
    }

    fn show(&self, window: EditorWindow, scale: Option<f64>) -> Result<()> {
        let (gui, plugin) = (self.gui()?, self.instance.raw);
        if let EditorWindow::Embedded(id) = window {
            if let Some(scale) = scale {
                call!(gui.set_scale(plugin, scale))?;
            }
            self.size()?;
            let specific = platform::clap_window(id);
            let parent = clap_window { api: CLAP_WINDOW_API.as_ptr(), specific };
            succeeded(call!(gui.set_parent(plugin, &parent))?, "set_parent")?;
        } else {
            call!(gui.suggest_title(plugin, c"Plugin editor".as_ptr()))?;
        }
        succeeded(call!(gui.show(plugin))?, "show")
    }

    pub fn size(&self) -> Result<Size> {
        let (gui, plugin, mut size) = (self.gui()?, self.instance.raw, Size::default());
        succeeded(call!(gui.get_size(plugin, &mut size.width, &mut size.height))?, "get_size")?;
        Ok(size)
    }

    pub fn can_resize(&self) -> Result<bool> {
        let gui = self.gui()?;
        call!(gui.can_resize(self.instance.raw))
    }

    pub fn resize(&self, mut size: Size) -> Result<Size> {
        let (gui, plugin) = (self.gui()?, self.instance.raw);
        call!(gui.adjust_size(plugin, &mut size.width, &mut size.height))?;
        succeeded(call!(gui.set_size(plugin, size.width, size.height))?, "set_size")?;
        Ok(size)
    }

    pub fn scale(&self, scale: f64) -> Result<()> {
        let gui = self.gui()?;
        succeeded(call!(gui.set_scale(self.instance.raw, scale))?, "set_scale")
    }

    pub fn close(&self) {
        if let Some(gui) = self.gui.take() {
            // A request for a restart may end the plugin inside either call.
            let _ = self.instance.functions().and_then(|_| call!(gui.hide(self.instance.raw)));
            let _ = self.instance.functions().and_then(|_| call!(gui.destroy(self.instance.raw)));
        }
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        self.close();
    }
}
