//! Runs a plugin for its editor's sake while the DAW does not.
//!
//! A plugin reads its editor's messages only in `run`, and DAWs stop calling that without notice.

use super::live::Live;
use crate::audio::Stage;
use crate::shared::Shared;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

/// A DAW that has played nothing for this long, or for four blocks, has stopped.
const DAW_PAUSE: Duration = Duration::from_millis(400);
/// How long the plugin goes on after it last had something to do, so that it can answer.
const AFTERMATH: Duration = Duration::from_secs(1);
const LONGEST_CATCH_UP: Duration = Duration::from_secs(2);
/// About one turn of the editor.
const FRAMES: u32 = 1024;

#[derive(Default)]
pub struct Unheard {
    last_played: Option<Instant>,
    last_busy: Option<Instant>,
    /// The bits of each value as it was last passed on.
    seen: Vec<u32>,
}

impl Unheard {
    /// Lets the plugin take in the editor's last change, so that a save holds it.
    pub fn catch_up(&mut self, stage: &Stage, live: &mut Live, is_playing: bool) {
        let Some(mail) = stage.shared.mail.get() else { return };
        let (start, was_active) = (Instant::now(), live.is_active);
        let mut is_pending = mail.carries_change.swap(false, Relaxed);
        while is_pending && start.elapsed() < LONGEST_CATCH_UP {
            let has_run = self.idle(stage, live, is_playing);
            is_pending = !mail.to_plugin.is_empty() || has_run && live.plugin().worker.is_busy();
            std::thread::sleep(Duration::from_millis(is_pending.into()));
        }
        if live.is_active != was_active {
            live.set_active(was_active);
        }
    }

    /// One turn. `is_playing` is whether the DAW has activated the plugin. True if the plugin ran.
    pub fn idle(&mut self, stage: &Stage, live: &mut Live, is_playing: bool) -> bool {
        let (shared, now) = (&stage.shared, Instant::now());
        if stage.has_played_since_last_asked() {
            self.last_played = Some(now);
        }
        let block = f64::from(live.config.max_frames) / live.config.rate;
        let pause = DAW_PAUSE.max(Duration::from_secs_f64(4.0 * block));
        let is_recent =
            |time: Option<Instant>, span: Duration| time.is_some_and(|t| now - t < span);
        // An export may pause for any time, and must not hear of this.
        if is_playing && (shared.is_offline() || is_recent(self.last_played, pause)) {
            return false;
        }
        self.pass_on_values(shared);
        let has_mail = shared.mail.get().is_some_and(|mail| !mail.to_plugin.is_empty());
        if has_mail
            || shared.to_plugin.any()
            || !live.is_settled()
            || live.plugin().worker.is_busy()
        {
            self.last_busy = Some(now);
        }
        let is_due = is_recent(self.last_busy, AFTERMATH);
        if is_due {
            if !live.is_active {
                live.set_active(true);
            }
            stage.play_unheard(FRAMES);
        }
        is_due
    }

    /// A DAW may show a value, and keep it for a block that does not come.
    fn pass_on_values(&mut self, shared: &Shared) {
        self.seen.resize(shared.model.params.len(), f32::NAN.to_bits());
        for ((index, param), seen) in shared.model.indexed_params().zip(&mut self.seen) {
            let bits = shared.stored(index).to_bits();
            if param.is_setting() && std::mem::replace(seen, bits) != bits {
                shared.to_plugin.mark(index.0 as usize);
            }
        }
    }

    /// The DAW is about to play.
    pub fn make_way(&mut self) {
        self.last_played = Some(Instant::now());
    }
}
