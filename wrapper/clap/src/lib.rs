//! Translates CLAP calls for the LV2 host.
