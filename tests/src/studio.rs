//! A plugin in a DAW that has a window for its editor.

use crate::display::Display;
use crate::fixture::Fixture;
use crate::rig::{self, Rig};
use crate::sandbox;
use crate::screen::{Picture, Screen};
use crate::shims::{self, Shims};
use lv2bridge_daw::{EditorWindow, Notice};
use std::time::{Duration, Instant};

/// An empty or one-coloured window with a border has fewer.
const COLOURS_OF_A_DRAWING: usize = 8;

/// Starts a display for this sandbox alone, so that no other test covers a window or moves the mouse.
pub fn own_display() -> Display {
    let display = Display::start();
    // SAFETY: a sandbox runs one test, which calls this before it loads a plugin.
    unsafe { std::env::set_var("DISPLAY", &display.name) };
    display
}

/// Bridges `fixture` into a folder for this choice: a library that has been loaded stays as it was.
#[track_caller]
pub fn bridge(fixture: &Fixture, isolate: bool) -> Shims {
    let flag = if isolate { "--isolate" } else { "--no-isolate" };
    let folder = sandbox::folder().join(flag.trim_start_matches('-'));
    std::fs::create_dir_all(&folder).expect("the folder can be made");
    let mut report = shims::generate(shims::command(&folder).arg(flag).arg(fixture.build()));
    assert_eq!(report.generated.len(), 1, "{report:?}");
    report.generated.remove(0)
}

pub struct Studio {
    pub rig: Rig,
    pub screen: Screen,
    /// The DAW's window for the editor.
    pub window: u32,
    /// Whether the DAW calls `process`.
    pub is_playing: bool,
    pub patience: Duration,
    others: Vec<u32>,
    has_editor: bool,
}

impl Studio {
    pub fn new(rig: Rig) -> Self {
        let screen = Screen::connect();
        let window = screen.open_window();
        let (others, patience) = (screen.top_levels(), rig::patience());
        Self { rig, screen, window, is_playing: true, patience, others, has_editor: false }
    }

    /// Makes a new window for the next editor.
    pub fn replace_window(&mut self) {
        self.window = self.screen.open_window();
        self.others.push(self.window);
    }

    pub fn embedding(&self) -> EditorWindow {
        EditorWindow::Embedded(self.window)
    }

    pub fn try_open(&mut self, scale: Option<f64>) -> lv2bridge_daw::Result<()> {
        self.rig.daw.open_editor(self.embedding(), scale)?;
        self.has_editor = true;
        self.tick();
        Ok(())
    }

    #[track_caller]
    pub fn open(&mut self) {
        self.try_open(None).expect("the editor opens");
    }

    pub fn close(&mut self) {
        self.has_editor = false;
        self.rig.daw.close_editor();
    }

    /// Plays a block, turns the main loop, and fits the window to the editor.
    pub fn tick(&mut self) {
        if self.is_playing {
            self.rig.tick();
        }
        self.rig.daw.pump(Duration::from_millis(8));
        if let Some(size) = self.has_editor.then(|| self.rig.daw.editor_size().ok()).flatten()
            && self.screen.size(self.window).is_some_and(|present| present != size)
        {
            self.screen.resize(self.window, size);
        }
    }

    pub fn pass(&mut self, time: Duration) {
        let start = Instant::now();
        while start.elapsed() < time {
            self.tick();
        }
    }

    /// Ticks until `done` holds. False if it does not in good time.
    pub fn eventually(&mut self, mut done: impl FnMut(&mut Self) -> bool) -> bool {
        let deadline = Instant::now() + self.patience;
        while !done(self) {
            if Instant::now() > deadline {
                return false;
            }
            self.tick();
        }
        true
    }

    #[track_caller]
    pub fn until(&mut self, what: &str, done: impl FnMut(&mut Self) -> bool) {
        assert!(self.eventually(done), "waited in vain until {what}");
    }

