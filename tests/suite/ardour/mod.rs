//! The VST3 shims in real Ardour, judged by Ardour's own hosting of the same plugins as LV2.

mod scenes;
mod song;
