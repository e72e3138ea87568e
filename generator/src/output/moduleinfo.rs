//! The `moduleinfo.json` that lets a VST3 host list a plugin without loading it.

use lv2bridge_manifest::Identity;
use serde_json::json;

pub const PLACE: &str = "Contents/Resources/moduleinfo.json";

/// `kManyInstances`.
const CARDINALITY: i32 = 0x7FFF_FFFF;

/// Says what the factory says, so text is cut where the factory's fields end.
pub fn render(stem: &str, identity: &Identity) -> Vec<u8> {
    let cut = lv2bridge_manifest::text::shortened;
    let mut info = json!({
        "Name": stem,
        "Version": identity.version,
        "Factory Info": {
            "Vendor": cut(&identity.vendor, 63),
            "URL": identity.homepage,
            "E-Mail": cut(&identity.email, 127),
            "Flags": {
                "Unicode": true,
                "Classes Discardable": false,
                "Component Non Discardable": false,
            },
        },
        "Classes": [{
            "CID": class_id(identity),
            "Category": "Audio Module Class",
            "Name": cut_utf16(&identity.name, 63),
            "Vendor": cut_utf16(&identity.vendor, 63),
            "Version": identity.version,
            "SDKVersion": "VST 3.8.0",
            "Sub Categories": identity.vst3_subcategories.split('|').collect::<Vec<_>>(),
            "Class Flags": 0,
            "Cardinality": CARDINALITY,
            "Snapshots": [],
        }],
    });
    if !identity.vst3_old_class_ids.is_empty() {
        let old: Vec<_> = identity.vst3_old_class_ids.iter().map(hexadecimal).collect();
        info["Compatibility"] = json!([{ "New": class_id(identity), "Old": old }]);
    }
    format!("{info:#}\n").into_bytes()
}

/// The VST3 class ID as hosts write it.
pub fn class_id(identity: &Identity) -> String {
    hexadecimal(&identity.vst3_class_id)
}

fn hexadecimal(id: &[u8; 16]) -> String {
    format!("{:032X}", u128::from_be_bytes(*id))
}

fn cut_utf16(text: &str, mut units: usize) -> String {
    let fits = |c: &char| units.checked_sub(c.len_utf16()).map(|left| units = left).is_some();
    text.chars().take_while(fits).collect()
}
