//! Gives a plugin runs of one fixed length, whatever the DAW sends, at the cost of that latency.

use super::Runner;
use crate::{Block, Events};
use lv2bridge_model::{Direction, Model};

/// The audio waits in the ports' own buffers: inputs fill up while the last run's outputs drain.
pub struct Reblocker {
    pub size: u32,
    /// Frames gathered for the next run.
    filled: u32,
    input_channels: usize,
    /// The last run's MIDI, which leaves together with its audio.
    midi: Events,
    /// The output buffers hold a run's result.
    has_output: bool,
}

impl Reblocker {
    pub fn new(model: &Model, size: u32) -> Self {
        let room = if model.note_ports(Direction::Output).is_empty() { 0 } else { 8192 };
        let input_channels = model.channels(Direction::Input).count();
        Self {
            size,
            filled: 0,
            input_channels,
            midi: Events::with_room(room, 16 * room, 0),
            has_output: false,
        }
    }

    pub fn clear(&mut self) {
        (self.filled, self.has_output) = (0, false);
        self.midi.clear();
    }
}

impl Runner {
    #[inline(never)]
    pub(super) fn process_reblocked(&mut self, block: Block, output: &mut Events) {
        if let Some(mut fifo) = self.reblocker.take() {
            self.pass_through_fifo(&mut fifo, &block, output);
            self.reblocker = Some(fifo);
        }
        self.report_program(&block);
    }

    fn pass_through_fifo(&mut self, fifo: &mut Reblocker, block: &Block, output: &mut Events) {
        let mut events = block.events().peekable();
        let mut done = 0;
        loop {
            let frames = (fifo.size - fifo.filled).min(block.frames - done);
            self.take_main_thread_messages(fifo.filled);
            while let Some((time, message)) = events.next_if(|(time, _)| *time < done + frames) {
                self.deliver(fifo.filled + time - done, message);
            }
            self.exchange_audio(fifo, block, done as usize, frames as usize);
            for (time, message) in fifo.midi.between(fifo.filled, fifo.filled + frames) {
                // Both lists have the same room.
                let _ = output.push(block.start + done + time, message);
            }
            (fifo.filled, done) = (fifo.filled + frames, done + frames);
            if fifo.filled == fifo.size {
                fifo.clear();
                self.send_pending_messages();
                self.run(fifo.size, 0, &mut fifo.midi);
                self.forget_echoes();
                if done < block.frames {
                    self.request_position();
                }
                fifo.midi.sort();
                fifo.has_output = true;
            }
            if done == block.frames {
                return;
            }
        }
    }

    fn exchange_audio(&self, fifo: &Reblocker, block: &Block, start: usize, frames: usize) {
        for (number, (own, daw)) in self.lv2.own_buffers().zip(block.ports()).enumerate() {
            // SAFETY: the port's own buffer holds `fifo.size` frames, and the DAW's the block's.
            unsafe {
                let (own, daw) = (own.add(fifo.filled as usize), daw.add(start));
                match (number < fifo.input_channels, fifo.has_output) {
                    (true, _) => own.copy_from_nonoverlapping(daw, frames),
                    (false, true) => daw.copy_from_nonoverlapping(own, frames),
                    (false, false) => daw.write_bytes(0, frames),
                }
            }
        }
    }
}
