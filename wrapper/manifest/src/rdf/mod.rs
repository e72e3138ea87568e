//! Turtle files as a graph that can be asked about a resource.

mod builder;
mod document;
mod graph;
mod prescan;
mod state;
pub(crate) mod vocabulary;

pub(crate) use document::Document;
pub(crate) use graph::{Graph, Literal, Resource, Value};
pub(crate) use state::read_state;
