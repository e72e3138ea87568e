//! One instance's problems, on their way to the DAW's log and to the plugin's window.

use crate::file::field;
use parking_lot::Mutex;

/// Each list drops its oldest past this. The problem file has them all.
const MOST: usize = 64;

#[derive(Default)]
pub struct Problems(Mutex<Lists>);

#[derive(Default)]
struct Lists {
    unsent: Vec<String>,
    unread: Vec<String>,
}

impl Problems {
    /// The message is cut to a bounded length, and made safe to print.
    pub fn add(&self, message: &str) {
        let (message, Lists { unsent, unread }) = (field(message), &mut *self.0.lock());
        unread.retain(|earlier| *earlier != message);
        for list in [unsent, unread] {
            list.push(message.clone());
            list.drain(..list.len().saturating_sub(MOST));
        }
    }

    /// Those that have come since the last call, oldest first.
    pub fn take_unsent(&self) -> Vec<String> {
        std::mem::take(&mut self.0.lock().unsent)
    }

    /// Those that the window is to show, oldest first, each once.
    pub fn unread(&self) -> Vec<String> {
        self.0.lock().unread.clone()
    }

    /// The window need not show these any more.
    pub fn dismiss(&self, problems: &[String]) {
        self.0.lock().unread.retain(|problem| !problems.contains(problem));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_log_gets_each_and_the_window_each_once_until_it_is_dismissed() {
        let problems = Problems::default();
        ["a", "b\n", "a"].into_iter().for_each(|message| problems.add(message));
        assert_eq!(problems.take_unsent(), ["a", r"b\n", "a"]);
        let shown = problems.unread();
        assert_eq!(shown, [r"b\n", "a"]);
        problems.add("c");
        problems.dismiss(&shown);
        assert_eq!([problems.unread(), problems.take_unsent()], [["c"]; 2]);
    }

    #[test]
    fn only_the_newest_are_kept() {
        let problems = Problems::default();
        (0..=MOST).for_each(|number| problems.add(&number.to_string()));
        for list in [problems.unread(), problems.take_unsent()] {
            assert_eq!((list.len(), &*list[0]), (MOST, "1"));
        }
    }
}
