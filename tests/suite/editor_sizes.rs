//! Editors that the musician resizes.

use lv2bridge_daw::Size;
use lv2bridge_tests::fixture::Fixture;
use lv2bridge_tests::in_each_hosting;
use lv2bridge_tests::rig::Rig;
use lv2bridge_tests::studio::{Studio, own_display};
use std::path::Path;

fn opened(rig: Rig) -> Studio {
    let mut studio = Studio::new(rig);
    studio.open();
    studio.until_drawn();
    studio
}

fn size(studio: &Studio) -> Size {
    studio.rig.daw.editor_size().unwrap()
}

/// Makes the editor half as large again, and gives the size that it settles on.
#[track_caller]
fn enlarge(studio: &mut Studio) -> Size {
    assert!(studio.rig.daw.editor_can_resize().unwrap(), "the DAW may not resize it");
    let before = size(studio);
    studio
        .rig
        .daw
        .resize_editor(Size { width: before.width * 3 / 2, height: before.height * 3 / 2 })
        .unwrap();
    studio.until_drawn();
    let after = size(studio);
    assert!(
        after.width > before.width * 5 / 4 && after.height > before.height * 5 / 4,
        "{before:?} to {after:?}"
    );
    after
}

fn assert_size_comes_back(shim: &Path) {
    let mut studio = opened(Rig::live(shim));
    let chosen = enlarge(&mut studio);
    studio.close();
    studio.open();
    studio.until_drawn();
    assert_eq!(size(&studio), chosen, "when the editor is opened again");
    let song = studio.rig.save();
    studio.close();
    studio.screen.destroy(studio.window);
    drop(studio);
    // The song is also saved once by someone who does not look at the editor.
    let song = Rig::reopened(shim, &song).save();
    let mut rig = Rig::live(shim);
    rig.restore(&song);
    assert_eq!(size(&opened(rig)), chosen, "in the reopened song");
}

in_each_hosting! {
    #[ignore = "needs Xvfb and openbox"]
    fn an_editors_size_comes_back_with_the_song(hosting) {
        let _display = own_display();
        assert_size_comes_back(&hosting.shim(&Fixture::new("editor")));
    }
}

in_each_hosting! { as [clap, vst3]
    #[ignore = "needs x42-plugins, Xvfb and openbox"]
    fn x42s_equaliser_can_be_resized_and_keeps_its_size(hosting) {
        let _display = own_display();
        assert_size_comes_back(&hosting.installed("http://gareus.org/oss/lv2/fil4#mono"));
    }

    #[ignore = "needs avldrums.lv2, Xvfb and openbox"]
    fn the_editor_of_avl_drumkits_can_be_resized(hosting) {
        let _display = own_display();
        enlarge(&mut opened(Rig::live(&hosting.installed("http://gareus.org/oss/lv2/avldrums#BlackPearl"))));
    }
}
