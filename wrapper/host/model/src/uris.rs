//! The URIs that the host itself uses.

use std::ffi::CStr;

/// The number that stands for a URI in this process. Zero is no URI.
#[repr(transparent)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Urid(pub u32);

/// Whether `uri` is the text of `known`.
pub fn is(uri: &str, known: &CStr) -> bool {
    uri.as_bytes() == known.to_bytes()
}

/// Declares URIs that are mapped before any other, so that their URIDs are constants.
macro_rules! premapped {
    ($($name:ident = $uri:literal,)*) => {
        #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
        enum Position { $($name,)* }
        $(pub const $name: Urid = Urid(Position::$name as u32 + 1);)*
        pub const PREMAPPED: &[&CStr] = &[$($uri,)*];
    };
}

premapped! {
    ATOM_BLANK = c"http://lv2plug.in/ns/ext/atom#Blank",
    ATOM_BOOL = c"http://lv2plug.in/ns/ext/atom#Bool",
    ATOM_CHUNK = c"http://lv2plug.in/ns/ext/atom#Chunk",
    ATOM_DOUBLE = c"http://lv2plug.in/ns/ext/atom#Double",
    ATOM_FLOAT = c"http://lv2plug.in/ns/ext/atom#Float",
    ATOM_INT = c"http://lv2plug.in/ns/ext/atom#Int",
    ATOM_LITERAL = c"http://lv2plug.in/ns/ext/atom#Literal",
    ATOM_LONG = c"http://lv2plug.in/ns/ext/atom#Long",
    ATOM_OBJECT = c"http://lv2plug.in/ns/ext/atom#Object",
    ATOM_PATH = c"http://lv2plug.in/ns/ext/atom#Path",
    ATOM_RESOURCE = c"http://lv2plug.in/ns/ext/atom#Resource",
    ATOM_SEQUENCE = c"http://lv2plug.in/ns/ext/atom#Sequence",
    ATOM_STRING = c"http://lv2plug.in/ns/ext/atom#String",
    ATOM_TUPLE = c"http://lv2plug.in/ns/ext/atom#Tuple",
    ATOM_URID = c"http://lv2plug.in/ns/ext/atom#URID",
    ATOM_VECTOR = c"http://lv2plug.in/ns/ext/atom#Vector",
    ATOM_TRANSFER = c"http://lv2plug.in/ns/ext/atom#atomTransfer",
    ATOM_EVENT_TRANSFER = c"http://lv2plug.in/ns/ext/atom#eventTransfer",
    MIDI_EVENT = c"http://lv2plug.in/ns/ext/midi#MidiEvent",
    PATCH_GET = c"http://lv2plug.in/ns/ext/patch#Get",
    PATCH_PUT = c"http://lv2plug.in/ns/ext/patch#Put",
    PATCH_SET = c"http://lv2plug.in/ns/ext/patch#Set",
    PATCH_BODY = c"http://lv2plug.in/ns/ext/patch#body",
    PATCH_PROPERTY = c"http://lv2plug.in/ns/ext/patch#property",
    PATCH_VALUE = c"http://lv2plug.in/ns/ext/patch#value",
    TIME_POSITION = c"http://lv2plug.in/ns/ext/time#Position",
    TIME_BAR = c"http://lv2plug.in/ns/ext/time#bar",
    TIME_BAR_BEAT = c"http://lv2plug.in/ns/ext/time#barBeat",
    TIME_BEAT = c"http://lv2plug.in/ns/ext/time#beat",
    TIME_BEAT_UNIT = c"http://lv2plug.in/ns/ext/time#beatUnit",
    TIME_BEATS_PER_BAR = c"http://lv2plug.in/ns/ext/time#beatsPerBar",
    TIME_BEATS_PER_MINUTE = c"http://lv2plug.in/ns/ext/time#beatsPerMinute",
    TIME_FRAME = c"http://lv2plug.in/ns/ext/time#frame",
    TIME_FRAMES_PER_SECOND = c"http://lv2plug.in/ns/ext/time#framesPerSecond",
    TIME_SPEED = c"http://lv2plug.in/ns/ext/time#speed",
    BUF_MAX_BLOCK_LENGTH = c"http://lv2plug.in/ns/ext/buf-size#maxBlockLength",
    BUF_MIN_BLOCK_LENGTH = c"http://lv2plug.in/ns/ext/buf-size#minBlockLength",
    BUF_NOMINAL_BLOCK_LENGTH = c"http://lv2plug.in/ns/ext/buf-size#nominalBlockLength",
    BUF_SEQUENCE_SIZE = c"http://lv2plug.in/ns/ext/buf-size#sequenceSize",
    PARAM_SAMPLE_RATE = c"http://lv2plug.in/ns/ext/parameters#sampleRate",
    LOG_TRACE = c"http://lv2plug.in/ns/ext/log#Trace",
    STATE_CHANGED = c"http://lv2plug.in/ns/ext/state#StateChanged",
    UI_FLOAT_PROTOCOL = c"http://lv2plug.in/ns/extensions/ui#floatProtocol",
    UI_PEAK_PROTOCOL = c"http://lv2plug.in/ns/extensions/ui#peakProtocol",
    UI_SCALE_FACTOR = c"http://lv2plug.in/ns/extensions/ui#scaleFactor",
    UI_UPDATE_RATE = c"http://lv2plug.in/ns/extensions/ui#updateRate",
    UI_WINDOW_TITLE = c"http://lv2plug.in/ns/extensions/ui#windowTitle",
    PATCH_SUBJECT = c"http://lv2plug.in/ns/ext/patch#subject",
}

