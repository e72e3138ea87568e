//! Learns a plugin's latency before it plays.
//!
//! A plugin tells its latency only by running, and many do not forget a run when they are
//! activated again. So the trial is made on a second instance, and the real one stays untouched.

use super::live::Live;
use crate::audio::Stage;
use crate::features::paths::Folder;
use crate::shared::Shared;
use crate::state::paths_in;
use crate::{Config, Error};
use lv2bridge_manifest::StateProperty;
use std::sync::Arc;

const TRIAL_FRAMES: u32 = 64;

/// The latency in frames, with the present controls and the state `properties`.
pub fn probe(
    shared: &Shared,
    config: Config,
    folder: &Arc<Folder>,
    properties: &[StateProperty],
) -> Result<u32, Error> {
    let stage = Arc::new(Stage::new(Arc::new(shared.detached_copy())));
    let mut trial = Live::new(&stage, config, folder)?;
    // Loading files twice would cost too much; a latency that follows from one shows in play.
    let names_file =
        |property: &StateProperty| paths_in(&property.value).iter().any(|p| p.is_absolute());
    if !properties.is_empty() && !properties.iter().any(names_file) {
        trial.restore(properties);
    }
    trial.set_active(true);
    stage.play_unheard(trial.plugin().fixed_block.unwrap_or(TRIAL_FRAMES.min(config.max_frames)));
    Ok(stage.shared.latency())
}
