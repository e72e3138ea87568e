//! A plugin's editor while the DAW has it open. It runs in the same process as the plugin.

mod abi;
mod banner;
mod controller;
mod features;
mod files;
mod gestures;
mod notice;
mod offer;
mod panel;
mod port_events;
mod proxy;
mod setup;
mod sizing;
mod ui;

pub use banner::ProblemBanner;
use lv2bridge_platform::{EditorView, Size};
pub use notice::{Edit, Notice};
pub use offer::Offer;
pub use proxy::EditorProxy;
pub use setup::{EditorCall, EditorTracker, Setup};

use controller::Controller;
use files::Files;
use lv2bridge_base::Error;
use lv2bridge_engine::{Retired, UiQueues};
use lv2bridge_log as log;
use lv2bridge_lv2::Lv2Instance;
use lv2bridge_model::{patch, urid};
use lv2bridge_platform::window::{Frame, FrameEvent};
use panel::{Action, Panel};
use port_events::PortEvents;
use std::sync::{Arc, OnceLock};
use ui::Ui;

/// How often an open editor needs [`Editor::idle`].
pub const UPDATE_INTERVAL_MS: u32 = 16;
/// For this many updates, a new editor's messages do not count as the user's changes.
const STARTING_UPDATES: u32 = 3;

/// The methods that take the plugin may hand it to the editor. So it must stay alive until this
/// is dropped, or be given to [`Editor::outlive`].
pub struct Editor {
    /// Fields are dropped in order: the editor, then its plugin and its parent window.
    ui: Option<Ui>,
    /// The instance that the editor knows, if another has replaced it since the last update.
    outlived: Option<Retired>,
    frame: Frame,
    panel: Option<Panel>,
    controller: Arc<Controller>,
    port_events: PortEvents,
    files: Files,
    setup: Setup,
    view: EditorView,
    /// The view that the DAW knows. A new scale changes it behind the DAW's back.
    announced: EditorView,
    updates: u32,
    /// For how many more updates on the screen the editor may not change the size that it was given.
    size_held_for: u32,
    /// The panel was on the screen at the last update.
    was_viewable: bool,
    /// The DAW has destroyed its window, and ours with it.
    is_window_gone: bool,
}

impl Editor {
    /// Follow it with [`Self::apply`].
    pub fn open(
        plugin: &Lv2Instance,
        queues: Arc<OnceLock<UiQueues>>,
        setup: Setup,
    ) -> Result<Self, Error> {
        let mut editor = Self {
            ui: None,
            outlived: None,
            frame: Frame::new(Size::PROVISIONAL)?,
            panel: None,
            controller: Arc::new(Controller::new(plugin.shared.clone(), queues)),
            port_events: PortEvents::default(),
            files: Files::default(),
            setup: Setup { parent: None, visible: false, ..setup },
            view: EditorView::fixed(Size::PROVISIONAL),
            announced: EditorView::fixed(Size::PROVISIONAL),
            updates: 0,
            size_held_for: 0,
            was_viewable: false,
            is_window_gone: false,
        };
        // What the plugin told an earlier editor is stale.
        while !editor.controller.queues().to_editor.is_empty() {
            editor.port_events.messages(&editor.controller, |_, _| ());
        }
        editor.fill(plugin)?;
        editor.announced = editor.view;
        Ok(editor)
    }

    /// Our window around the editor.
    pub fn frame(&self) -> &Frame {
        &self.frame
    }

    fn has_own_window(&self) -> bool {
        Offer::of(self.controller.shared.model()).is_some_and(Offer::has_own_window)
    }

    /// Fills the frame anew: with the plugin's editor, or else with a panel.
    fn fill(&mut self, plugin: &Lv2Instance) -> Result<(), Error> {
        let model = self.controller.shared.values.model().clone();
        (self.ui, self.panel) = (None, None);
        self.outlived = None;
        if !self.has_own_window() {
            match self.start_ui(plugin) {
                Ok(()) if self.ui.is_some() => {
                    self.embed();
                    return Ok(());
                }
                Err(error) if !offer::has_files(&model) => return Err(error),
                Err(error) => self.controller.shared.report_problem(error),
                Ok(()) => {}
            }
        }
        let scale = self.setup.scale.unwrap_or(1.0);
        let panel = Panel::new(&self.frame, &model, self.has_own_window(), scale)?;
        self.view = EditorView::fixed(panel.size()).checked();
        self.frame.resize(self.view.size);
        self.panel = Some(panel);
        self.files.needs_repaint = true;
        self.ask_for_properties();
        Ok(())
    }

    /// Makes the plugin's own editor, if it has one that can be shown.
    fn start_ui(&mut self, plugin: &Lv2Instance) -> Result<(), Error> {
        let Some(chosen) = offer::chosen(self.controller.shared.model()) else { return Ok(()) };
        log::trace(
            self.controller.shared.model().name(),
            format_args!("opening <{}>", chosen.0.uri),
        );
        // SAFETY: the rule that this type states.
        let ui = unsafe {
            Ui::open(chosen, &self.controller, plugin, self.frame.id(), self.setup.scale)
        }?;
        port_events::values(&self.controller, &ui);
        self.port_events.driven.clear();
        (self.ui, self.updates, self.size_held_for) = (Some(ui), 0, 0);
        Ok(())
    }

    fn show_own_window(&mut self, plugin: &Lv2Instance, shown: bool) -> Result<(), Error> {
        if shown && self.ui.is_none() {
            self.outlived = None;
            self.start_ui(plugin)?;
        }
        self.ui.iter_mut().for_each(|ui| ui.set_shown(shown));
        Ok(())
    }

