//! The helper's audio thread.

use crate::audio::Stage;
use crate::platform::{self, FlushDenormals, priority};
use crate::remote::region::{HeaderView, Region, flag, turn};
use crate::{Buffers, Direction, Error, Inbox, Model, sync};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::*};
use std::thread::JoinHandle;
use std::time::Duration;

/// The thread ends, and is waited for, when this is dropped.
pub struct Player {
    flags: Arc<Flags>,
    header: HeaderView,
    thread: Option<JoinHandle<()>>,
}

#[derive(Default)]
struct Flags {
    must_stop: AtomicBool,
    has_played: AtomicBool,
}

impl Player {
    pub fn start(
        stage: Arc<Stage>,
        memory: &platform::SharedFile,
        max_frames: u32,
    ) -> Result<Self, Error> {
        let (region, flags) =
            (Region::new(memory, &stage.shared.model, max_frames)?, Arc::<Flags>::default());
        let (header, theirs) = (HeaderView::new(memory)?, flags.clone());
        let thread = sync::spawn("lv2-audio", move || play(&stage, region, max_frames, &theirs))?;
        Ok(Self { flags, header, thread: Some(thread) })
    }

    pub fn has_played_since_last_asked(&self) -> bool {
        self.flags.has_played.swap(false, Relaxed)
    }
}

impl Drop for Player {
    fn drop(&mut self) {
        self.flags.must_stop.store(true, Release);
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

fn play(stage: &Stage, mut region: Region, max_frames: u32, flags: &Flags) {
    let (channels, mut copy) =
        (Channels::new(&stage.shared.model, &region), region.room_for_events());
    let (mut own_priority, _denormals) = (priority::current(), FlushDenormals::new());
    loop {
        let header = region.header();
        match header.turn.load(Acquire) {
            turn::HELPER => {}
            _ if flags.must_stop.load(Acquire) => return,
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
        stage.shared.set_offline(asked & flag::OFFLINE != 0);
        if asked & flag::RELEASE_NOTES != 0 {
            stage.release_notes();
        }
        let mut events = region.take_events(Direction::Input, &mut copy).peekable();
        if events.peek().is_some() || !stage.repeat(frames, &channels) {
            let fill =
                |inbox: &mut Inbox| events.for_each(|(time, event)| inbox.message(time, event));
            region.write_events(Direction::Output, |emit| {
                stage.process(frames, &channels, fill, emit)
            });
        }
        flags.has_played.store(true, Relaxed);
        region.header().core.store(priority::core(), Relaxed);
        region.header().answer();
    }
}
