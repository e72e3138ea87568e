//! What the DAW's window shows when no editor fills it: a button for the editor's own window, or
//! one for each file property.

use crate::Size;
use crate::files::Files;
use lv2bridge_base::Error;
use lv2bridge_model::Model;
use lv2bridge_model::file_properties;
use lv2bridge_model::urid;
use lv2bridge_model::uris::Urid;
use lv2bridge_platform::window::{Brush, Button, Frame};

/// In pixels at a scale of 1.
const BUTTON: Size = Size { width: 400, height: 30 };
const MARGIN: u32 = 8;
const TEXT_HEIGHT: u32 = 14;

#[derive(Clone, Copy)]
pub enum Action {
    ShowEditor,
    ChooseFile(Urid),
}

pub struct Panel {
    rows: Vec<(Action, String)>,
    brush: Brush,
    scale: f32,
}

impl Panel {
    pub fn new(frame: &Frame, model: &Model, has_editor: bool, scale: f32) -> Result<Self, Error> {
        let files = file_properties(&model.plugin).map(|file| {
            let name = if file.name.is_empty() { &file.uri } else { &file.name };
            (Action::ChooseFile(urid::map_str(&file.uri)), name.clone())
        });
        let rows = match has_editor {
            true => vec![(Action::ShowEditor, format!("Show the editor of {}", model.name()))],
            false => files.collect(),
        };
        frame.take_clicks();
        let brush = Brush::new(frame, (TEXT_HEIGHT as f32 * scale) as u32)
            .map_err(|error| Error::Editor(format!("the X server cannot draw text ({error})")))?;
        Ok(Self { rows, brush, scale })
    }

    fn scaled(&self, pixels: u32) -> u32 {
        (pixels as f32 * self.scale) as u32
    }

    fn top(&self, row: usize) -> u32 {
        self.scaled(MARGIN + row as u32 * (BUTTON.height + MARGIN))
    }

    pub fn size(&self) -> Size {
        Size { width: self.scaled(BUTTON.width + 2 * MARGIN), height: self.top(self.rows.len()) }
    }

    pub fn action_at(&self, y: i16) -> Option<Action> {
        let below = |row: &usize| u32::try_from(y).ok()?.checked_sub(self.top(*row));
        let is_hit = |row: &usize| below(row).is_some_and(|y| y < self.scaled(BUTTON.height));
        (0..self.rows.len()).find(is_hit).map(|row| self.rows[row].0)
    }

    pub fn paint(&self, frame: &Frame, files: &Files) {
        let size = Size { width: self.scaled(BUTTON.width), height: self.scaled(BUTTON.height) };
        for (row, (action, name)) in self.rows.iter().enumerate() {
            let label = match *action {
                Action::ShowEditor => name.clone(),
                Action::ChooseFile(key) => match files.get(key).and_then(|path| path.file_name()) {
                    Some(file) => format!("{name}: {}", file.display()),
                    None => format!("{name}: choose a file..."),
                },
            };
            let (top, left) = (self.top(row), self.scaled(MARGIN));
            self.brush.paint(frame, &Button { top, left, size, label: &label });
        }
    }
}
