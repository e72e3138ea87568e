//! Translates VST3 calls for the LV2 host.
