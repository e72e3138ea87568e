//! `IPlugView`: the editor in the DAW's window.

use crate::plugin::{Core, Plugin};
use crate::timer::Timer;
use crate::{answer, put, verdict};
use lv2bridge_host::{
    EditorCall, EditorView, Offer, Size, UPDATE_INTERVAL_MS, WindowHandle, c_str,
};
use parking_lot::Mutex;
use std::ffi::c_void;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Weak};
use vst3::Steinberg::Linux::IRunLoop;
use vst3::Steinberg::Vst::ViewType;
use vst3::Steinberg::*;
use vst3::{Class, ComPtr, ComRef, ComWrapper};

/// A DAW may hold several views of a plugin, and keep them longer than the plugin. The editor
/// belongs to one of them at a time.
pub struct Window {
    owner: u64,
    /// It ticks while the view is attached.
    timer: Option<Timer>,
    /// A size that the DAW has yet to be asked for.
    wanted: Option<Size>,
}

struct View {
    number: u64,
    core: Weak<Core>,
    /// This very object, as the DAW knows it.
    this: Mutex<Itself>,
    frame: Arc<Mutex<Option<ComPtr<IPlugFrame>>>>,
    /// For a frame that has no run loop of its own.
    run_loop: Option<ComPtr<IRunLoop>>,
    scale: Mutex<Option<f64>>,
    /// The size that the DAW was last given.
    told: Mutex<Size>,
    /// What the editor was like when this view let go of it. DAWs ask afterwards, to remember it.
    last: Mutex<Option<EditorView>>,
}

#[derive(Clone, Copy)]
struct Itself(*mut IPlugView);

impl Class for View {
    type Interfaces = (IPlugView, IPlugViewContentScaleSupport);
}

/// A view with one reference for the caller, or null if there is no editor to show.
///
/// # Safety
/// `name` is a string or null.
pub unsafe fn create(plugin: &Plugin, name: FIDString) -> *mut IPlugView {
    static COUNT: AtomicU64 = AtomicU64::new(0);
    // SAFETY: the caller's promise, and a static string.
    if unsafe { c_str(name) != c_str(ViewType::kEditor) } || Offer::here(plugin.model()).is_none() {
        return std::ptr::null_mut();
    }
    let view = ComWrapper::new(View {
        number: COUNT.fetch_add(1, Relaxed),
        core: Arc::downgrade(&plugin.core),
        this: Mutex::new(Itself(std::ptr::null_mut())),
        frame: Arc::default(),
        run_loop: plugin.run_loop.clone(),
        scale: Mutex::new(None),
        told: Mutex::new(Size::PROVISIONAL),
        last: Mutex::new(None),
    });
    let pointer = view.to_com_ptr::<IPlugView>().map_or(std::ptr::null_mut(), ComPtr::into_raw);
    *view.this.lock() = Itself(pointer);
    pointer
}

impl Core {
    /// The DAW is asked from the editor's timer alone: some crash when asked from elsewhere.
    pub fn note_editor_size(&self, size: Size) {
        self.window.lock().iter_mut().for_each(|window| window.wanted = Some(size));
    }

    /// Stops the timer first, then ends the editor, if there is one.
    pub fn close_editor(&self) {
        let window = self.window.lock().take();
        if window.map(drop).is_some() {
            self.instance.editor(EditorCall::Destroy);
            self.idle();
            self.notifier.wake();
        }
    }

    pub fn has_editor_timer(&self) -> bool {
        self.window.lock().as_ref().is_some_and(|window| window.timer.is_some())
    }
}

impl View {
    /// The plugin, if the editor is this view's.
    fn owned(&self) -> Option<Arc<Core>> {
        let is_ours =
            |core: &Arc<Core>| core.window.lock().as_ref().is_some_and(|w| w.owner == self.number);
        self.core.upgrade().filter(is_ours)
    }

    /// Takes the editor over, unless another view shows it and we are not `insistent`.
    fn claim(&self, insistent: bool) -> Option<Arc<Core>> {
        if let Some(core) = self.owned() {
            return Some(core);
        }
        let core = self.core.upgrade()?;
        if !insistent && core.has_editor_timer() {
            return None;
        }
        core.close_editor();
        *core.window.lock() = Some(Window { owner: self.number, timer: None, wanted: None });
        core.instance.editor(EditorCall::Create { floating: false });
        let scale = *self.scale.lock();
        scale.map(|scale| core.instance.editor(EditorCall::Scale(scale)));
        Some(core)
    }

    fn measure(&self) -> Option<EditorView> {
        let last = *self.last.lock();
        if last.is_some() && self.owned().is_none() {
            return last;
        }
        let core = self.claim(false).or_else(|| self.core.upgrade())?;
        core.instance.editor(EditorCall::Measure)
    }

