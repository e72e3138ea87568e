//! What is heard in place of the plugin, while it is bypassed or its helper process is gone.
//!
//! Each audio input bus goes to the output bus at the same position, delayed by the plugin's latency
//! so that the track keeps its place in time. Side chains and CV go nowhere, and outputs that are left
//! over are silent. Both ways in and out are crossfades.

use lv2bridge_base::Memory;
use lv2bridge_lv2::Shared;
use lv2bridge_model::{BYPASS_ID, Bus, Direction, Model};
use lv2bridge_platform::FlushDenormals;

const FADE_SECONDS: f64 = 0.02;
/// The longest delay that there is room for: over five seconds at 48 kHz.
const LONGEST_DELAY: u32 = 1 << 18;

pub struct DryPath {
    /// For each output channel, the position of its input in [`crate::Block::ports`].
    sources: Vec<Option<usize>>,
    first_output: usize,
    /// A ring of the recent samples of each input that is passed on. None if the plugin never has latency.
    history: Vec<Memory>,
    longest_delay: u32,
    max_frames: u32,
    delay: u32,
    /// The ring's length less one. It follows the delay, so that few pages are ever touched.
    mask: u32,
    /// Where the present block starts in the ring.
    position: u32,
    /// Frames until the ring holds the whole delay.
    unfilled: u32,
    is_bypassed: bool,
    /// The plugin is in a helper process, so it can fail without warning.
    can_fail: bool,
    /// How far the fade has got: 0 is the plugin alone, `fade_frames` the input alone.
    fade: u32,
    fade_frames: u32,
    /// The last sample that each output had from the plugin, which a failure fades out from.
    last_wet: Vec<f32>,
}

impl DryPath {
    pub fn new(shared: &Shared, max_frames: u32, can_fail: bool) -> Self {
        let model = shared.model();
        let first_output = model.channels(Direction::Input).count();
        let sources = sources(model);
        let inputs = sources.iter().flatten().max().map_or(0, |last| last + 1);
        let longest_delay = model.fixed_block(max_frames).unwrap_or(0)
            + model.latency_port().map_or(0, |_| LONGEST_DELAY);
        let ring = |_| Memory::frames((longest_delay + max_frames).next_power_of_two());
        Self {
            history: (0..inputs).filter(|_| longest_delay > 0).map(ring).collect(),
            sources,
            first_output,
            longest_delay,
            max_frames,
            delay: 0,
            mask: 0,
            position: 0,
            unfilled: 0,
            is_bypassed: false,
            can_fail,
            fade: 0,
            fade_frames: (shared.values.rate() * FADE_SECONDS).ceil() as u32,
            last_wet: vec![0.0; model.channels(Direction::Output).count()],
        }
    }

    /// Starts from silence, and with no fade if the song starts bypassed.
    pub fn restart(&mut self, shared: &Shared) {
        let bypass = shared.model().find_param(BYPASS_ID);
        bypass.inspect(|&index| shared.values.set_in_plugin(index, shared.values.get(index)));
        self.is_bypassed = bypass.is_some_and(|index| shared.values.get(index) > 0.0);
        self.fade = if self.is_bypassed { self.fade_frames } else { 0 };
        self.last_wet.fill(0.0);
        self.set_delay(shared.latency());
        if self.is_in_use() {
            let used = (self.mask as usize + 1) * size_of::<f32>();
            self.history.iter_mut().for_each(|ring| ring.bytes_mut()[..used].fill(0));
            self.unfilled = 0;
        }
    }

    fn set_delay(&mut self, latency: u32) {
        self.delay = latency.min(self.longest_delay);
        self.mask = (self.delay + self.max_frames).next_power_of_two() - 1;
        self.unfilled = self.delay;
    }

    /// Whether it needs to see every block. Otherwise it needs only one that switches the bypass.
    pub fn is_in_use(&self) -> bool {
        self.can_fail || self.is_bypassed || self.fade > 0
    }

