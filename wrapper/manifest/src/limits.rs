//! Bounds on input. Each lies far above real use.

/// Bytes in one Turtle or TOML file. Large preset banks reach 5 MB.
pub const FILE_SIZE: u64 = 64 << 20;
/// Brackets inside one another in Turtle, and so atoms inside one another in a preset.
pub const NESTING: usize = 128;
/// Ports of one plugin. The largest known plugins have about 1,100.
pub const PORTS: usize = 65_536;
/// Turtle files, and prototypes, that describe one plugin.
pub const FILES: usize = 4_096;
/// Atoms in one preset or default state.
pub const ATOMS: usize = 4 << 20;
