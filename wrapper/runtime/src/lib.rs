//! The shared library that every shim loads.