    /// Notes the input of a block, which `ports` hold, before the plugin can write over it.
    pub fn record(&mut self, latency: u32, ports: &[*mut f32], frames: u32) {
        if latency.min(self.longest_delay) != self.delay || !self.is_in_use() {
            self.set_delay(latency);
        }
        for (ring, &input) in self.history.iter().zip(ports) {
            for frame in 0..frames {
                let place = (self.position.wrapping_add(frame) & self.mask) as usize;
                // SAFETY: the ring is longer than the mask, and the input holds the block.
                unsafe { *ring.address::<f32>().add(place) = *input.add(frame as usize) };
            }
        }
    }

    /// Mixes the input into the outputs. `switch` is the frame on which the bypass is switched,
    /// if it is, and whether on. It may lie in a later part of the DAW's block.
    pub fn mix(
        &mut self,
        ports: &[*mut f32],
        frames: u32,
        has_played: bool,
        switch: Option<(u32, bool)>,
    ) {
        let (switch_at, is_bypassed) = switch.unwrap_or((0, self.is_bypassed));
        let is_dry = [self.is_bypassed, is_bypassed].map(|is_bypassed| is_bypassed || !has_played);
        let mut fade = self.fade;
        for (output, &buffer) in ports.iter().enumerate().skip(self.first_output) {
            // SAFETY: an output of this block. No other reference to it exists meanwhile.
            let samples = unsafe { std::slice::from_raw_parts_mut(buffer, frames as usize) };
            let last_wet = &mut self.last_wet[output - self.first_output];
            match samples.last().filter(|_| has_played) {
                Some(&last) => *last_wet = if last.is_finite() { last } else { 0.0 },
                None => samples.fill(*last_wet),
            }
            if self.fade == 0 && is_dry == [false; 2] {
                continue;
            }
            let _denormals = FlushDenormals::new();
            fade = self.fade;
            for (frame, sample) in (0..).zip(samples) {
                let is_ready = frame >= self.unfilled;
                fade = match is_dry[usize::from(frame >= switch_at)] {
                    true => (fade + u32::from(is_ready || !has_played)).min(self.fade_frames),
                    false => fade.saturating_sub(1),
                };
                let dry = if is_ready { self.dry_sample(ports, output, frame) } else { 0.0 };
                match fade {
                    0 => {}
                    _ if fade == self.fade_frames => *sample = dry,
                    _ => *sample += (dry - *sample) * (fade as f32 / self.fade_frames as f32),
                }
            }
        }
        self.fade = fade;
        self.is_bypassed = if switch_at < frames { is_bypassed } else { self.is_bypassed };
        self.position = self.position.wrapping_add(frames);
        self.unfilled = self.unfilled.saturating_sub(frames);
    }

    #[inline]
    fn dry_sample(&self, ports: &[*mut f32], output: usize, frame: u32) -> f32 {
        let Some(channel) = self.sources[output - self.first_output] else { return 0.0 };
        let place = self.position.wrapping_add(frame).wrapping_sub(self.delay) & self.mask;
        // SAFETY: the ring is longer than the mask, and the input holds the block.
        unsafe {
            match self.history.get(channel) {
                Some(ring) => *ring.address::<f32>().add(place as usize),
                None => *ports[channel].add(frame as usize),
            }
        }
    }
}

/// An input's channels are used in turn, so a mono input is heard on both sides.
fn sources(model: &Model) -> Vec<Option<usize>> {
    let is_audio = |bus: &Bus| !bus.side_chain && !bus.control_voltage;
    let (mut inputs, mut first, mut sources) =
        (model.buses_for(Direction::Input).iter(), 0, vec![]);
    for output in model.buses_for(Direction::Output) {
        let input = inputs.next().filter(|input| is_audio(input) && is_audio(output));
        let width = input.map_or(0, |input| input.ports.len());
        let source = |channel: usize| Some(first + channel.checked_rem(width)?);
        sources.extend((0..output.ports.len()).map(source));
        first += width;
    }
    sources
}