    /// The window that the editor has opened by itself.
    pub fn own_window(&self) -> Option<u32> {
        self.screen.top_levels().into_iter().find(|window| !self.others.contains(window))
    }

    /// Where the editor is: in a window of its own, or else in the DAW's.
    pub fn canvas(&self) -> u32 {
        self.own_window().unwrap_or(self.window)
    }

    pub fn picture(&self) -> Picture {
        self.screen.picture(self.canvas())
    }

    /// Leaves a picture in `target/screenshots`, for people to look at.
    pub fn keep_screenshot(&self, name: &str) {
        let folder = crate::product::target_folder().join("screenshots");
        std::fs::create_dir_all(&folder).expect("the folder can be made");
        self.picture().save_ppm(&folder.join(format!("{name}.ppm")));
    }

    pub fn has_drawn(&self) -> bool {
        self.picture().colours(COLOURS_OF_A_DRAWING) == COLOURS_OF_A_DRAWING
    }

    /// Dismisses any dialog that the editor greets its user with, as that would cover it.
    pub fn has_drawn_embedded(&mut self) -> bool {
        let has_drawn = self.has_drawn();
        let dialog = self.own_window().inspect(|&dialog| self.screen.ask_to_close(dialog));
        has_drawn && dialog.is_none()
    }

    /// Waits until the editor has drawn, and has had time to finish.
    #[track_caller]
    pub fn until_drawn(&mut self) -> Picture {
        self.until("the editor draws", Self::has_drawn_embedded);
        self.pass(Duration::from_millis(300));
        self.picture()
    }

    pub fn click(&mut self, window: u32, at: (usize, usize)) {
        self.screen.point_at(window, at);
        [true, false].into_iter().for_each(|down| self.screen.set_button(down));
    }

    /// Drags with the mouse from `(x, y)`, by `down` pixels, and rests half way.
    pub fn drag(&mut self, (x, y): (usize, usize), down: isize) {
        let (canvas, moment) = (self.canvas(), Duration::from_millis(40));
        self.screen.point_at(canvas, (x, y));
        self.pass(moment);
        self.screen.set_button(true);
        for step in 1..=6 {
            self.pass(if step == 4 { 10 * moment } else { moment });
            self.screen.point_at(canvas, (x, y.saturating_add_signed(down * step / 6)));
        }
        self.pass(moment);
        self.screen.set_button(false);
    }

    /// Waits for a gesture's end, and gives its values. Fails unless the DAW has heard exactly one
    /// gesture since its notices were forgotten, and that of the parameter called `name`.
    #[track_caller]
    pub fn one_gesture(&mut self, name: &str) -> Vec<f64> {
        let id = self.rig.daw.param(name).expect("the parameter exists").id;
        self.until("a gesture ends", |studio| studio.edits().contains(&Notice::EndEdit(id)));
        self.pass(Duration::from_millis(400));
        let edits = self.edits();
        let value = |edit: &Notice| match *edit {
            Notice::Edit(edited, value) if edited == id => value,
            _ => panic!("this is not one gesture: {edits:?}"),
        };
        assert_eq!(edits[0], Notice::BeginEdit(id), "{edits:?}");
        assert_eq!(edits.last(), Some(&Notice::EndEdit(id)), "{edits:?}");
        edits[1..edits.len() - 1].iter().map(value).collect()
    }

    pub fn edits(&mut self) -> Vec<Notice> {
        let params = self.rig.daw.params().expect("the parameters are listed");
        let is_edit = |notice: &&Notice| match notice {
            Notice::BeginEdit(_) | Notice::EndEdit(_) => true,
            Notice::Edit(id, _) => !params.iter().any(|param| param.id == *id && param.read_only),
            _ => false,
        };
        self.rig.notices().iter().filter(is_edit).cloned().collect()
    }
}

impl Drop for Studio {
    fn drop(&mut self) {
        self.close();
    }
}
