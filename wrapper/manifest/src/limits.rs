//! Bounds on input. Each lies far above real use.

/// Bytes in one Turtle or TOML file. Large preset banks reach 5 MB.
pub const FILE_SIZE: u64 = 64 << 20;
/// Statements in one Turtle file, and in all the files of one plugin or preset.
pub const STATEMENTS: usize = 1 << 20;
/// Brackets inside one another in Turtle, and so atoms inside one another in a preset.
pub const NESTING: usize = 128;
/// Bytes in the URI of an `@prefix` or `@base`.
pub const PREFIX_LENGTH: usize = 64 << 10;
/// Ports of one plugin, and likewise its properties and its presets. The largest known plugins
/// have about 1,100 ports.
pub const PORTS: usize = 65_536;
/// Plugins in one manifest.
pub const PLUGINS: usize = 16_384;
/// Turtle files that describe one plugin, and likewise its prototypes and its editors.
pub const FILES: usize = 4_096;
/// Atoms in one preset or default state. A vector counts as one.
pub const ATOMS: usize = 1 << 17;
/// Keys, values, signs, comments and spaces in the settings.
pub const SETTINGS_TOKENS: usize = 250_000;

/// The most that [`expanded_size`] allows, however large the files are.
pub(crate) const EXPANDED_SIZE: usize = 256 << 20;

/// Bytes that Turtle files of `size` bytes may take once their prefixes are spelt out.
pub(crate) fn expanded_size(size: usize) -> usize {
    ((16 << 20) + 16 * size).min(EXPANDED_SIZE)
}

/// Bytes of text that may be reached by following the links in Turtle files of `size` bytes. A
/// node that many others link to counts each time, as each gets a copy in the description.
pub(crate) fn linked_text(size: usize) -> usize {
    ((16 << 20) + 4 * size).min(EXPANDED_SIZE / 2)
}

/// Statements that may be visited in the same way.
pub(crate) const LINKED_STATEMENTS: usize = 8 * STATEMENTS;

/// Bytes in the description of a plugin whose Turtle files have `size` bytes. It must fit in a shim.
pub(crate) fn description_size(size: usize) -> usize {
    ((8 << 20) + 2 * size).min(48 << 20)
}
