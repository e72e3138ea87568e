//! lilv's view of the installed data.

use super::Plugin;
use super::api::{LILV, Object};
use std::ffi::{CStr, CString};
use std::ptr;

/// Some bundles, as lilv has read them.
#[derive(Clone, Copy)]
pub struct World(pub(super) Object);

/// A resource or a literal of a world.
#[derive(Clone, Copy)]
pub(super) struct Node {
    world: World,
    pub raw: Object,
}

impl World {
    /// Everything on `LV2_PATH`, dynamic manifests included.
    pub fn all() -> Self {
        // SAFETY: the world is new.
        unsafe {
            let world = (LILV.world_new)();
            (LILV.world_load_all)(world);
            Self(world)
        }
    }

    /// One bundle, given by a `file:` URI that ends in a slash.
    pub fn of_bundle(uri: &str) -> Self {
        // SAFETY: the world is new, and the node is its own.
        unsafe {
            let world = Self((LILV.world_new)());
            (LILV.world_load_bundle)(world.0, world.uri(uri).raw);
            world
        }
    }

    /// The URI of each plugin and of its bundle.
    pub fn plugins(self) -> Vec<(String, String)> {
        // SAFETY: the plugins are this world's.
        let uris = |plugin| unsafe {
            let text = |node| self.node(node).text();
            (text((LILV.plugin_get_uri)(plugin)), text((LILV.plugin_get_bundle_uri)(plugin)))
        };
        self.raw_plugins().into_iter().map(uris).collect()
    }

    #[track_caller]
    pub fn plugin(self, uri: &str) -> Plugin {
        let position = self.plugins().iter().position(|(other, _)| other == uri);
        Plugin::read(self, self.raw_plugins()[position.expect("lilv finds the plugin")])
    }

    fn raw_plugins(self) -> Vec<Object> {
        let mut plugins = Vec::new();
        // SAFETY: this is lilv's own way to walk a collection.
        unsafe {
            let all = (LILV.world_get_all_plugins)(self.0);
            let mut at = (LILV.plugins_begin)(all);
            while !(LILV.plugins_is_end)(all, at) {
                plugins.push((LILV.plugins_get)(all, at));
                at = (LILV.plugins_next)(all, at);
            }
        }
        plugins
    }

    pub(super) fn node(self, raw: Object) -> Node {
        Node { world: self, raw }
    }

    /// # Safety
    /// `collection` is null, or a collection of this world's nodes that is never freed.
    pub(super) unsafe fn nodes(self, collection: Object) -> Vec<Node> {
        let mut nodes = Vec::new();
        // SAFETY: this is lilv's own way to walk a collection.
        unsafe {
            let mut at = (LILV.nodes_begin)(collection);
            while !collection.is_null() && !(LILV.nodes_is_end)(collection, at) {
                nodes.push(self.node((LILV.nodes_get)(collection, at)));
                at = (LILV.nodes_next)(collection, at);
            }
        }
        nodes
    }

    pub(super) fn uri(self, uri: &str) -> Node {
        let uri = CString::new(uri).expect("a URI has no zero byte");
        // SAFETY: lilv copies the string.
        self.node(unsafe { (LILV.new_uri)(self.0, uri.as_ptr()) })
    }
}

impl Node {
    pub fn text(self) -> String {
        // SAFETY: every node has a terminated string.
        unsafe { CStr::from_ptr((LILV.node_as_string)(self.raw)) }.to_string_lossy().into_owned()
    }

    /// The objects of the statements with this subject and `predicate`.
    pub fn all(self, predicate: &str) -> Vec<Node> {
        let (world, predicate) = (self.world, self.world.uri(predicate).raw);
        // SAFETY: the nodes are this world's, and the collection is never freed.
        unsafe {
            world.nodes((LILV.world_find_nodes)(world.0, self.raw, predicate, ptr::null_mut()))
        }
    }

    /// Reads the files that the resource names with `rdfs:seeAlso`.
    pub fn load(self) {
        // SAFETY: the node is this world's.
        unsafe { (LILV.world_load_resource)(self.world.0, self.raw) };
    }

    pub fn one(self, predicate: &str) -> Option<Node> {
        self.all(predicate).first().copied()
    }

    pub fn texts(self, predicate: &str) -> Vec<String> {
        self.all(predicate).into_iter().map(Node::text).collect()
    }

    pub fn number(self, predicate: &str) -> Option<f32> {
        // SAFETY: lilv answers NaN for a node that is no number.
        let number = unsafe { (LILV.node_as_float)(self.one(predicate)?.raw) };
        number.is_finite().then_some(number)
    }
}
