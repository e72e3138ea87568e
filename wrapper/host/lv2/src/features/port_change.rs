//! KXStudio's `control-input-port-change-request`, by which a plugin moves its own knob.

use super::Features;
use crate::Shared;
use crate::abi::Handle;
use lv2bridge_base::with_handle;
use lv2bridge_model::uris::text as uri;
use std::sync::Arc;

const SUCCESS: u32 = 0;
const UNKNOWN_ERROR: u32 = 1;
const INVALID_INDEX: u32 = 2;

unsafe extern "C" fn request_change(shared: Handle, port: u32, value: f32) -> u32 {
    let change = |shared: &Shared| {
        let (model, values) = (shared.model(), &shared.values);
        let index = model.by_port.get(port as usize).copied().flatten();
        let Some(index) = index.filter(|&index| model.param(index).is_setting()) else {
            return INVALID_INDEX;
        };
        let value = values.range(index).limit(value);
        if value != values.get(index) {
            shared.report(index, value);
            // The port itself is written before the next run.
            values.resend(index);
        }
        SUCCESS
    };
    // SAFETY: the plugin passes the feature's handle.
    unsafe { with_handle(shared, UNKNOWN_ERROR, change) }
}

pub fn add_to(features: &mut Features, shared: &Arc<Shared>) {
    let function = request_change as unsafe extern "C" fn(_, _, _) -> _;
    features.add_callbacks(uri::PORT_CHANGE_REQUEST, shared, function);
}
