//! Tells the plugin where the song is.
//!
//! While the song rolls, every run starts with a position: plugins built with JUCE keep the last
//! one that they were sent, and do not count on from it. While it stands, only a change is sent.

use super::{Pending, Runner};
use lv2bridge_lv2::features::time;
use lv2bridge_model::{Driven, Transport};

/// What the plugin was told last, and the runner's clock at that frame.
#[derive(Default)]
pub struct PlayHead {
    told: Option<(Transport, u64)>,
}

impl Runner {
    pub(super) fn follow_transport(&mut self, time: u32, transport: Transport) {
        self.pending -= Pending::POSITION;
        let told = self.play_head.told.replace((transport, self.clock + u64::from(time)));
        if !transport.playing && told.is_some_and(|(told, _)| told == transport) {
            return;
        }
        let rate = self.lv2.instance().config.rate;
        self.drive(|role| match role {
            Driven::Time(key) => time::port_value(&transport, rate, key),
            Driven::FreeWheeling => None,
        });
        let ports = &self.shared.model().messages.time_inputs;
        if !ports.is_empty() {
            let position = time::position(&transport, rate);
            // One that finds no room is made up for by the next.
            ports.iter().for_each(|&port| _ = self.lv2.send(port, time, position.view()));
        }
    }

    /// The next run starts inside the DAW's block, where the DAW gives no position.
    #[inline]
    pub(super) fn request_position(&mut self) {
        if self.play_head.told.is_some_and(|(told, _)| told.playing) {
            self.pending |= Pending::POSITION;
        }
    }

    pub(super) fn send_position_again(&mut self) {
        self.pending -= Pending::POSITION;
        if let Some((told, since)) = self.play_head.told {
            let frames = self.clock.saturating_sub(since) as u32;
            self.follow_transport(0, told.advanced(frames, self.lv2.instance().config.rate));
        }
    }
}
