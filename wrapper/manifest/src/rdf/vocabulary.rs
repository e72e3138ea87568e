//! One macro for each namespace: `lv2!("port")` is that term's full URI.

macro_rules! namespaces {
    ($($name:ident = $base:literal,)*) => {$(
        macro_rules! $name {
            ($term:literal) => { concat!($base, $term) };
        }
        pub(crate) use $name;
    )*};
}

namespaces! {
    atom = "http://lv2plug.in/ns/ext/atom#",
    ctx = "http://lv2plug.in/ns/ext/contexts#",
    dct = "http://purl.org/dc/terms/",
    dman = "http://lv2plug.in/ns/ext/dynmanifest#",
    doap = "http://usefulinc.com/ns/doap#",
    ev = "http://lv2plug.in/ns/ext/event#",
    foaf = "http://xmlns.com/foaf/0.1/",
    kx = "http://kxstudio.sf.net/ns/lv2ext/props#",
    lv2 = "http://lv2plug.in/ns/lv2core#",
    midi = "http://lv2plug.in/ns/ext/midi#",
    morph = "http://lv2plug.in/ns/ext/morph#",
    old_pg = "http://ll-plugins.nongnu.org/lv2/ext/portgroups#",
    opts = "http://lv2plug.in/ns/ext/options#",
    patch = "http://lv2plug.in/ns/ext/patch#",
    pg = "http://lv2plug.in/ns/ext/port-groups#",
    pset = "http://lv2plug.in/ns/ext/presets#",
    rdf = "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
    rdfs = "http://www.w3.org/2000/01/rdf-schema#",
    rsz = "http://lv2plug.in/ns/ext/resize-port#",
    state = "http://lv2plug.in/ns/ext/state#",
    ui = "http://lv2plug.in/ns/extensions/ui#",
    units = "http://lv2plug.in/ns/extensions/units#",
    xsd = "http://www.w3.org/2001/XMLSchema#",
}

/// The last part of a URI, as a name for something that has none.
pub(crate) fn local_name(uri: &str) -> &str {
    uri.rsplit(['#', '/', ':']).find(|part| !part.is_empty()).unwrap_or(uri)
}
