//! The trees in preorder, where a subtree is a range, as builds and updates walk it.

use bytemuck::{Pod, Zeroable};

use crate::engine::large_array::LargeArray;
use crate::engine::network::{Directions, Network};

/// A station, stored at its preorder index so that its subtree is the range `index..end`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Node {
    pub end: u32,
    pub low_cost: u32,
    pub base_cost: u32,
    /// The price of the tube to its parent.
    pub step_cost: u32,
    /// Its place in every table.
    pub slot: u32,
    /// The level at which it is a centroid.
    pub level: u16,
    /// Where a walk in preorder keeps this node's state, and its parent's. A last child takes over
    /// its parent's frame and any other has at most half of the subtree, so frames stay below log2
    /// N.
    pub frame: u8,
    pub parent_frame: u8,
}

impl Node {
    fn take_prices(&mut self, network: &Network, station: u32) {
        self.low_cost = network.low_costs[station as usize];
        self.base_cost = network.base_costs[station as usize];
        self.step_cost = network.steps.above(station);
    }
}

pub(super) struct PreorderTree {
    pub nodes: LargeArray<Node>,
    /// Kept apart from the nodes, because most of a walk does not need them. A root is its own
    /// parent.
    pub parents: LargeArray<u32>,
    /// Those of each node's tube to its parent. Empty until some tube has any.
    pub directions: Vec<Directions>,
}

impl PreorderTree {
    /// Levels and slots are still to be assigned.
    pub fn new(network: &Network) -> Self {
        let (tree, count) = (&*network.topology, network.station_count());
        let mut directions = network.directions().to_vec();
        for (&index, &tube) in tree.preorder.iter().zip(network.directions()) {
            directions[index as usize] = tube;
        }
        let mut preorder = Self {
            nodes: LargeArray::zeroed(count),
            parents: LargeArray::zeroed(count),
            directions,
        };
        let (nodes, parents) = (&mut *preorder.nodes, &mut *preorder.parents);
        for ((&index, &parent), station) in tree.preorder.iter().zip(&tree.parent).zip(0..) {
            let mut node = Node { end: index + 1, ..Node::zeroed() };
            node.take_prices(network, station);
            nodes[index as usize] = node;
            parents[index as usize] = tree.preorder[parent as usize];
        }
        for index in (1..count).rev() {
            let (end, parent) = (nodes[index].end, &mut nodes[parents[index] as usize]);
            parent.end = parent.end.max(end);
        }
        for index in 1..count {
            let Node { frame, end, .. } = nodes[parents[index] as usize];
            let node = &mut nodes[index];
            node.parent_frame = frame;
            node.frame = frame + u8::from(node.end != end);
        }
        preorder
    }

    /// Takes the prices of a station and its tube from a network with the same tree.
    pub fn reprice(&mut self, network: &Network, station: u32) {
        let index = network.topology.preorder[station as usize] as usize;
        self.nodes[index].take_prices(network, station);
        if network.has_directions() || !self.directions.is_empty() {
            self.directions.resize(self.nodes.len(), Directions::PLAIN);
            self.directions[index] = network.directions.get(station);
        }
    }

    /// For each node, the centroid one level up whose component holds it. O(N) in practice.
    pub fn centroids_above(&self, deepest_first: &[u32]) -> Vec<u32> {
        let (nodes, parents) = (&*self.nodes, &*self.parents);
        let level = |index: u32| nodes[index as usize].level;
        let mut above = vec![0; nodes.len()];
        for &centroid in deepest_first {
            // Each deeper neighbour is in a part of its own. Following `above` from the neighbour
            // leads to that part's centroid.
            let neighbours = children(nodes, centroid).chain([parents[centroid as usize]]);
            for mut node in neighbours.filter(|&node| level(node) > level(centroid)) {
                while level(node) > level(centroid) + 1 {
                    node = above[node as usize];
                }
                above[node as usize] = centroid;
            }
        }
        above
    }
}

#[inline]
pub(super) fn children(nodes: &[Node], parent: u32) -> impl Iterator<Item = u32> {
    let (mut next, end) = (parent + 1, nodes[parent as usize].end);
    std::iter::from_fn(move || {
        let child = next;
        (child < end).then(|| {
            next = nodes[child as usize].end;
            child
        })
    })
}
