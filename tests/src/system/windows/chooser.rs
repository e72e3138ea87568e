//! The desktop's file chooser: Windows' own dialog.

use super::screen::Screen;

/// Every Windows has it.
pub fn install() {}

fn dialog(screen: &Screen, title: &str) -> Option<u32> {
    screen.top_levels().into_iter().find(|&window| screen.title(window) == title)
}

pub fn is_open(screen: &Screen, title: &str) -> bool {
    dialog(screen, title).is_some()
}

pub fn answer(screen: &Screen, title: &str, file: &str) {
    screen.answer_chooser(dialog(screen, title).expect("the chooser is open"), file);
}
