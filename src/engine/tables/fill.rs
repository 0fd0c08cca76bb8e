//! Computes one level's entries by walking outward from its centroids: all of them in O(N), or
//! only those that a change of prices made stale. An entry is stale if a changed station is on its
//! path to the centroid.

use std::ops::Range;

use super::entry::{Entry, Width};
use super::layout::MAX_LEVELS;
use super::preorder::{Node, PreorderTree};
use super::recurrence::PathCosts;
use crate::engine::network::Directions;

pub(super) struct LevelFill<'a> {
    pub preorder: &'a PreorderTree,
    pub level: u16,
    pub width: Width,
    pub slack_bits: u32,
    pub up: &'a mut [u8],
    pub down: &'a mut [u8],
    pub scope: Scope<'a>,
}

pub(super) enum Scope<'a> {
    /// The whole components of these centroids.
    Whole(&'a [u32]),
    /// The stale entries, given pairs of a centroid and a changed node in its component.
    Stale(Vec<[u32; 2]>),
    /// The one entry of a forest's level 0.
    BetweenTrees,
}

impl LevelFill<'_> {
    pub fn run(self) {
        match self.width.0 {
            3 => self.walk::<3>(),
            4 => self.walk::<4>(),
            5 => self.walk::<5>(),
            6 => self.walk::<6>(),
            7 => self.walk::<7>(),
            8 => self.walk::<8>(),
            9 => self.walk::<9>(),
            10 => self.walk::<10>(),
            11 => self.walk::<11>(),
            bytes => unreachable!("no cost needs an entry of {bytes} bytes"),
        }
    }

    fn walk<const WIDTH: usize>(self) {
        let up = self.up.as_chunks_mut::<WIDTH>().0;
        let down = &mut self.down.as_chunks_mut().0[..up.len()];
        let slack_bits = self.slack_bits;
        up[up.len() - 1] = Entry::up_from_centroid(slack_bits).pack(slack_bits);
        let PreorderTree { nodes, parents, directions } = self.preorder;
        let mut walk = Walk { nodes, parents, directions, level: self.level, slack_bits, up, down };
        let mut frames = [PathCosts::default(); MAX_LEVELS];
        match self.scope {
            Scope::BetweenTrees => {
                walk.up[0] = Entry::default().pack(slack_bits);
                walk.down[0] = Entry::NO_ROUTE.pack(slack_bits);
            }
            Scope::Whole(centroids) => {
                for &centroid in centroids {
                    walk.component(centroid, None, &mut frames);
                }
            }
            Scope::Stale(mut changes) => {
                changes.sort_unstable();
                for changes in changes.chunk_by(|a, b| a[0] == b[0]) {
                    let changed: Vec<_> = changes.iter().map(|change| change[1]).collect();
                    walk.component(changes[0][0], Some(&changed), &mut frames);
                }
            }
        }
    }
}

/// A walk's stack: the costs at each ancestor that it will come back to. See [`Node::frame`].
type Frames = [PathCosts; MAX_LEVELS];

/// The changed nodes, in order, that a walk has yet to meet. `None` once it has passed through one,
/// since from there on every entry is stale.
type ChangesAhead<'a> = Option<&'a [u32]>;

struct Walk<'a, const WIDTH: usize> {
    nodes: &'a [Node],
    parents: &'a [u32],
    directions: &'a [Directions],
    level: u16,
    slack_bits: u32,
    up: &'a mut [[u8; WIDTH]],
    down: &'a mut [[u8; WIDTH]],
}

impl<const WIDTH: usize> Walk<'_, WIDTH> {
    /// Covers the centroid's subtree, then each ancestor in its component with their other
    /// subtrees.
    #[inline(always)]
    fn component(&mut self, centroid: u32, ahead: ChangesAhead, frames: &mut Frames) {
        let nodes = self.nodes;
        let (mut index, mut node) = (centroid, &nodes[centroid as usize]);
        let mut ahead = ahead.filter(|changed| changed.binary_search(&centroid).is_err());
        let mut costs = PathCosts::at_centroid(node);
        frames[usize::from(node.frame)] = costs;
        self.subtrees(index + 1..node.end, ahead, frames);
        while let above = self.parents[index as usize]
            && let parent = &nodes[above as usize]
            && above != index
            && parent.level > self.level
            && ahead
                .is_none_or(|changed| changed[0] < index || changed[changed.len() - 1] >= node.end)
        {
            ahead = ahead.filter(|changed| changed.binary_search(&above).is_err());
            costs = self.step(costs, parent, index, node.step_cost, true);
            frames[usize::from(parent.frame)] = costs;
            self.subtrees(above + 1..index, ahead, frames);
            self.subtrees(node.end..parent.end, ahead, frames);
            (index, node) = (above, parent);
        }
    }

    /// Covers adjacent subtrees whose parent's costs are in `frames`.
    #[inline(always)]
    fn subtrees(&mut self, range: Range<u32>, ahead: ChangesAhead, frames: &mut Frames) {
        match ahead {
            _ if range.is_empty() => {}
            None => self.fill(range, frames),
            Some(changed) => self.seek(range, changed, frames),
        }
    }

    /// Writes every entry, stopping at higher centroids.
    #[inline(always)]
    fn fill(&mut self, range: Range<u32>, frames: &mut Frames) {
        let mut index = range.start;
        while index < range.end {
            let node = &self.nodes[index as usize];
            if node.level < self.level {
                index = node.end;
                continue;
            }
            self.descend(index, node, frames);
            index += 1;
        }
    }

    /// Follows the path to each changed node, and fills from there on.
    fn seek(&mut self, range: Range<u32>, changed: &[u32], frames: &mut Frames) {
        let mut index = range.start;
        while let Some(&next) = changed.get(changed.partition_point(|&node| node < index))
            && next < range.end
        {
            while index < next {
                let node = &self.nodes[index as usize];
                if node.end <= next {
                    index = node.end;
                    continue;
                }
                self.descend(index, node, frames);
                index += 1;
            }
            index = self.nodes[next as usize].end;
            self.fill(next..index, frames);
        }
    }

    #[inline(always)]
    fn descend(&mut self, index: u32, node: &Node, frames: &mut Frames) {
        let from = frames[usize::from(node.parent_frame) % MAX_LEVELS];
        frames[usize::from(node.frame) % MAX_LEVELS] =
            self.step(from, node, index, node.step_cost, false);
    }

    /// Moves to `node` across the tube above `child`, whose price toward the root is `step_cost`.
    #[inline(always)]
    fn step(
        &mut self,
        mut from: PathCosts,
        node: &Node,
        child: u32,
        step_cost: u32,
        is_climbing: bool,
    ) -> PathCosts {
        if let Some(&directions) = self.directions.get(child as usize)
            && directions != Directions::PLAIN
        {
            let tube = directions.with_step_cost(step_cost).reversed_if(!is_climbing);
            from = from.allowing_for(tube, step_cost);
        }
        let (costs, up, down) = from.step(node, step_cost);
        self.up[node.slot as usize] = up.pack(self.slack_bits);
        self.down[node.slot as usize] = down.pack(self.slack_bits);
        costs
    }
}
