//! What each part of a plugin's Turtle becomes.

use crate::support::*;
use lv2bridge_manifest::*;

#[test]
fn reads_a_control_with_all_its_hints() {
    let more = r#"lv2:name "Pegel"@de, "Level"@en ; lv2:default 1 ; lv2:minimum -1.5e1 ; lv2:maximum "INF"^^xsd:float ;
        lv2:portProperty lv2:integer, lv2:sampleRate, pprops:logarithmic, pprops:notOnGUI,
            <http://lv2plug.in/ns/dev/extportinfo#notAutomatic> ;
        pprops:rangeSteps 7 ; units:unit units:db ; midi:binding [ midi:controllerNumber 74 ] ;
        lv2:scalePoint [ rdf:value 2 ; rdfs:label "Two" ], [ rdf:value 1 ; rdfs:label "One" ], [ rdf:value 2.0 ; rdfs:label "Again" ]"#;
    let port = Folder::with(&control(0, "level", more)).read().ports.remove(0);
    let points = [(1.0, "One"), (2.0, "Two")]
        .map(|(value, label)| ScalePoint { value, label: label.into() });
    let expected = Control {
        default: Some(1.0),
        minimum: Some(-15.0),
        maximum: Some(f32::INFINITY),
        integer: true,
        sample_rate: true,
        logarithmic: true,
        not_on_gui: true,
        not_automatic: true,
        range_steps: Some(7),
        unit: "dB".into(),
        scale_points: points.into(),
        midi_controller: Some(74),
        ..Control::default()
    };
    assert_eq!((&*port.name, port.control), ("Level", expected));
}

