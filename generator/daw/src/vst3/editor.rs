//! A VST3 view in a window of the host's.

use super::host::{Frame, size_of_rect};
use super::instance::Instance;
use super::{check, pointer};
use crate::{Error, Result, Size, platform};
use std::ptr;
use vst3::Steinberg::Vst::{IEditControllerTrait, ViewType};
use vst3::Steinberg::*;
use vst3::{ComPtr, ComWrapper};

pub(super) struct Editor {
    view: ComPtr<IPlugView>,
    frame: ComWrapper<Frame>,
    attached: bool,
}

impl Editor {
    /// A view that can be attached to a window of this system, if the plugin has one.
    pub fn create(instance: &Instance) -> Option<Self> {
        // SAFETY: the names are static strings, and we own the view's one reference.
        let view = unsafe {
            ComPtr::from_raw(instance.controller.createView(ViewType::kEditor)).filter(|view| {
                view.isPlatformTypeSupported(platform::VST3_WINDOW_TYPE) == kResultTrue
            })
        }?;
        Some(Self { view, frame: ComWrapper::new(Frame(instance.shared.clone())), attached: false })
    }

    pub fn attach(&mut self, window: u32, scale: Option<f64>) -> Result<()> {
        // SAFETY: the frame is withdrawn before it is dropped.
        unsafe { self.view.setFrame(pointer(&self.frame)) };
        if let Some(scale) = scale {
            // A view may decline, and scale itself.
            let _ = self.scale(scale);
        }
        let parent = platform::vst3_window(window);
        // SAFETY: the pointer names a window of this type.
        check(unsafe { self.view.attached(parent, platform::VST3_WINDOW_TYPE) }, "attached")?;
        self.attached = true;
        Ok(())
    }

    pub fn size(&self) -> Result<Size> {
        let mut rect = rect_of_size(Size::default());
        // SAFETY: `rect` outlasts the call.
        check(unsafe { self.view.getSize(&mut rect) }, "getSize").map(|()| size_of_rect(&rect))
    }

    pub fn can_resize(&self) -> bool {
        // SAFETY: we hold a reference to the view.
        unsafe { self.view.canResize() == kResultTrue }
    }

    pub fn resize(&self, size: Size) -> Result<Size> {
        let mut rect = rect_of_size(size);
        // SAFETY: `rect` outlasts the calls.
        unsafe {
            self.view.checkSizeConstraint(&mut rect);
            check(self.view.onSize(&mut rect), "onSize").map(|()| size_of_rect(&rect))
        }
    }

    pub fn scale(&self, scale: f64) -> Result<()> {
        let support = self.view.cast::<IPlugViewContentScaleSupport>();
        let support = support.ok_or(Error::Missing("IPlugViewContentScaleSupport"))?;
        // SAFETY: we hold a reference to the view.
        check(unsafe { support.setContentScaleFactor(scale as f32) }, "setContentScaleFactor")
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        // SAFETY: this undoes `attach`.
        unsafe {
            if self.attached {
                self.view.removed();
            }
            self.view.setFrame(ptr::null_mut());
        }
    }
}

fn rect_of_size(size: Size) -> ViewRect {
    ViewRect { left: 0, top: 0, right: size.width as i32, bottom: size.height as i32 }
}
