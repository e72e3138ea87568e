//! Windows as plain data: their handles, and an editor's size as a DAW deals with it.

use serde::{Deserialize, Serialize};

/// A window as the system names it: an X11 window ID or an `HWND`. It is never followed as a
/// pointer, and it means the same in every process.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct WindowHandle(pub usize);

/// In physical pixels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Size {
    pub width: u32,
    pub height: u32,
}

impl Size {
    pub const SMALLEST: Self = Self { width: 16, height: 16 };
    pub const LARGEST: Self = Self { width: 16_384, height: 16_384 };
    /// What is assumed until the editor says.
    pub const PROVISIONAL: Self = Self { width: 400, height: 300 };

    /// Editors that do not know their size yet give 0 or 1.
    pub fn believable(width: i32, height: i32) -> Option<Self> {
        let size = Self { width: width.try_into().ok()?, height: height.try_into().ok()? };
        (size.width > 1 && size.height > 1).then(|| size.within(Self::SMALLEST, Self::LARGEST))
    }

    fn within(self, minimum: Self, maximum: Self) -> Self {
        Self {
            width: self.width.min(maximum.width).max(minimum.width),
            height: self.height.min(maximum.height).max(minimum.height),
        }
    }
}

/// The size that an editor has, and those that it may be given.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct EditorView {
    pub size: Size,
    pub resizable: bool,
    pub minimum: Size,
    pub maximum: Size,
    /// The ratio of width to height that it must keep.
    pub aspect: Option<Size>,
}

impl EditorView {
    pub fn fixed(size: Size) -> Self {
        Self { size, resizable: false, minimum: size, maximum: size, aspect: None }
    }

    /// With every size in the range that a window can have.
    pub fn checked(self) -> Self {
        let checked = |size: Size| size.within(Size::SMALLEST, Size::LARGEST);
        Self {
            size: checked(self.size),
            resizable: self.resizable,
            minimum: checked(self.minimum),
            maximum: checked(self.maximum),
            aspect: self.aspect.filter(|aspect| aspect.width > 0 && aspect.height > 0),
        }
    }

    /// The size nearest to `wanted` that the editor can have. A size that fits stays as it is.
    pub fn fit(&self, wanted: Size) -> Size {
        if !self.resizable || wanted == self.size {
            return self.size;
        }
        let size = wanted.within(self.minimum, self.maximum);
        let Some(aspect) = self.aspect else { return size };
        let ratio = f64::from(aspect.width) / f64::from(aspect.height);
        let width = (f64::from(size.height) * ratio).round() as u32;
        let height = (f64::from(size.width) / ratio).round() as u32;
        let shaped = if width == size.width || height == size.height {
            size
        } else if width < size.width {
            Size { width, ..size }
        } else {
            Size { height, ..size }
        };
        shaped.within(self.minimum, self.maximum)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_size_is_fitted_to_the_limits_and_the_aspect_once() {
        let size = |width, height| Size { width, height };
        let view = EditorView {
            size: size(300, 200),
            resizable: true,
            minimum: size(150, 100),
            maximum: size(900, 600),
            aspect: Some(size(3, 2)),
        };
        assert_eq!(view.fit(size(1, 1)), size(150, 100));
        assert_eq!(view.fit(size(5000, 5000)), size(900, 600));
        assert_eq!(view.fit(size(600, 590)), size(600, 400));
        assert_eq!(view.fit(size(890, 301)), size(452, 301));
        for width in 0..1000 {
            let fitted = view.fit(size(width, 1000 - width));
            assert_eq!(view.fit(fitted), fitted);
        }
        assert_eq!(EditorView::fixed(view.size).fit(size(600, 400)), view.size);
    }
}