    fn attach(&self, parent: WindowHandle) -> Option<()> {
        let core = self.claim(true)?;
        let frame = self.frame.lock().clone();
        let run_loop = frame.and_then(|frame| frame.cast()).or_else(|| self.run_loop.clone());
        let (weak, frame, this) = (self.core.clone(), self.frame.clone(), *self.this.lock());
        let number = self.number;
        let tick = move || {
            let Some(core) = weak.upgrade() else { return };
            core.on_tick(true);
            let wanted = core
                .window
                .lock()
                .as_mut()
                .filter(|w| w.owner == number)
                .and_then(|w| w.wanted.take());
            let frame = frame.lock().clone();
            if let Some((frame, size)) = frame.zip(wanted) {
                // SAFETY: the frame is live, and so is a view that still has the editor.
                unsafe { frame.resizeView(this.0, &mut rectangle(size)) };
            }
        };
        let timer = Timer::start(run_loop, UPDATE_INTERVAL_MS, tick)?;
        let size = core.instance.editor(EditorCall::Embed(parent))?.size;
        let wanted = Some(size).filter(|&size| size != *self.told.lock());
        let old = core.window.lock().replace(Window { owner: number, timer: Some(timer), wanted });
        drop(old);
        Some(())
    }

    fn release(&self) {
        let Some(core) = self.owned() else { return };
        let is_attached = core.has_editor_timer();
        *self.last.lock() =
            is_attached.then(|| core.instance.editor(EditorCall::Measure)).flatten();
        core.close_editor();
    }
}

impl Drop for View {
    fn drop(&mut self) {
        lv2bridge_host::gate((), || self.release());
    }
}

fn rectangle(size: Size) -> ViewRect {
    ViewRect { left: 0, top: 0, right: size.width as i32, bottom: size.height as i32 }
}

fn size_of(rectangle: &ViewRect) -> Size {
    let side = |from: i32, to: i32| to.saturating_sub(from).max(0) as u32;
    Size {
        width: side(rectangle.left, rectangle.right),
        height: side(rectangle.top, rectangle.bottom),
    }
}

/// # Safety
/// `platform` is a string or null.
unsafe fn is_native(platform: FIDString) -> bool {
    let native = if cfg!(windows) { kPlatformTypeHWND } else { kPlatformTypeX11EmbedWindowID };
    // SAFETY: the caller's promise, and a static string.
    unsafe { c_str(platform) == c_str(native) }
}

impl IPlugViewTrait for View {
    unsafe fn isPlatformTypeSupported(&self, platform: FIDString) -> tresult {
        // SAFETY: the DAW passes a string.
        verdict(|| unsafe { is_native(platform) })
    }

    unsafe fn attached(&self, parent: *mut c_void, platform: FIDString) -> tresult {
        // SAFETY: the DAW passes a string.
        verdict(
            || unsafe { is_native(platform) } && self.attach(WindowHandle(parent.addr())).is_some(),
        )
    }

    unsafe fn removed(&self) -> tresult {
        lv2bridge_host::gate((), || self.release());
        kResultOk
    }

    // The editor gets its input from the window system.
    unsafe fn onWheel(&self, _: f32) -> tresult {
        kResultFalse
    }

    unsafe fn onKeyDown(&self, _: char16, _: int16, _: int16) -> tresult {
        kResultFalse
    }

    unsafe fn onKeyUp(&self, _: char16, _: int16, _: int16) -> tresult {
        kResultFalse
    }

    unsafe fn onFocus(&self, _: TBool) -> tresult {
        kResultOk
    }

    unsafe fn getSize(&self, place: *mut ViewRect) -> tresult {
        verdict(|| {
            let size = self.measure().map(|view| view.size);
            *self.told.lock() = size.unwrap_or(Size::PROVISIONAL);
            // SAFETY: the DAW passes room for the answer.
            size.and_then(|size| unsafe { put(place, rectangle(size)) }).is_some()
        })
    }

    unsafe fn onSize(&self, new: *mut ViewRect) -> tresult {
        answer(|| {
            // SAFETY: the DAW passes a rectangle.
            let size = size_of(unsafe { new.as_ref() }?);
            self.owned().map(|core| core.instance.editor(EditorCall::Resize(size)));
            Some(())
        })
    }

    unsafe fn setFrame(&self, frame: *mut IPlugFrame) -> tresult {
        // SAFETY: the DAW passes a live object or null.
        let frame = unsafe { ComRef::from_raw(frame) }.map(|frame| frame.to_com_ptr());
        let old = std::mem::replace(&mut *self.frame.lock(), frame);
        drop(old);
        kResultOk
    }

    unsafe fn canResize(&self) -> tresult {
        verdict(|| self.measure().is_some_and(|view| view.resizable))
    }

    unsafe fn checkSizeConstraint(&self, place: *mut ViewRect) -> tresult {
        verdict(|| {
            // SAFETY: the DAW passes a rectangle, to be replaced by the answer.
            let Some((view, place)) = self.measure().zip(unsafe { place.as_mut() }) else {
                return false;
            };
            let size = view.fit(size_of(place));
            place.right = place.left.saturating_add_unsigned(size.width);
            place.bottom = place.top.saturating_add_unsigned(size.height);
            true
        })
    }
}

impl IPlugViewContentScaleSupportTrait for View {
    unsafe fn setContentScaleFactor(&self, factor: f32) -> tresult {
        answer(|| {
            *self.scale.lock() = Some(factor.into());
            self.owned().map(|core| core.instance.editor(EditorCall::Scale(factor.into())));
            Some(())
        })
    }
}