#[test]
fn reads_own_units_hexadecimal_bindings_and_nan() {
    let ports = [
        control(
            0,
            "a",
            r#"units:unit [ units:symbol "G" ] ; midi:binding "B04000"^^midi:MidiEvent"#,
        ),
        control(1, "b", r#"units:unit [ units:render "%.1f %%" ] ; lv2:default "NaN"^^xsd:float"#),
    ];
    let ports = Folder::with(&ports.concat()).read().ports;
    assert_eq!((&*ports[0].control.unit, ports[0].control.midi_controller), ("G", Some(64)));
    assert_eq!((&*ports[1].control.unit, ports[1].control.default), ("%", None));
}

#[test]
fn orders_ports_by_index_and_tells_their_kinds() {
    let ports = [
        port(3, "d", "lv2:InputPort, t:Odd", "lv2:portProperty lv2:connectionOptional"),
        port(2, "c", "lv2:InputPort, atom:AtomPort", "atom:bufferType atom:Float"),
        port(0, "a", "lv2:OutputPort, lv2:ControlPort", "lv2:designation lv2:latency"),
        port(1, "b", "lv2:InputPort, lv2:CVPort", "lv2:portProperty lv2:isSideChain"),
    ];
    let ports = Folder::with(&ports.concat()).read().ports;
    let kinds: Vec<_> = ports.iter().map(|port| port.kind.clone()).collect();
    let value = PortKind::AtomValue("http://lv2plug.in/ns/ext/atom#Float".into());
    assert_eq!(
        kinds,
        [PortKind::Control, PortKind::Cv, value, PortKind::Unknown("urn:test:Odd".into())]
    );
    assert!(
        ports[0].reports_latency && !ports[0].is_input && ports[1].side_chain && ports[3].optional
    );
}

#[test]
fn buffer_sizes_follow_a_chain_of_as_large_as() {
    let more = [
        r#"rsz:asLargeAs "p1""#,
        r#"rsz:asLargeAs "p2" ; rsz:minimumSize 5"#,
        r#"rsz:minimumSize 9000 ; rsz:asLargeAs "p0""#,
    ];
    let ports = more
        .iter()
        .enumerate()
        .map(|(i, more)| port(i, &format!("p{i}"), "lv2:InputPort, atom:AtomPort", more));
    let ports = Folder::with(&ports.collect::<String>()).read().ports;
    assert_eq!(ports.iter().map(|port| port.minimum_size).collect::<Vec<_>>(), [9000; 3]);
}

#[test]
fn refuses_ports_that_do_not_add_up() {
    let cases = [
        (control(1, "a", ""), "no port has the index 0"),
        (control(0, "a", "") + &control(0, "b", ""), "both have the index 0"),
        (control(0, "a", "") + &control(1, "a", ""), "two ports have the symbol \"a\""),
        (port(0, "a", "lv2:ControlPort", ""), "neither an lv2:InputPort nor"),
        ("t:gain lv2:port [ lv2:symbol \"a\" ] .".into(), "\"a\" has no lv2:index"),
        ("t:gain lv2:port [ lv2:index 0 ] .".into(), "no lv2:symbol"),
    ];
    for (data, cause) in cases {
        let error = Folder::with(&data).error();
        assert_says(&error, cause);
        assert_says(&error, "gain.ttl");
    }
}

#[test]
fn groups_keep_their_parents_but_no_cycle() {
    let data = r#"t:gain pg:mainInput t:a .
        t:a lv2:name "A" ; pg:subGroupOf t:b ; pg:sideChainOf t:b . t:b lv2:symbol "bee" ; pg:subGroupOf t:a ."#;
    let plugin = Folder::with(&(control(0, "p", "pg:group t:a ; pg:role pg:left") + data)).read();
    let group = |symbol: &str, name: &str, parent, side_chain| Group {
        symbol: symbol.into(),
        name: name.into(),
        parent,
        side_chain,
    };
    assert_eq!(plugin.groups, [group("a", "A", Some(1), true), group("bee", "bee", None, false)]);
    assert_eq!((plugin.main_input, plugin.ports[0].group), (Some(0), Some(0)));
    assert_eq!(
        plugin.ports[0].designation.as_deref(),
        Some("http://lv2plug.in/ns/ext/port-groups#left")
    );
}

#[test]
fn lists_properties_once_and_in_order() {
    let data = r#"t:gain patch:readable t:z, t:a ; patch:writable t:z .
        t:z rdfs:label "Zed" ; rdfs:range atom:Float ; lv2:maximum 2 . t:a rdfs:range atom:Path ; lv2:default <a.wav> ."#;
    let properties = Folder::with(data).read().properties;
    let seen: Vec<_> =
        properties.iter().map(|p| (&*p.name, p.writable, p.control.maximum)).collect();
    assert_eq!(seen, [("a", false, None), ("Zed", true, Some(2.0))]);
}

#[test]
fn properties_keep_the_order_of_their_file() {
    let data = "t:gain patch:writable t:band2, t:band10 ; patch:readable t:meter, t:band2 ;
        patch:writable t:band1, t:band10 .";
    let names: Vec<_> = Folder::with(data).read().properties.into_iter().map(|p| p.name).collect();
    assert_eq!(names, ["band2", "band10", "meter", "band1"]);
}

#[test]
fn a_cv_port_has_its_default_and_range() {
    let range = "lv2:default 1 ; lv2:minimum -2 ; lv2:maximum 2";
    let plugin = Folder::with(&port(0, "level", "lv2:InputPort, lv2:CVPort", range)).read();
    let control = &plugin.ports[0].control;
    assert_eq!([control.default, control.minimum, control.maximum], [1.0, -2.0, 2.0].map(Some));
}

#[test]
fn outputs_that_share_a_symbol_are_told_apart() {
    let meter = |index, symbol| port(index, symbol, "lv2:OutputPort, lv2:ControlPort", "");
    let data =
        [meter(0, "vu"), meter(1, "vu"), meter(2, "vu#2"), meter(3, "a"), control(4, "a", "")];
    let described = Folder::with(&data.concat()).describe().unwrap();
    let symbols: Vec<_> = described.plugin.ports.iter().map(|port| &*port.symbol).collect();
    assert_eq!(symbols, ["vu", "vu#3", "vu#2", "a#2", "a"]);
    assert_eq!(described.warnings.len(), 2);
    assert_says(&described.warnings[0], "gain.ttl: two ports have the symbol \"vu\"");
}

#[test]
fn finds_the_base_class_of_each_context() {
    let data = "t:gain ctx:requiredContext t:a ; ctx:optionalContext t:b, t:c, ctx:StatelessAudioContext .
        t:a a t:Mine . t:Mine rdfs:subClassOf ctx:MessageContext .
        t:b rdfs:subClassOf ctx:RollingContext ; lv2:optionalFeature lv2:hardRTCapable . t:c rdfs:subClassOf t:c .";
    let contexts = Folder::with(data).read().contexts;
    let seen: Vec<_> = contexts.iter().map(|c| (c.kind, c.required, c.real_time)).collect();
    use ContextKind::*;
    assert_eq!(
        seen,
        [
            (Audio, false, false),
            (Blocking, true, false),
            (Rolling, false, true),
            (Unknown, false, false)
        ]
    );
}

#[test]
fn reads_an_editor_with_several_types_and_binaries() {
    let data = r#"t:gain ui:ui t:ui . t:ui a ui:X11UI, ui:WindowsUI ; ui:binary <ui.dll>, <ui.so> ;
        ui:portNotification [ ui:plugin t:gain ; lv2:symbol "b" ], [ ui:plugin t:other ; ui:portIndex 0 ],
            [ ui:portIndex 0 ; ui:protocol ui:peakProtocol ], [ ui:portIndex 9 ] ."#;
    let folder = Folder::with(&(control(0, "a", "") + &control(1, "b", "") + data));
    let editor = folder.read().editors.remove(0);
    assert_eq!((editor.binary, editor.classes.len()), (folder.join("gain.lv2/ui.so"), 2));
    let heard: Vec<_> =
        editor.notifications.iter().map(|n| (n.port, n.protocol.is_some())).collect();
    assert_eq!(heard, [(0, true), (1, false)]);
}

#[test]
fn a_broken_editor_costs_only_the_editor() {
    let described =
        Folder::with("t:gain ui:ui t:ui . t:ui ui:binary <ui.so> ; rdfs:seeAlso <ui.ttl> .")
            .describe()
            .unwrap();
    assert_eq!(described.plugin.editors, []);
    assert_says(&described.warnings[0], "ui.ttl is missing");
}

#[test]
fn takes_the_vendor_from_the_project() {
    let data = r#"t:gain lv2:project t:project . t:project doap:name "Project" ; doap:homepage <https://example.org/> ;
        doap:maintainer [ foaf:name "Example Audio" ; foaf:mbox <mailto:mail@example.org> ] ."#;
    let plugin = Folder::with(data).read();
    assert_eq!(
        [plugin.vendor, plugin.homepage, plugin.email],
        ["Example Audio", "https://example.org/", "mail@example.org"]
    );
}
