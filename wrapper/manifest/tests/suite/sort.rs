//! The sorts that share their code.

use crate::support::*;
use proptest::prelude::*;

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn gives_what_the_standard_stable_sort_gives(mut items in prop::collection::vec((0..8u8, any::<u8>()), 0..60)) {
        let mut expected = items.clone();
        expected.sort_by_key(|item| item.0);
        lv2bridge_manifest::sort::by(&mut items, |a, b| a.0.cmp(&b.0));
        prop_assert_eq!(items, expected);
    }
}
