//! A copy of the plugin's input, for the twin that its editor looks at.
//!
//! The audio thread never waits for the twin: a block that finds no room is left out.

use crate::{Block, Buffers, Inbox, Message};
use lv2bridge_base::sync::TryLock;
use lv2bridge_model::{Direction, Model, Transport};
use rtrb::{Consumer, Producer, RingBuffer};
use std::ops::Range;

/// How far the twin may fall behind.
const MOST_FRAMES: usize = 16_384;
const MOST_RECORDS: usize = 4096;

/// A block's events come first, then its length. Its samples are in the other ring by then.
#[derive(Clone, Copy)]
enum Record {
    Midi { time: u32, port: u16, bytes: [u8; 3] },
    Transport(u32, Transport),
    End { frames: u32 },
}

impl Record {
    /// The twin gets parameters by another way, also while no block is played.
    fn of((time, message): (u32, Message)) -> Option<Self> {
        match message {
            Message::Midi { port, bytes } if bytes.len() <= 3 => {
                let bytes = std::array::from_fn(|n| bytes.get(n).copied().unwrap_or(0));
                Some(Self::Midi { time, port, bytes })
            }
            Message::Transport(transport) => Some(Self::Transport(time, transport)),
            _ => None,
        }
    }
}

pub struct TwinFeed {
    channels: usize,
    writer: TryLock<(Producer<f32>, Producer<Record>)>,
    reader: TryLock<(Consumer<f32>, Consumer<Record>)>,
}

impl TwinFeed {
    pub fn new(model: &Model) -> Self {
        let channels = model.channels(Direction::Input).count();
        let (samples, records) = (
            touched_ring(channels * MOST_FRAMES, 0.0),
            touched_ring(MOST_RECORDS, Record::End { frames: 0 }),
        );
        Self {
            channels,
            writer: TryLock::new((samples.0, records.0)),
            reader: TryLock::new((samples.1, records.1)),
        }
    }

    /// Real-time.
    pub(crate) fn push(&self, block: &Block) {
        let Some(mut writer) = self.writer.try_lock() else { return };
        let ((samples, records), frames) = (&mut *writer, block.frames as usize);
        let events = block.events().filter_map(Record::of);
        let room = records.write_chunk_uninit(events.clone().count() + 1);
        let Some(room) = room.ok().filter(|_| samples.slots() >= self.channels * frames) else {
            return;
        };
        for &input in &block.ports()[..self.channels] {
            // SAFETY: each of the block's buffers holds its frames.
            let _ = samples.push_entire_slice(unsafe { std::slice::from_raw_parts(input, frames) });
        }
        room.fill_from_iter(events.chain([Record::End { frames: block.frames }]));
    }

    /// Joins the waiting blocks in `copy`, until it has `enough` frames or none is left.
    pub fn take(&self, copy: &mut CopiedBlocks, enough: u32) {
        let (samples, records) = &mut *self.reader.lock();
        copy.clear();
        while copy.frames < enough
            && let Ok(record) = records.pop()
        {
            let Record::End { frames } = record else {
                copy.events.push((copy.frames, record));
                continue;
            };
            for channel in &mut copy.channels {
                channel.resize((copy.frames + frames) as usize, 0.0);
                let _ = samples.pop_entire_slice(&mut channel[copy.frames as usize..]);
            }
            copy.frames += frames;
        }
        copy.pointers.extend(copy.channels.iter_mut().map(Vec::as_mut_ptr));
    }
}

/// A ring whose memory has been written once, so that the audio thread meets no page fault in it.
fn touched_ring<T: Copy>(capacity: usize, filler: T) -> (Producer<T>, Consumer<T>) {
    let (mut producer, mut consumer) = RingBuffer::new(capacity);
    while producer.push(filler).is_ok() {}
    while consumer.pop().is_ok() {}
    (producer, consumer)
}

/// Several of the DAW's blocks as one, which spares the twin's process most of its wake-ups.
pub struct CopiedBlocks {
    frames: u32,
    /// Each with the start of its block.
    events: Vec<(u32, Record)>,
    channels: Vec<Vec<f32>>,
    pointers: Vec<*mut f32>,
    buses: Vec<Range<usize>>,
}

// SAFETY: the pointers lead into `channels`.
unsafe impl Send for CopiedBlocks {}

impl CopiedBlocks {
    pub fn new(model: &Model) -> Self {
        let buses = model.buses_for(Direction::Input).iter().scan(0, |end, bus| {
            *end += bus.ports.len();
            Some(*end - bus.ports.len()..*end)
        });
        let channels = model.channels(Direction::Input).map(|_| Vec::new()).collect();
        Self {
            frames: 0,
            events: Vec::new(),
            channels,
            pointers: Vec::new(),
            buses: buses.collect(),
        }
    }

    fn clear(&mut self) {
        self.frames = 0;
        self.events.clear();
        self.pointers.clear();
    }

    pub fn frames(&self) -> u32 {
        self.frames
    }

    pub fn replay(&self, inbox: &mut Inbox) {
        for &(start, record) in &self.events {
            match record {
                Record::Midi { time, port, bytes } => inbox.midi(start + time, port, &bytes),
                Record::Transport(time, transport) => inbox.transport(start + time, transport),
                Record::End { .. } => {}
            }
        }
    }
}

// SAFETY: each channel holds `frames` frames, and there are no outputs.
unsafe impl Buffers for CopiedBlocks {
    fn channels(&self, direction: Direction, bus: usize) -> &[*mut f32] {
        let range = self.buses.get(bus).filter(|_| direction == Direction::Input);
        range.and_then(|range| self.pointers.get(range.clone())).unwrap_or_default()
    }
}
