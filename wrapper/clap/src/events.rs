//! The DAW's events, on their way to the host's inbox.

use crate::last_values::LastValues;
use crate::notes;
use crate::plugin::Plugin;
use clap_sys::events::*;
use clap_sys::fixedpoint::{CLAP_BEATTIME_FACTOR, CLAP_SECTIME_FACTOR};
use clap_sys::process::clap_process;
use lv2bridge_host::{Inbox, Transport, c_slice, cold_path, unlikely};

/// # Safety
/// The pointers in `block` are null or valid.
#[inline(always)]
pub unsafe fn read(plugin: &Plugin, block: &clap_process, inbox: &mut Inbox) {
    // SAFETY: the caller's promise, and the list's functions are the DAW's own.
    unsafe {
        if unlikely(plugin.wants_transport)
            && let Some(transport) = block.transport.as_ref()
        {
            inbox.reborrow().transport(0, read_transport(transport, plugin.instance.rate()));
        }
        let Some(list @ &clap_input_events { size: Some(size), .. }) = block.in_events.as_ref()
        else {
            return cold_path();
        };
        let count = size(list);
        if unlikely(count > 0) {
            read_list(plugin, list, count, &mut inbox.reborrow());
        }
    }
}

/// # Safety
/// `list` is the DAW's, and has `count` events.
#[inline(never)]
unsafe fn read_list(plugin: &Plugin, list: &clap_input_events, count: u32, inbox: &mut Inbox) {
    let Some(get) = list.get else { return };
    let model = plugin.model();
    let mut values = LastValues::new();
    for index in 0..count {
        // SAFETY: each event is null or as large as its header says, which names its type.
        unsafe {
            let event = get(list, index);
            let Some(header) = event.as_ref().filter(|h| h.space_id == CLAP_CORE_EVENT_SPACE_ID)
            else {
                continue;
            };
            if header.type_ != CLAP_EVENT_PARAM_VALUE {
                // MIDI can change a parameter too, so the order counts.
                values.send(inbox);
                read_event(plugin, event, inbox);
            } else if let Some(change) = body(event) {
                values.take(model, change, inbox);
            }
        }
    }
    values.send(inbox);
}

/// # Safety
/// `event` is null or as large as its header says.
unsafe fn body<'a, T>(event: *const clap_event_header) -> Option<&'a T> {
    // SAFETY: the caller's promise.
    unsafe { (event.as_ref()?.size as usize >= size_of::<T>()).then(|| &*event.cast::<T>()) }
}

/// Reads an event of the core's other than a parameter's value.
///
/// # Safety
/// `event` is as large as its header says.
#[inline(never)]
unsafe fn read_event(
    plugin: &Plugin,
    event: *const clap_event_header,
    inbox: &mut Inbox,
) -> Option<()> {
    // SAFETY: the header's type says which event it starts, and a SysEx has the bytes that it says.
    unsafe {
        let clap_event_header { time, type_, .. } = *event;
        match type_ {
            CLAP_EVENT_PARAM_MOD => {
                let change: &clap_event_param_mod = body(event)?;
                // LV2 controls belong to the whole plugin, so one voice cannot be modulated.
                if change.note_id < 0 && change.key < 0 {
                    let index = plugin.model().find_param(change.param_id)?;
                    inbox.modulate(time, index, change.amount as f32);
                }
            }
            CLAP_EVENT_NOTE_ON => notes::start(body(event)?, inbox)?,
            CLAP_EVENT_NOTE_OFF | CLAP_EVENT_NOTE_CHOKE => notes::end(body(event)?, inbox),
            CLAP_EVENT_NOTE_EXPRESSION => notes::express(body(event)?, inbox)?,
            CLAP_EVENT_MIDI => {
                let message: &clap_event_midi = body(event)?;
                inbox.midi(time, message.port_index, &message.data);
            }
            CLAP_EVENT_MIDI_SYSEX => {
                let message: &clap_event_midi_sysex = body(event)?;
                inbox.system_exclusive(
                    time,
                    message.port_index,
                    c_slice(message.buffer, message.size as usize),
                );
            }
            CLAP_EVENT_TRANSPORT if plugin.wants_transport => {
                inbox.transport(time, read_transport(body(event)?, plugin.instance.rate()));
            }
            _ => {}
        }
    }
    Some(())
}

fn read_transport(transport: &clap_event_transport, rate: f64) -> Transport {
    let has = |flag: clap_transport_flags| transport.flags & flag != 0;
    let quarters = |fixed: i64| {
        has(CLAP_TRANSPORT_HAS_BEATS_TIMELINE).then_some(fixed as f64 / CLAP_BEATTIME_FACTOR as f64)
    };
    let seconds = transport.song_pos_seconds as f64 / CLAP_SECTIME_FACTOR as f64;
    Transport {
        playing: has(CLAP_TRANSPORT_IS_PLAYING),
        frame: has(CLAP_TRANSPORT_HAS_SECONDS_TIMELINE).then(|| (seconds * rate).round() as i64),
        tempo: has(CLAP_TRANSPORT_HAS_TEMPO).then_some(transport.tempo),
        metre: has(CLAP_TRANSPORT_HAS_TIME_SIGNATURE)
            .then_some((transport.tsig_num, transport.tsig_denom)),
        quarters: quarters(transport.song_pos_beats),
        bar_start: quarters(transport.bar_start),
        bar: has(CLAP_TRANSPORT_HAS_BEATS_TIMELINE).then_some(transport.bar_number),
    }
}
