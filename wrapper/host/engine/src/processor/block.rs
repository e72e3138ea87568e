//! What a plugin is given to play, in this process or in another.

use crate::router::Router;
use crate::{Events, Message};

/// The DAW's block, or a part of it if it is longer than the plugin was promised.
#[derive(Clone, Copy)]
pub struct Block<'a> {
    /// Where it starts in the DAW's block.
    pub start: u32,
    pub frames: u32,
    /// Another part follows at once.
    pub is_followed: bool,
    pub(super) router: &'a Router,
    pub(crate) events: &'a Events,
}

impl Block<'_> {
    /// Each audio port's buffer, inputs first. Each holds [`Self::frames`] frames, and no input
    /// overlaps an output.
    #[inline]
    pub fn ports(&self) -> &[*mut f32] {
        self.router.ports()
    }

    /// The events of this part, in order, timed from its start.
    #[inline]
    pub fn events(&self) -> impl Iterator<Item = (u32, Message<'_>)> + Clone {
        self.events.between(self.start, self.start + self.frames)
    }
}

/// Carries blocks to a plugin in another process.
pub trait Remote: Send {
    /// Plays `block`, and adds the plugin's MIDI to `output`, timed within the DAW's block. False
    /// if the plugin has not played it.
    fn process(&mut self, block: &Block, output: &mut Events) -> bool;
}
