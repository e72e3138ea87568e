//! Input that is too large, or has no end, is refused.

use crate::support::*;
use lv2bridge_manifest::limits;
use std::fs;
#[cfg(unix)]
use std::os::unix::fs::symlink;
#[cfg(unix)]
use std::process::Command;

#[test]
fn refuses_a_file_past_the_size_limit() {
    let folder = Folder::with("");
    let file = fs::File::options().write(true).open(folder.join("gain.lv2/gain.ttl")).unwrap();
    file.set_len(limits::FILE_SIZE + 1).unwrap();
    assert_says(&folder.error(), "gain.ttl is larger than the limit of 64 MiB");
}

#[test]
fn refuses_brackets_past_the_nesting_limit() {
    let nested = |depth| format!("t:gain t:p {} 1 {} .", "[ t:p ".repeat(depth), "]".repeat(depth));
    assert_eq!(Folder::with(&nested(limits::NESTING)).read().name, "Gain");
    assert_says(
        &Folder::with(&nested(limits::NESTING + 1)).error(),
        "gain.ttl:3: brackets are nested past",
    );
    assert_says(
        &Folder::with(&format!("t:gain t:p {}", "(".repeat(1_000_000))).error(),
        "nested past",
    );
}

#[test]
fn brackets_in_strings_uris_and_comments_do_not_nest() {
    let many = "(".repeat(limits::NESTING * 2);
    let data = format!(
        "# {many}\nt:gain t:p \"\\\"{many}\", '''\"'{many}''', \"\", <urn:#{many}> ; lv2:minorVersion 3 ."
    );
    assert_eq!(Folder::with(&data).read().minor_version, 3);
}

#[test]
fn refuses_a_port_past_the_limit() {
    for index in [limits::PORTS, u32::MAX as usize] {
        assert_says(
            &Folder::with(&control(index, "a", "")).error(),
            "past the limit of 65536 ports",
        );
    }
}

#[test]
fn a_cycle_of_see_also_ends() {
    let folder = Folder::with("t:gain rdfs:seeAlso <more.ttl> .");
    folder.turtle(
        "gain.lv2/more.ttl",
        &(control(0, "a", "") + "t:gain rdfs:seeAlso <gain.ttl>, <more.ttl>, <manifest.ttl> ."),
    );
    assert_eq!(folder.read().ports.len(), 1);
}

#[test]
#[cfg(unix)]
fn a_cycle_through_a_linked_folder_ends() {
    let folder = Folder::with("t:gain rdfs:seeAlso <a/gain.ttl>, <b/gain.ttl> .");
    symlink(".", folder.join("gain.lv2/a")).unwrap();
    symlink(".", folder.join("gain.lv2/b")).unwrap();
    assert_eq!(folder.read().name, "Gain");
}

#[test]
#[cfg(unix)]
fn devices_pipes_and_folders_are_not_read() {
    let folder = Folder::with("");
    let file = folder.join("gain.lv2/gain.ttl");
    assert!(Command::new("mkfifo").arg(folder.join("pipe")).status().unwrap().success());
    for target in ["/dev/zero".into(), folder.join("pipe"), folder.path.clone()] {
        fs::remove_file(&file).unwrap();
        symlink(target, &file).unwrap();
        assert_says(&folder.error(), "gain.ttl is not a regular file");
    }
}

#[test]
fn state_that_holds_itself_is_refused() {
    assert_says(
        &Folder::with("t:gain state:state [ t:k _:a ] . _:a t:p _:a .").error(),
        "state is nested past",
    );
    let endless =
        "t:gain state:state [ t:k [ a atom:Tuple ; rdf:value _:l ] ] . _:l rdf:rest _:l .";
    assert_says(&Folder::with(endless).error(), "state is past the limit");
}

#[test]
fn refuses_a_long_list_by_name() {
    let list = format!("t:gain t:p ({}) .", "1 ".repeat(limits::STATEMENTS));
    assert_says(&Folder::with(&list).error(), "gain.ttl: the file has statements that, spelt out");
}

#[test]
fn refuses_prefixes_and_bases_that_expand_past_the_limit() {
    let long = "x".repeat(limits::PREFIX_LENGTH / 2);
    let cases = [
        (
            format!("@prefix p: <urn:{long}> . t:gain t:p {} 1 .", "p:a, ".repeat(1_000)),
            "spelt out",
        ),
        (format!("@prefix:<urn:{long}{long}> ."), "longer than the limit of 64 KiB"),
        (format!("BASE # twice\n<{long}/> @base <{long}/> ."), "longer than the limit of 64 KiB"),
        (format!("@base <{long}/> . {}", "prefix p: <a> ".repeat(1_000)), "the prefixes and bases"),
    ];
    for (data, cause) in cases {
        assert_says(&Folder::with(&data).error(), cause);
    }
    let harmless = format!("t:gain t:base <{long}>, <{long}> ; t:database <{long}{long}> .");
    assert_eq!(Folder::with(&harmless).read().name, "Gain");
}

#[test]
fn the_files_of_a_plugin_share_one_limit() {
    let part = format!(
        "@prefix p: <urn:{}> . t:gain t:p {} 1 .",
        "x".repeat(10_000),
        "p:a, ".repeat(1_000)
    );
    let folder = Folder::with("t:gain rdfs:seeAlso <a.ttl> .");
    folder.turtle("gain.lv2/a.ttl", &part);
    assert_eq!(folder.read().name, "Gain");
    folder.plugin("gain.lv2", &format!("t:gain rdfs:seeAlso <a.ttl> . {part}"));
    assert_says(&folder.error(), "the file and those read with it have statements");
}

#[test]
fn a_node_counts_as_often_as_it_is_linked_to() {
    let label = "x".repeat(100_000);
    let ports: String = (0..200).map(|n| control(n, &format!("p{n}"), "units:unit t:u")).collect();
    let data = format!("{ports} t:u units:symbol '{label}' .");
    assert_says(&Folder::with(&data).error(), "gain.ttl: what its links lead to is past the limit");
    let levels: String = (0..20).map(|n| format!("_:n{n} t:p _:n{0}, _:n{0} .", n + 1)).collect();
    let doubling = format!("t:gain state:state [ t:k _:n0 ] . {levels}");
    assert_says(&Folder::with(&doubling).error(), "state is past the limit of 131072 atoms");
}
