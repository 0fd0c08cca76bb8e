//! The trees in preorder, where a subtree is a range, as builds and updates walk it.

use bytemuck::{Pod, Zeroable};

use crate::engine::large_array::LargeArray;
use crate::engine::network::{Directions, Network, Topology};
use crate::engine::threads;
use crate::platform::prefetch_ahead;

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
    /// Levels and slots are still to be assigned. `beside` runs while the nodes are written, and is
    /// given each node's parent and the end of its subtree.
    pub fn new<R: Send>(
        network: &Network,
        beside: impl FnOnce(&[u32], &[u32]) -> R + Send,
    ) -> (Self, R) {
        let (Topology { parent, preorder, .. }, count) =
            (&*network.topology, network.station_count());
        let mut directions = network.directions().to_vec();
        for (&index, &tube) in preorder.iter().zip(network.directions()) {
            directions[index as usize] = tube;
        }
        let [parents, mut ends] = [(); 2].map(|()| LargeArray::zeroed(count));
        let mut tree = Self { nodes: LargeArray::zeroed(count), parents, directions };
        let (nodes, parents, ends) = (&mut *tree.nodes, &mut *tree.parents, &mut *ends);
        for (station, &index) in preorder.iter().enumerate() {
            prefetch_ahead(parents, preorder, station);
            prefetch_ahead(preorder, parent, station);
            parents[index as usize] = preorder[parent[station] as usize];
        }
        for (index, &parent) in parents.iter().enumerate().rev() {
            ends[index] = u32::max(ends[index], index as u32 + 1);
            ends[parent as usize] = ends[parent as usize].max(ends[index]);
        }
        let write_nodes = || {
            for (station, &index) in preorder.iter().enumerate() {
                prefetch_ahead(nodes, preorder, station);
                nodes[index as usize].take_prices(network, station as u32);
            }
            for (index, (&parent, &end)) in parents.iter().zip(&*ends).enumerate() {
                nodes[index].end = end;
                let Node { frame, end: parent_end, .. } = nodes[parent as usize];
                nodes[index].parent_frame = frame;
                nodes[index].frame = frame + u8::from(end != parent_end);
            }
        };
        let (result, ()) = threads::both(count, || beside(parents, ends), write_nodes);
        (tree, result)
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
            let below = children(centroid, |node| nodes[node as usize].end);
            let neighbours = below.chain([parents[centroid as usize]]);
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

/// `end_of` gives where a node's subtree ends.
#[inline]
pub(super) fn children(parent: u32, end_of: impl Fn(u32) -> u32) -> impl Iterator<Item = u32> {
    let (mut next, end) = (parent + 1, end_of(parent));
    std::iter::from_fn(move || {
        let child = next;
        (child < end).then(|| {
            next = end_of(child);
            child
        })
    })
}
