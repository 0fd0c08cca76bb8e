//! Computes one level's entries by walking outward from its centroids: all of them in O(N), or
//! only those that a change of prices made stale. An entry is stale if a changed station is on its
//! path to the centroid.

use std::ops::Range;

use super::entry::{Entry, EntryPair, Width};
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
    /// Runs a walk that is compiled for this width, and for whether any tube has directions.
    pub fn run(self) {
        macro_rules! walk_with_one_of {
            ($($width:literal)*) => {
                match (self.width.0, self.preorder.directions.is_empty()) {
                    $(($width, true) => self.walk::<$width, false>(),)*
                    $(($width, false) => self.walk::<$width, true>(),)*
                    (bytes, _) => unreachable!("no cost needs an entry of {bytes} bytes"),
                }
            };
        }
        walk_with_one_of!(3 4 5 6 7 8 9 10 11)
    }

    #[inline(never)]
    fn walk<const WIDTH: usize, const DIRECTED: bool>(self) {
        let up = self.up.as_chunks_mut::<WIDTH>().0;
        let down = &mut self.down.as_chunks_mut().0[..up.len()];
        let slack_bits = self.slack_bits;
        let at_centroid = EntryPair::new(Entry::up_from_centroid(slack_bits), Entry::default());
        up[up.len() - 1] = at_centroid.pack(slack_bits)[0];
        let PreorderTree { nodes, parents, directions } = self.preorder;
        let mut walk = Walk::<WIDTH, DIRECTED> {
            nodes,
            parents,
            directions,
            level: self.level,
            slack_bits,
            up,
            down,
            path: Vec::new(),
        };
        let mut frames = [PathCosts::default(); _];
        match self.scope {
            Scope::BetweenTrees => {
                let no_route = EntryPair::new(Entry::default(), Entry::NO_ROUTE);
                [walk.up[0], walk.down[0]] = no_route.pack(slack_bits);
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
/// It has one for every `u8`, so that no index needs a check.
type Frames = [PathCosts; 256];

/// The changed nodes, in order, that a walk has yet to meet. `None` once it has passed through one,
/// since from there on every entry is stale.
type ChangesAhead<'a> = Option<&'a [u32]>;

#[inline(always)]
fn after_passing(node: u32, ahead: ChangesAhead) -> ChangesAhead {
    ahead.filter(|changed| changed.binary_search(&node).is_err())
}

struct Walk<'a, const WIDTH: usize, const DIRECTED: bool> {
    nodes: &'a [Node],
    parents: &'a [u32],
    directions: &'a [Directions],
    level: u16,
    slack_bits: u32,
    up: &'a mut [[u8; WIDTH]],
    down: &'a mut [[u8; WIDTH]],
    /// Scratch space for [`seek`](Self::seek).
    path: Vec<u32>,
}

impl<const WIDTH: usize, const DIRECTED: bool> Walk<'_, WIDTH, DIRECTED> {
    /// Covers the centroid's subtree, then each ancestor in its component with their other
    /// subtrees.
    #[inline(always)]
    fn component(&mut self, centroid: u32, ahead: ChangesAhead, frames: &mut Frames) {
        let nodes = self.nodes;
        let mut index = centroid;
        let mut node = &nodes[centroid as usize];
        let mut ahead = after_passing(centroid, ahead);
        let mut costs = PathCosts::at_centroid(node);
        frames[usize::from(node.frame)] = costs;
        self.subtrees(index + 1..node.end, ahead, frames);
        loop {
            let above = self.parents[index as usize];
            let parent = &nodes[above as usize];
            let is_top_of_component = above == index || parent.level <= self.level;
            let is_outside = |&changed: &u32| !(index..node.end).contains(&changed);
            let has_more =
                ahead.is_none_or(|all| is_outside(&all[0]) || is_outside(&all[all.len() - 1]));
            if is_top_of_component || !has_more {
                return;
            }
            ahead = after_passing(above, ahead);
            costs = self.step(costs, parent, index, node.step_cost, true);
            frames[usize::from(parent.frame)] = costs;
            self.subtrees(above + 1..index, ahead, frames);
            self.subtrees(node.end..parent.end, ahead, frames);
            index = above;
            node = parent;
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
        let nodes = &self.nodes[..range.end as usize];
        let mut index = range.start as usize;
        while let Some(node) = nodes.get(index) {
            if node.level < self.level {
                index = node.end as usize;
                continue;
            }
            self.descend(index as u32, node, frames);
            index += 1;
        }
    }

    /// Follows the path to each changed node, and fills from there on.
    fn seek(&mut self, range: Range<u32>, changed: &[u32], frames: &mut Frames) {
        let mut index = range.start;
        while let Some(&next) = changed.get(changed.partition_point(|&node| node < index))
            && next < range.end
        {
            // The path is found from its far end, since a node may have very many children.
            let mut ancestor = self.parents[next as usize];
            while ancestor >= index {
                self.path.push(ancestor);
                ancestor = self.parents[ancestor as usize];
            }
            while let Some(ancestor) = self.path.pop() {
                self.descend(ancestor, &self.nodes[ancestor as usize], frames);
            }
            index = self.nodes[next as usize].end;
            self.fill(next..index, frames);
        }
    }

    #[inline(always)]
    fn descend(&mut self, index: u32, node: &Node, frames: &mut Frames) {
        let from = frames[usize::from(node.parent_frame)];
        frames[usize::from(node.frame)] = self.step(from, node, index, node.step_cost, false);
    }

    /// Moves to `node` across the tube above `child`, whose price toward the root is `step_cost`.
    #[inline(always)]
    fn step(
        &mut self,
        from: PathCosts,
        node: &Node,
        child: u32,
        step_cost: u32,
        is_climbing: bool,
    ) -> PathCosts {
        let directions = if DIRECTED { self.directions[child as usize] } else { Directions::PLAIN };
        let tube = directions.with_step_cost(step_cost).reversed_if(!is_climbing);
        let (costs, entries) = from.step::<DIRECTED>(tube, node);
        let slot = node.slot as usize;
        [self.up[slot], self.down[slot]] = entries.pack(self.slack_bits);
        costs
    }
}
