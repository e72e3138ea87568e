//! The commands in the users' pages, run as written.

use crate::support::*;
use std::fs;
use std::path::Path;

/// All the code blocks of a page that are in `language`.
fn code(page: &str, language: &str) -> String {
    code_blocks(page, language).concat()
}

fn code_blocks(page: &str, language: &str) -> Vec<String> {
    let page = fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs").join(page))
        .unwrap();
    let blocks = page.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'));
    let code: Vec<String> =
        blocks.filter(|(tag, _)| *tag == language).map(|(_, code)| code.into()).collect();
    assert!(!code.is_empty());
    code
}

/// A home with the fixture's source in `src`.
fn project(build_file: &str, text: &str) -> Home {
    let home = Home::new();
    for file in ["gain.c", "gain.ttl", "manifest.ttl"] {
        home.write(format!("src/{file}"), fs::read(fixture(file)).unwrap());
    }
    home.write(format!("src/{build_file}"), text);
    home
}

/// Runs `build` in `src`, deletes the source, and plays what `pack` has carried off.
fn assert_ships(home: &Home, build: &str, pack: &str) {
    home.shell(&format!("cd src\n{build}\n{pack}\ncd ..\nrm -r src")).succeeded();
    home.assert_plays("moved/clap/Gain.clap");
    home.assert_plays("moved/vst3/Gain.vst3");
}

#[test]
fn the_musicians_commands_work() {
    let home = Home::with(&["Gain"]);
    home.edit(".lv2/gain.lv2/gain.ttl", "\"Gain\"", "\"Simple Amplifier\"");
    let run = home.shell(&code("musicians.md", "sh")).succeeded();
    assert_says(&run.out, "0 failed");
    for settings in code_blocks("musicians.md", "toml") {
        home.configure(settings);
        home.ok("gen --all");
    }
}

#[test]
#[ignore = "needs make, zip and unzip"]
fn a_plugin_built_with_make_plays_after_being_zipped_and_moved() {
    let rule =
        "gain.lv2: gain.c\n\tmkdir $@ && cp *.ttl $@ && $(CC) -shared -fPIC $< -o $@/gain.so\n";
    let home = project("Makefile", &(code("authors.md", "make") + rule));
    assert_ships(
        &home,
        "make",
        &(code("authors.md", "sh") + "unzip -q gain.zip -d .. && mv ../shims ../moved"),
    );
}

#[test]
#[ignore = "needs cmake and make"]
fn the_cmake_line_works() {
    let start =
        "cmake_minimum_required(VERSION 3.16)\nproject(gain C)\nadd_library(gain MODULE gain.c)
        set_target_properties(gain PROPERTIES PREFIX \"\" LIBRARY_OUTPUT_DIRECTORY gain.lv2)
        file(COPY gain.ttl manifest.ttl DESTINATION gain.lv2)\n";
    let home = project("CMakeLists.txt", &format!("{start}{}", code("authors.md", "cmake")));
    assert_ships(&home, "cmake -B build && cmake --build build", "mv build/shims ../moved");
}

#[test]
#[ignore = "needs meson"]
fn the_meson_line_works() {
    let home = project(
        "meson.build",
        &format!("project('gain', 'c')\nsubdir('gain.lv2')\n{}", code("authors.md", "meson")),
    );
    let bundle = "gain = shared_module('gain', '../gain.c', name_prefix: '')
        foreach file : ['gain.ttl', 'manifest.ttl']
          configure_file(input: '..' / file, output: file, copy: true)
        endforeach";
    home.write("src/gain.lv2/meson.build", bundle);
    assert_ships(&home, "meson setup build && meson compile -C build", "mv build/shims ../moved");
}

/// The Windows runtime here is a stand-in, which `gen` never runs. `packaging/check-release` runs
/// these commands with the real one, and plays the result under Wine.
#[test]
#[ignore = "needs MinGW"]
fn one_build_ships_for_linux_and_windows() {
    let home = project("runtime.c", r#"char image[42] = "lv2bridge image 1 0123456789abcdef";"#);
    let release = "x86_64-w64-mingw32-gcc -shared runtime.c -o stand-in.dll
        for file in runtime.dll helper.exe blank-clap blank-vst3; do
            install -D stand-in.dll lv2bridge-windows/lib/lv2bridge/lv2bridge-$file
        done
        echo Notices >lv2bridge-windows/lib/lv2bridge/lv2bridge-notices.txt";
    let build = format!("{release}\n{}", code("authors.md", "bash"));
    assert_ships(&home, &build, "mv ship/linux ../moved; mv ship/windows ..");
    assert_eq!(
        [home.names("windows/clap"), home.names("windows/vst3")],
        [["Gain.clap"], ["Gain.vst3"]]
    );
    for file in ["clap/Gain.clap", "vst3/Gain.vst3/Contents/x86_64-win/Gain.vst3"] {
        let bytes = fs::read(home.join("windows").join(file)).unwrap();
        assert!(bytes.starts_with(b"MZ"));
        assert!(memchr::memmem::find(&bytes, b"lv2/gain.lv2/gain.dll").is_some());
    }
}

#[test]
fn the_distributors_commands_work() {
    let home = Home::new();
    build(&home.join("stage/usr/lib/lv2/gain.lv2"), "Gain", &[]);
    home.shell(&format!("DESTDIR=$PWD/stage\n{}", code("distributors.md", "sh"))).succeeded();
    assert_eq!(home.names("stage/usr/lib"), ["clap", "lv2", "lv2bridge", "vst3"]);
    assert_eq!(home.names("stage/usr/lib/clap").len(), 1);
    assert!(home.join("stage/usr/share/man/man1/lv2bridge.1").exists());
}
