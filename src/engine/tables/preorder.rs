//! The trees in preorder, where a subtree is a range, as builds and updates walk it.

use std::sync::Arc;

use bytemuck::{Pod, Zeroable};

use crate::engine::large_array::LargeArray;
use crate::engine::network::{Directions, Network, Topology, TubeCosts};
use crate::engine::threads;
use crate::platform::prefetch_ahead;

/// A station, stored at its preorder index so that its subtree is the range `index..end`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(in crate::engine) struct Node {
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

pub(in crate::engine) struct PreorderTree {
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
        let Topology { parent, preorder, .. } = &*network.topology;
        let count = network.station_count();
        let mut directions = network.directions().to_vec();
        for (&index, &tube) in preorder.iter().zip(network.directions()) {
            directions[index as usize] = tube;
        }
        let parents = LargeArray::zeroed(count);
        let mut ends = LargeArray::zeroed(count);
        let mut tree = Self { nodes: LargeArray::zeroed(count), parents, directions };
        let nodes = &mut *tree.nodes;
        let parents = &mut *tree.parents;
        let ends = &mut *ends;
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

    /// Carries a state outward over each tube of a centroid's component. `step` gets the state at
    /// the nearer node, that node and the farther one, and the tube in that direction. It gives the
    /// state at the farther node. `frames` is scratch space: see [`Node::frame`].
    #[inline(always)]
    pub fn walk_component<State: Copy>(
        &self,
        centroid: u32,
        at_centroid: State,
        frames: &mut [State; 256],
        mut step: impl FnMut(&State, [u32; 2], TubeCosts) -> State,
    ) {
        let node = |index: u32| &self.nodes[index as usize];
        let parent = |index: u32| self.parents[index as usize];
        let tube_above = |child: u32| {
            let directions = self.directions.get(child as usize).copied().unwrap_or_default();
            directions.with_step_cost(node(child).step_cost)
        };
        let level = node(centroid).level;
        // It covers the subtree of `top`, but for the subtree of `done`, and then climbs.
        let mut top = centroid;
        let mut at_top = at_centroid;
        let mut done = None;
        loop {
            frames[usize::from(node(top).frame)] = at_top;
            let mut index = top + 1;
            while index < node(top).end {
                if node(index).level < level || Some(index) == done {
                    index = node(index).end;
                    continue;
                }
                let at_parent = &frames[usize::from(node(index).parent_frame)];
                let state = step(at_parent, [parent(index), index], tube_above(index).reversed());
                frames[usize::from(node(index).frame)] = state;
                index += 1;
            }
            if node(parent(top)).level <= level || parent(top) == top {
                return;
            }
            at_top = step(&at_top, [top, parent(top)], tube_above(top));
            done = Some(top);
            top = parent(top);
        }
    }

    /// For each station, an ancestor to jump to. Their distances follow the skew-binary numbers, so
    /// that any ancestor is O(log N) jumps and steps away. O(N).
    pub fn jumps(&self, topology: &Topology) -> Arc<[u32]> {
        // By preorder index: the node jumped to, and how many tubes above it is.
        let mut jumps = vec![(0, 0); self.parents.len()];
        for (index, &parent) in self.parents.iter().enumerate() {
            let (first, first_length) = jumps[parent as usize];
            let (second, second_length) = jumps[first as usize];
            jumps[index] = if parent as usize == index {
                (parent, 0_u32)
            } else if first_length == second_length && first_length > 0 {
                (second, first_length + second_length + 1)
            } else {
                (parent, 1)
            };
        }
        let stations = topology.stations_in_preorder();
        topology.preorder.iter().map(|&index| stations[jumps[index as usize].0 as usize]).collect()
    }

    /// For each node, the centroid one level up whose component holds it. O(N) in practice.
    pub fn centroids_above(&self, deepest_first: &[u32]) -> Vec<u32> {
        let nodes = &*self.nodes;
        let parents = &*self.parents;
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
    let mut next = parent + 1;
    let end = end_of(parent);
    std::iter::from_fn(move || {
        let child = next;
        if child >= end {
            return None;
        }
        next = end_of(child);
        Some(child)
    })
}