    /// Makes the editor again, for another scale or another instance of the plugin.
    fn renew(&mut self, plugin: &Lv2Instance) -> Result<(), Error> {
        let was_shown = self.has_own_window() && self.ui.is_some() && self.setup.is_on_screen();
        self.fill(plugin)?;
        if was_shown { self.show_own_window(plugin, true) } else { Ok(()) }
    }

    /// Brings the editor to what the DAW now wants.
    pub fn apply(&mut self, plugin: &Lv2Instance, setup: Setup) -> Result<EditorView, Error> {
        let before = std::mem::replace(&mut self.setup, setup);
        if self.has_lost_window() {
            return Ok(self.view);
        }
        let is_rescaled = before.scale.unwrap_or(1.0) != setup.scale.unwrap_or(1.0);
        if is_rescaled {
            self.renew(plugin)?;
        }
        if let Some(parent) = setup.parent.filter(|_| before.parent != setup.parent) {
            self.frame.attach(parent)?;
        }
        if let Some(size) = setup.size {
            self.take_daws_size(size);
            if !is_rescaled {
                self.announced.size = self.view.size;
            }
        }
        self.frame.set_visible(setup.is_on_screen() && !setup.floating);
        self.frame.flush();
        if self.has_own_window() && before.is_on_screen() != setup.is_on_screen() {
            self.show_own_window(plugin, setup.is_on_screen())?;
        }
        Ok(self.view)
    }

    /// Keeps a replaced instance until the editor, which may point into it, can be made again on
    /// the DAW's window thread.
    pub fn outlive(&mut self, instance: Retired) {
        self.outlived.get_or_insert(instance);
    }

    /// Makes the plugin say what its properties hold.
    pub fn ask_for_properties(&self) {
        let model = self.controller.shared.model();
        if let Some(port) = model.messages.patch_input.filter(|_| offer::has_files(model)) {
            self.controller.post(port, patch::get_all().view());
        }
    }

    /// The URIs of the properties that the editor has set since the last call.
    pub fn take_set_keys(&self) -> Vec<String> {
        self.controller.lock().set_keys.drain(..).map(urid::unmap_string).collect()
    }

    fn has_lost_window(&mut self) -> bool {
        if !self.is_window_gone && !self.frame.exists() {
            (self.ui, self.panel, self.is_window_gone) = (None, None, true);
        }
        self.is_window_gone
    }

    /// One update: the editor hears from the plugin, handles its events, and is heard.
    pub fn idle(&mut self, plugin: &Lv2Instance, notices: &mut Vec<Notice>) {
        if !self.has_lost_window()
            && let Err(error) = self.update(plugin, notices)
        {
            self.controller.shared.report_problem(error);
        }
        self.outlived = None;
        self.controller.send_backlog();
        let mut state = self.controller.lock();
        state.gestures.end_paused_gestures(|| self.frame.is_button_down());
        notices.append(&mut state.gestures.edits);
        self.updates = self.updates.saturating_add(1);
        state.is_starting = self.updates < STARTING_UPDATES;
        if std::mem::replace(&mut self.announced, self.view) != self.view {
            notices.push(Notice::EditorResized(self.view));
        }
        self.frame.flush();
    }

    fn update(&mut self, plugin: &Lv2Instance, notices: &mut Vec<Notice>) -> Result<(), Error> {
        if self.outlived.is_some() {
            let size = self.view.size;
            self.renew(plugin)?;
            self.take_daws_size(size);
        }
        // Some DAWs hide their window without a word, and the editor's own goes with it.
        if self.has_own_window() && self.frame.is_viewable() != self.was_viewable {
            self.was_viewable = !self.was_viewable;
            self.show_own_window(plugin, self.was_viewable)?;
        }
        self.exchange();
        if self.ui.as_ref().is_some_and(|ui| !ui.idle()) {
            self.ui = None;
            if self.setup.floating {
                self.setup.visible = false;
                notices.push(Notice::EditorClosed);
            }
        }
        let (mut child_changed, mut exposed) =
            (false, std::mem::take(&mut self.files.needs_repaint));
        while let Some(event) = self.frame.next_event() {
            match event {
                FrameEvent::Exposed => exposed = true,
                FrameEvent::ChildChanged => child_changed = true,
                FrameEvent::Clicked(y) => match self.panel.as_ref().and_then(|p| p.action_at(y)) {
                    Some(Action::ShowEditor) => self.show_own_window(plugin, true)?,
                    Some(Action::ChooseFile(key)) => {
                        self.controller.lock().wanted_file.get_or_insert(key);
                    }
                    None => {}
                },
            }
        }
        match &self.panel {
            Some(panel) if exposed => panel.paint(&self.frame, &self.files),
            Some(_) => {}
            None => self.follow_size(child_changed),
        }
        Ok(())
    }

    /// Passes on what the plugin, the DAW and the file chooser have to tell the editor.
    fn exchange(&mut self) {
        let (controller, ui) = (&*self.controller, self.ui.as_ref());
        self.files.idle(controller, |set| {
            ui.into_iter().for_each(|ui| port_events::property(controller, ui, set))
        });
        ui.into_iter().for_each(|ui| port_events::values(controller, ui));
        self.port_events.messages(controller, |port, message| {
            self.files.note_files(message, controller.shared.model().urid);
            ui.into_iter().for_each(|ui| port_events::message(ui, port, message));
        });
        ui.into_iter().for_each(|ui| self.port_events.peaks(controller, ui));
        ui.into_iter().for_each(|ui| self.port_events.driven(controller, ui));
    }

    /// Ends the editor, and gives the ends of its gestures.
    pub fn close(mut self) -> Vec<Notice> {
        self.ui = None;
        self.controller.send_backlog();
        std::mem::take(&mut self.controller.lock().gestures.edits)
    }
}
