//! Turtle files as a graph that can be asked about a resource.

mod document;
mod graph;
mod nesting;
mod state;
pub(crate) mod vocabulary;

pub(crate) use document::Document;
pub(crate) use graph::{Graph, Resource, Value};
pub(crate) use state::read_state;
