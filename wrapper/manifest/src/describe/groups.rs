//! Port groups, numbered in the order of their first use.

use crate::rdf::vocabulary::{local_name, lv2, old_pg, pg};
use crate::rdf::{Resource, Value};
use crate::{Group, limits};
use foldhash::HashMap;

#[derive(Default)]
pub(super) struct Groups<'g> {
    nodes: Vec<Value<'g>>,
    positions: HashMap<(&'g str, usize), usize>,
}

impl<'g> Groups<'g> {
    /// The group of a port or property, in the present vocabulary or either of the older ones.
    pub fn of(&mut self, member: &Resource<'g>) -> Option<usize> {
        let group = member
            .first_of(&[pg!("group"), pg!("inGroup")])
            .or_else(|| member.value(old_pg!("membership"))?.resource().value(old_pg!("group")))?;
        Some(self.position(group))
    }

    pub fn position(&mut self, group: Value<'g>) -> usize {
        *self.positions.entry(group.key()).or_insert_with(|| {
            self.nodes.push(group);
            self.nodes.len() - 1
        })
    }

    pub fn finish(mut self) -> Vec<Group> {
        let mut groups: Vec<Group> = Vec::new();
        while let Some(&node) = self.nodes.get(groups.len()) {
            let (group, own) = (node.resource(), groups.len());
            let symbol = group.label(&[lv2!("symbol")]).unwrap_or_else(|| match node.iri() {
                Some(uri) => local_name(uri).into(),
                None => format!("group{own}"),
            });
            let parent = group.value(pg!("subGroupOf")).map(|parent| self.position(parent));
            groups.push(Group {
                name: group.name().unwrap_or_else(|| symbol.clone()),
                symbol,
                parent: parent.filter(|&parent| can_be_parent(&groups, parent, own)),
                side_chain: group.value(pg!("sideChainOf")).is_some(),
            });
        }
        groups
    }
}

/// Parents must form no cycle, and no line that is past the limit of nesting.
fn can_be_parent(groups: &[Group], parent: usize, child: usize) -> bool {
    let ancestors = std::iter::successors(Some(parent), |&at| groups.get(at)?.parent);
    ancestors.enumerate().all(|(depth, at)| at != child && depth < limits::NESTING)
}
