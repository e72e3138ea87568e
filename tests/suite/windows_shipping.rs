//! A self-contained plugin for Windows that was made on Linux.

use lv2bridge_tests::corpus::{Runner, Trial, Verdict};
use lv2bridge_tests::in_each_hosting;
use lv2bridge_tests::rig::Rig;
use lv2bridge_tests::studio::{Studio, own_display};
use std::path::PathBuf;

in_each_hosting! {
    #[ignore = "needs the plugins that tests/systems/windows builds"]
    fn mverb_equals_lilv_and_opens_its_editor(hosting) {
        let _display = own_display();
        let folder = |name| std::env::var(name).expect("a folder");
        let mode = if hosting.is_isolated { "--isolate" } else { "--no-isolate" };
        let file = format!("{mode}/MVerb.{}", hosting.format.extension());
        let shipped = PathBuf::from(folder("LV2BRIDGE_TEST_SHIPPED")).join(file);

        let judge = env!("CARGO_BIN_EXE_judge").into();
        let runner = Runner { judge, lv2_path: folder("LV2BRIDGE_TEST_PLUGINS"), display: None };
        let plugins = runner.list();
        let plugin = plugins.iter().find(|plugin| plugin.uri.ends_with("/MVerb")).unwrap();
        assert_eq!(Trial::new(&runner, plugin, Some(1)).compare(&shipped).0, Verdict::Same);

        let mut studio = Studio::new(Rig::live(&shipped));
        studio.open();
        assert!(!studio.screen.children(studio.window).is_empty());
        // Debian's Wine 8 loses what OpenGL draws in a child window of the DAW's own process.
        if hosting.is_isolated {
            studio.until_drawn();
        }
    }
}
