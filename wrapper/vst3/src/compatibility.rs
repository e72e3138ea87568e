//! `IPluginCompatibility`: the older plugins whose songs this one opens.

use crate::state::Stream;
use crate::verdict;
use lv2bridge_manifest::Identity;
use std::io::Write;
use vst3::Steinberg::{IBStream, IPluginCompatibility, IPluginCompatibilityTrait, tresult};
use vst3::{Class, ComRef};

pub struct Compatibility(pub &'static Identity);

impl Class for Compatibility {
    type Interfaces = (IPluginCompatibility,);
}

impl IPluginCompatibilityTrait for Compatibility {
    unsafe fn getCompatibilityJSON(&self, stream: *mut IBStream) -> tresult {
        verdict(|| {
            let quoted = |id: &[u8; 16]| format!("\"{:032X}\"", u128::from_be_bytes(*id));
            let old: Vec<String> = self.0.vst3_old_class_ids.iter().map(quoted).collect();
            let json = format!(
                r#"[{{"New": {}, "Old": [{}]}}]"#,
                quoted(&self.0.vst3_class_id),
                old.join(", ")
            );
            // SAFETY: the DAW passes a live stream or null.
            let stream = unsafe { ComRef::from_raw(stream) };
            stream.is_some_and(|stream| Stream(stream).write_all(json.as_bytes()).is_ok())
        })
    }
}
