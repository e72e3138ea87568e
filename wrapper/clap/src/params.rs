//! The `params` extension. Values are on the host's natural scale.

use crate::output::Output;
use crate::plugin::callbacks;
use clap_sys::events::*;
use clap_sys::ext::params::*;
use clap_sys::id::clap_id;
use lv2bridge_host::{Edit, Model, Param, ParamIndex, Range, TryLock, c_str, fill_c_field};
use parking_lot::Mutex;
use rtrb::{Consumer, Producer, RingBuffer};
use std::collections::VecDeque;
use std::ffi::c_char;
use std::sync::atomic::{AtomicBool, Ordering::*};

pub static PARAMS: clap_plugin_params = clap_plugin_params {
    count: Some(count),
    get_info: Some(get_info),
    get_value: Some(get_value),
    value_to_text: Some(value_to_text),
    text_to_value: Some(text_to_value),
    flush: Some(crate::process::flush),
};

type Step = (ParamIndex, Edit);

/// The editor's gestures, on their way from the main thread to `process` or `flush`.
#[repr(C)]
pub struct Edits {
    waiting: AtomicBool,
    queues: Box<Queues>,
}

struct Queues {
    /// With the steps that have found no room in the ring yet.
    sender: Mutex<(Producer<Step>, VecDeque<Step>)>,
    receiver: TryLock<Consumer<Step>>,
}

impl Default for Edits {
    fn default() -> Self {
        let (sender, receiver) = RingBuffer::new(1024);
        let (sender, receiver) = (Mutex::new((sender, VecDeque::new())), TryLock::new(receiver));
        Self { waiting: false.into(), queues: Box::new(Queues { sender, receiver }) }
    }
}

impl Edits {
    pub fn add(&self, index: ParamIndex, edit: Edit) {
        self.queues.sender.lock().1.push_back((index, edit));
    }

    /// Hands over what has been added. True if there was something.
    pub fn send(&self) -> bool {
        let (ring, backlog) = &mut *self.queues.sender.lock();
        let count = backlog.iter().take_while(|&&step| ring.push(step).is_ok()).count();
        backlog.drain(..count);
        self.waiting.fetch_or(count > 0, AcqRel);
        count > 0
    }

    #[inline(always)]
    pub fn are_waiting(&self) -> bool {
        self.waiting.load(Relaxed)
    }

    #[cold]
    pub fn deliver(&self, output: &Output) {
        let Some(mut ring) = self.queues.receiver.try_lock().filter(|_| output.list.is_some())
        else {
            return;
        };
        self.waiting.swap(false, AcqRel);
        while let Ok(&(index, edit)) = ring.peek() {
            let is_taken = match edit {
                Edit::Begin => output.gesture(CLAP_EVENT_PARAM_GESTURE_BEGIN, index),
                Edit::Value(plain) => output.value(0, CLAP_EVENT_IS_LIVE, index, plain),
                Edit::End => output.gesture(CLAP_EVENT_PARAM_GESTURE_END, index),
            };
            // Without a gesture's end, the DAW would go on overwriting the automation.
            if !is_taken {
                return self.waiting.store(true, Release);
            }
            let _ = ring.pop();
        }
    }
}

fn describe(model: &Model, param: &Param, range: &Range, info: &mut clap_param_info) {
    let flags = [
        (CLAP_PARAM_IS_STEPPED, range.steps() > 0),
        (CLAP_PARAM_IS_ENUM, range.is_choice()),
        (CLAP_PARAM_IS_HIDDEN, param.hidden),
        (CLAP_PARAM_IS_READONLY, param.read_only),
        (CLAP_PARAM_IS_BYPASS, param.bypass),
        (CLAP_PARAM_IS_AUTOMATABLE, param.automatable),
        (CLAP_PARAM_IS_MODULATABLE, param.automatable && param.is_continuous()),
    ];
    // A slash would start another level.
    let names = model.group_path(param).into_iter().filter(|name| !name.is_empty());
    let module: Vec<String> = names.map(|name| name.replace('/', "\u{2215}")).collect();
    info.id = param.id;
    info.flags = flags.iter().filter(|(_, applies)| *applies).map(|(flag, _)| flag).sum();
    info.cookie = std::ptr::null_mut();
    fill_c_field(&mut info.name, &param.name);
    fill_c_field(&mut info.module, &module.join("/"));
    (info.min_value, info.max_value) = range.natural_bounds();
    info.default_value = range.to_natural(range.default);
}

callbacks! {
    fn count(plugin) -> u32, or 0 => { plugin.model().params.len() as u32 }

    fn get_info(plugin, index: u32, info: *mut clap_param_info) -> bool, or false => {
        // SAFETY: the DAW passes room for the answer.
        let found = plugin.model().params.get(index as usize).zip(unsafe { info.as_mut() });
        let range = || plugin.instance.range(ParamIndex(index));
        found.map(|(param, info)| describe(plugin.model(), param, &range(), info)).is_some()
    }

    fn get_value(plugin, id: clap_id, value: *mut f64) -> bool, or false => {
        // SAFETY: the DAW passes room for the answer.
        let found = plugin.model().find_param(id).zip(unsafe { value.as_mut() });
        let natural = |index| plugin.instance.range(index).to_natural(plugin.instance.value(index));
        found.map(|(index, value)| *value = natural(index)).is_some()
    }

    fn value_to_text(plugin, id: clap_id, value: f64, text: *mut c_char, room: u32) -> bool, or false => {
        let Some(index) = plugin.model().find_param(id).filter(|_| !text.is_null() && room > 0) else {
            return false;
        };
        let plain = plugin.instance.range(index).from_natural(value, f32::NAN);
        // SAFETY: the DAW passes this much room.
        let field = unsafe { std::slice::from_raw_parts_mut(text, room as usize) };
        fill_c_field(field, &plugin.model().param(index).text_with_unit(plain, plugin.instance.rate()));
        true
    }

    fn text_to_value(plugin, id: clap_id, text: *const c_char, value: *mut f64) -> bool, or false => {
        let parse = || {
            // SAFETY: the DAW passes a string, and room for the answer.
            let (text, value) = unsafe { (c_str(text)?, value.as_mut()?) };
            let index = plugin.model().find_param(id)?;
            let plain = plugin.model().param(index).parse(&text.to_string_lossy(), plugin.instance.rate())?;
            *value = plugin.instance.range(index).to_natural(plain);
            Some(())
        };
        parse().is_some()
    }
}
