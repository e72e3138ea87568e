//! The features that the oracle offers.

use super::api::{Feature, Features, Object, Text};
use super::term;
use std::ffi::{CStr, CString, c_void};
use std::ptr;
use std::sync::Mutex;

/// The size of every message buffer that asks for no more.
pub const SEQUENCE_SIZE: usize = 1 << 18;

static URIS: Mutex<Vec<CString>> = Mutex::new(Vec::new());

pub fn map(uri: &str) -> u32 {
    let mut uris = URIS.lock().expect("the map is sound");
    let known = uris.iter().position(|known| known.as_bytes() == uri.as_bytes());
    let position = known.unwrap_or_else(|| {
        uris.push(CString::new(uri).expect("a URI has no zero byte"));
        uris.len() - 1
    });
    position as u32 + 1
}

unsafe extern "C" fn map_uri(_: Object, uri: Text) -> u32 {
    // SAFETY: the plugin passes a C string.
    map(&unsafe { CStr::from_ptr(uri) }.to_string_lossy())
}

unsafe extern "C" fn uri_to_id(handle: Object, _context: Text, uri: Text) -> u32 {
    // SAFETY: the same contract.
    unsafe { map_uri(handle, uri) }
}

extern "C" fn unmap(_: Object, urid: u32) -> Text {
    let uris = URIS.lock().expect("the map is sound");
    uris.get((urid as usize).wrapping_sub(1)).map_or(ptr::null(), |uri| uri.as_ptr())
}

/// Stands in for the log's two functions and the event feature's two; it reads no argument.
extern "C" fn ignore() -> i32 {
    0
}

/// Messages to or from a worker.
pub type Queue = Mutex<Vec<Vec<u8>>>;

/// `schedule_work` and `respond`, whose handle is a [`Queue`].
pub unsafe extern "C" fn post(queue: Object, size: u32, data: *const c_void) -> u32 {
    // SAFETY: the plugin passes back our queue, with `size` bytes.
    unsafe {
        let bytes =
            if size == 0 { &[] } else { std::slice::from_raw_parts(data.cast(), size as usize) };
        (*queue.cast::<Queue>()).lock().expect("the queue is sound").push(bytes.to_vec());
    }
    0
}

#[repr(C)]
struct OptionEntry {
    context_and_subject: [u32; 2],
    key: u32,
    size: u32,
    kind: u32,
    value: *const u32,
}

/// The features of one instance. Their memory is leaked, as plugins may keep pointers into it.
pub struct Offer {
    pub list: Features,
    /// What `restore` is given; lilv adds the path features.
    pub restore_list: Features,
    pub map: *const c_void,
    pub unmap: *const c_void,
    pub jobs: &'static Queue,
}

fn leak<T>(items: Vec<T>) -> *const T {
    items.leak().as_ptr()
}

/// A handle followed by functions, which is the layout of most features.
fn table(entries: &[*const ()]) -> *const c_void {
    leak(entries.to_vec()).cast()
}

fn list(features: &[(&str, *const c_void)]) -> Features {
    let feature = |&(uri, data): &(&str, _)| {
        let uri = CString::new(uri).expect("a URI has no zero byte").into_raw();
        leak(vec![Feature { uri, data }])
    };
    leak(features.iter().map(feature).chain([ptr::null()]).collect())
}

fn options(rate: f64, block: u32, even_blocks: bool) -> *const c_void {
    let (int, float) = (map(term!("atom", "Int")), map(term!("atom", "Float")));
    let entry = |key, kind, value| OptionEntry {
        context_and_subject: [0; 2],
        key,
        size: 4,
        kind,
        value: leak(vec![value]),
    };
    let entries = vec![
        entry(map(term!("parameters", "sampleRate")), float, (rate as f32).to_bits()),
        entry(map(term!("buf-size", "minBlockLength")), int, if even_blocks { block } else { 1 }),
        entry(map(term!("buf-size", "maxBlockLength")), int, block),
        entry(map(term!("buf-size", "nominalBlockLength")), int, block),
        entry(map(term!("buf-size", "sequenceSize")), int, SEQUENCE_SIZE as u32),
        OptionEntry { size: 0, value: ptr::null(), ..entry(0, 0, 0) },
    ];
    leak(entries).cast()
}

impl Offer {
    pub fn new(rate: f64, block: u32, even_blocks: bool) -> Self {
        let jobs: &'static Queue = Box::leak(Box::default());
        let none = ptr::null();
        let (map, unmap) = (table(&[none, map_uri as _]), table(&[none, unmap as _]));
        let inert = table(&[none, ignore as _, ignore as _]);
        let schedule =
            (term!("worker", "schedule"), table(&[ptr::from_ref(jobs).cast(), post as _]));
        let mut features = vec![
            (term!("urid", "map"), map),
            (term!("urid", "unmap"), unmap),
            ("http://lv2plug.in/ns/ext/uri-map", table(&[none, uri_to_id as _])),
            ("http://lv2plug.in/ns/ext/event", inert),
            (term!("log", "log"), inert),
            (term!("options", "options"), options(rate, block, even_blocks)),
            (term!("buf-size", "boundedBlockLength"), ptr::null()),
            (term!("state", "loadDefaultState"), ptr::null()),
            schedule,
        ];
        if even_blocks {
            features.push((term!("buf-size", "fixedBlockLength"), ptr::null()));
            features.push((term!("buf-size", "powerOf2BlockLength"), ptr::null()));
        }
        Self { list: list(&features), restore_list: list(&[schedule]), map, unmap, jobs }
    }
}