/// The properties of a `time:Position`. A control port may be designated as any of them.
pub const TIME_KEYS: [Urid; 9] = [
    TIME_FRAME,
    TIME_SPEED,
    TIME_FRAMES_PER_SECOND,
    TIME_BAR_BEAT,
    TIME_BAR,
    TIME_BEAT,
    TIME_BEAT_UNIT,
    TIME_BEATS_PER_BAR,
    TIME_BEATS_PER_MINUTE,
];

/// Features, interfaces and other URIs that are only ever compared as text.
pub mod text {
    use std::ffi::CStr;

    pub const HARD_RT: &CStr = c"http://lv2plug.in/ns/lv2core#hardRTCapable";
    pub const IN_PLACE_BROKEN: &CStr = c"http://lv2plug.in/ns/lv2core#inPlaceBroken";
    pub const IS_LIVE: &CStr = c"http://lv2plug.in/ns/lv2core#isLive";
    pub const INSTRUMENT: &CStr = c"http://lv2plug.in/ns/lv2core#InstrumentPlugin";
    pub const OPTIONS_INTERFACE: &CStr = c"http://lv2plug.in/ns/ext/options#interface";
    /// What the URIs of the buffer size extension start with.
    pub const BUF_SIZE: &str = "http://lv2plug.in/ns/ext/buf-size#";
    pub const MIDNAM_INTERFACE: &CStr = c"http://ardour.org/lv2/midnam#interface";
    pub const MIDNAM_UPDATE: &CStr = c"http://ardour.org/lv2/midnam#update";
    pub const PORT_CHANGE_REQUEST: &CStr =
        c"http://kx.studio/ns/lv2ext/control-input-port-change-request";
    pub const PROGRAMS_HOST: &CStr = c"http://kxstudio.sf.net/ns/lv2ext/programs#Host";
    pub const PROGRAMS_INTERFACE: &CStr = c"http://kxstudio.sf.net/ns/lv2ext/programs#Interface";
    pub const CONTROL: &CStr = c"http://lv2plug.in/ns/lv2core#control";
    pub const ENABLED: &CStr = c"http://lv2plug.in/ns/lv2core#enabled";
    pub const FREE_WHEELING: &CStr = c"http://lv2plug.in/ns/lv2core#freeWheeling";
    pub const URID_MAP: &CStr = c"http://lv2plug.in/ns/ext/urid#map";
    pub const URID_UNMAP: &CStr = c"http://lv2plug.in/ns/ext/urid#unmap";
    pub const URI_MAP: &CStr = c"http://lv2plug.in/ns/ext/uri-map";
    pub const EVENT: &CStr = c"http://lv2plug.in/ns/ext/event";
    pub const CONTEXTS: &CStr = c"http://lv2plug.in/ns/ext/contexts";
    pub const OPTIONS: &CStr = c"http://lv2plug.in/ns/ext/options#options";
    pub const LOG: &CStr = c"http://lv2plug.in/ns/ext/log#log";
    pub const SCHEDULE: &CStr = c"http://lv2plug.in/ns/ext/worker#schedule";
    pub const WORKER_INTERFACE: &CStr = c"http://lv2plug.in/ns/ext/worker#interface";
    pub const BOUNDED_BLOCKS: &CStr = c"http://lv2plug.in/ns/ext/buf-size#boundedBlockLength";
    pub const COARSE_BLOCKS: &CStr = c"http://lv2plug.in/ns/ext/buf-size#coarseBlockLength";
    pub const FIXED_BLOCKS: &CStr = c"http://lv2plug.in/ns/ext/buf-size#fixedBlockLength";
    pub const POWER_OF_2_BLOCKS: &CStr = c"http://lv2plug.in/ns/ext/buf-size#powerOf2BlockLength";
    pub const STATE_INTERFACE: &CStr = c"http://lv2plug.in/ns/ext/state#interface";
    pub const LOAD_DEFAULT_STATE: &CStr = c"http://lv2plug.in/ns/ext/state#loadDefaultState";
    pub const THREAD_SAFE_RESTORE: &CStr = c"http://lv2plug.in/ns/ext/state#threadSafeRestore";
    pub const MAP_PATH: &CStr = c"http://lv2plug.in/ns/ext/state#mapPath";
    pub const MAKE_PATH: &CStr = c"http://lv2plug.in/ns/ext/state#makePath";
    pub const FREE_PATH: &CStr = c"http://lv2plug.in/ns/ext/state#freePath";
    pub const STRICT_BOUNDS: &CStr = c"http://lv2plug.in/ns/ext/port-props#supportsStrictBounds";
    pub const PATCH_MESSAGE: &CStr = c"http://lv2plug.in/ns/ext/patch#Message";
    pub const INSTANCE_ACCESS: &CStr = c"http://lv2plug.in/ns/ext/instance-access";
    pub const DATA_ACCESS: &CStr = c"http://lv2plug.in/ns/ext/data-access";
    pub const X11_UI: &CStr = c"http://lv2plug.in/ns/extensions/ui#X11UI";
    pub const GTK2_UI: &CStr = c"http://lv2plug.in/ns/extensions/ui#GtkUI";
    pub const GTK3_UI: &CStr = c"http://lv2plug.in/ns/extensions/ui#Gtk3UI";
    pub const UI_PARENT: &CStr = c"http://lv2plug.in/ns/extensions/ui#parent";
    pub const UI_RESIZE: &CStr = c"http://lv2plug.in/ns/extensions/ui#resize";
    pub const UI_TOUCH: &CStr = c"http://lv2plug.in/ns/extensions/ui#touch";
    pub const UI_PORT_MAP: &CStr = c"http://lv2plug.in/ns/extensions/ui#portMap";
    pub const UI_PORT_SUBSCRIBE: &CStr = c"http://lv2plug.in/ns/extensions/ui#portSubscribe";
    pub const UI_REQUEST_VALUE: &CStr = c"http://lv2plug.in/ns/extensions/ui#requestValue";
    pub const UI_IDLE_INTERFACE: &CStr = c"http://lv2plug.in/ns/extensions/ui#idleInterface";
    pub const UI_SHOW_INTERFACE: &CStr = c"http://lv2plug.in/ns/extensions/ui#showInterface";
    pub const UI_FIXED_SIZE: &CStr = c"http://lv2plug.in/ns/extensions/ui#fixedSize";
    pub const UI_NO_USER_RESIZE: &CStr = c"http://lv2plug.in/ns/extensions/ui#noUserResize";
    pub const UI_MAKE_RESIDENT: &CStr = c"http://lv2plug.in/ns/extensions/ui#makeResident";
    pub const UI_MAKE_SONAME_RESIDENT: &CStr =
        c"http://lv2plug.in/ns/extensions/ui#makeSONameResident";
    pub const OLD_EXTERNAL_UI: &CStr = c"http://lv2plug.in/ns/extensions/ui#external";
    pub const EXTERNAL_UI: &CStr = c"http://kxstudio.sf.net/ns/lv2ext/external-ui#Widget";
    pub const EXTERNAL_UI_HOST: &CStr = c"http://kxstudio.sf.net/ns/lv2ext/external-ui#Host";
}
