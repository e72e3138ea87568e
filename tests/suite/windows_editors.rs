//! The editor of a real plugin that is built for Windows, under a real mouse.

use lv2bridge_tests::rig::Rig;
use lv2bridge_tests::studio::{Studio, own_display};
use lv2bridge_tests::{in_each_hosting, product};
use std::path::PathBuf;

/// Where MVerb's editor has this knob.
const MIX: (usize, usize) = (72, 55);

in_each_hosting! {
    #[ignore = "needs the plugins that tests/systems/windows builds"]
    fn mverb_opens_draws_takes_a_drag_and_closes(hosting) {
        let _display = own_display();
        let plugins = PathBuf::from(std::env::var_os("LV2BRIDGE_TEST_PLUGINS").expect("a folder"));
        let shim = hosting.generate(hosting.command("").arg(plugins.join("MVerb.lv2")));
        let mut studio = Studio::new(Rig::live(&shim));
        studio.open();
        // Debian's Wine 8 loses what OpenGL draws in a child window of the DAW's own process.
        let before = hosting.is_isolated.then(|| studio.until_drawn().around(MIX, 15));
        studio.rig.forget_notices();
        studio.drag(MIX, 60);
        let values = studio.one_gesture("Mix");
        assert!(values.len() > 2 && values.is_sorted_by(|a, b| a >= b), "{values:?}");
        assert!(studio.rig.number("Mix") < 40.0);
        if let Some(before) = before {
            studio.until("the knob has turned", |s| s.has_drawn() && s.picture().around(MIX, 15) != before);
            studio.picture().save_ppm(&product::target_folder().join("MVerb.ppm"));
        }
        studio.close();
        studio.until("the editor is gone", |studio| !studio.has_drawn());
        assert!(studio.screen.children(studio.window).is_empty());
    }
}
