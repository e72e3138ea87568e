//! The helper's audio thread.

use crate::region::{HeaderView, Region, Side, flag};
use lv2bridge_base::Error;
use lv2bridge_base::sync;
use lv2bridge_engine::BlockProcessor;
use lv2bridge_engine::Buffers;
use lv2bridge_engine::{Inbox, Message};
use lv2bridge_model::Direction;
use lv2bridge_model::Model;
use lv2bridge_platform::{FlushDenormals, SharedFile, priority};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::*};
use std::thread::JoinHandle;
use std::time::Duration;

/// The thread ends, and is waited for, when this is dropped.
pub struct AudioThread {
    must_stop: Arc<AtomicBool>,
    header: HeaderView,
    thread: Option<JoinHandle<()>>,
}

impl AudioThread {
    pub fn start(
        processor: Arc<BlockProcessor>,
        memory: &SharedFile,
        max_frames: u32,
    ) -> Result<Self, Error> {
        let (region, must_stop) = (
            Region::new(memory, processor.shared.model(), max_frames)?,
            Arc::<AtomicBool>::default(),
        );
        let (header, theirs) = (HeaderView::new(memory)?, must_stop.clone());
        let thread =
            sync::spawn("lv2-audio", move || play(&processor, region, max_frames, &theirs))?;
        Ok(Self { must_stop, header, thread: Some(thread) })
    }
}

impl Drop for AudioThread {
    fn drop(&mut self) {
        self.must_stop.store(true, Release);
        while self.thread.as_ref().is_some_and(|thread| !thread.is_finished()) {
            self.header.wake();
            std::thread::sleep(Duration::from_micros(100));
        }
        self.thread.take().map(JoinHandle::join);
    }
}

/// The region's channels as buses.
struct Channels {
    ports: Vec<*mut f32>,
    buses: Vec<Range<usize>>,
    input_buses: usize,
}

impl Channels {
    fn new(model: &Model, region: &Region) -> Self {
        let ranges = model.buses.iter().scan(0, |end, bus| {
            *end += bus.ports.len();
            Some(*end - bus.ports.len()..*end)
        });
        let input_buses = model.buses_for(Direction::Input).len();
        Self { ports: region.ports.clone(), buses: ranges.collect(), input_buses }
    }
}

// SAFETY: each channel of the region holds a block of the greatest length.
unsafe impl Buffers for Channels {
    #[inline(always)]
    fn channels(&self, direction: Direction, bus: usize) -> &[*mut f32] {
        let first = if direction == Direction::Input { 0 } else { self.input_buses };
        &self.ports[self.buses[first + bus].clone()]
    }
}

fn play(processor: &BlockProcessor, mut region: Region, max_frames: u32, must_stop: &AtomicBool) {
    let (channels, mut copy) =
        (Channels::new(processor.shared.model(), &region), region.room_for_events());
    let (mut own_priority, _denormals) = (priority::current(), FlushDenormals::new());
    loop {
        let header = region.header();
        match header.side() {
            Side::Helper => {}
            _ if must_stop.load(Acquire) => return,
            other => {
                header.wait_while(other, None);
                continue;
            }
        }
        let wanted = header.priority.load(Relaxed);
        if std::mem::replace(&mut own_priority, wanted) != wanted {
            priority::adopt(wanted);
        }
        let (frames, asked) =
            (header.frames.load(Relaxed).min(max_frames), header.flags.load(Relaxed));
        processor.shared.set_offline(asked & flag::OFFLINE != 0);
        if asked & flag::RELEASE_NOTES != 0 {
            processor.release_notes();
        }
        let events = region.take_events(Direction::Input, &mut copy);
        let fill = |inbox: &mut Inbox| {
            events.for_each(|event| match event {
                (time, Message::Param(index, sent), Some(source)) => {
                    inbox.relay(time, index, sent, source)
                }
                (time, message, _) => inbox.message(time, message),
            });
        };
        region.write_events(Direction::Output, |write| {
            processor
                .process(frames, &channels, fill, |time, message| write((time, message, None)));
        });
        region.header().core.store(priority::core(), Relaxed);
        region.header().answer();
    }
}
