//! Computes one level's entries by walking outward from its centroids: all of them in O(N), or
//! only those that lie behind some changed stations.

use std::ops::Range;

use super::entry::{Entry, MAX_LEVELS, Width};
use super::layout::{Layout, Node};
use super::reach::Reach;

pub(super) struct LevelFill<'a> {
    pub layout: &'a Layout,
    pub level: u16,
    pub width: Width,
    pub up: &'a mut [u8],
    pub down: &'a mut [u8],
    pub scope: Scope<'a>,
}

pub(super) enum Scope<'a> {
    /// The whole components of these centroids.
    Whole(&'a [u32]),
    /// Pairs of a centroid and a changed node in its component.
    Behind(Vec<[u32; 2]>),
}

impl LevelFill<'_> {
    pub fn run(self) {
        match self.width.bytes() {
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
        up[up.len() - 1] = Entry::UP_FROM_CENTROID.pack();
        let (nodes, parents) = (&*self.layout.nodes, &*self.layout.parents);
        let mut walk = Walk { nodes, parents, level: self.level, up, down };
        let mut frames = [Reach::default(); MAX_LEVELS];
        match self.scope {
            Scope::Whole(centroids) => {
                for &centroid in centroids {
                    walk.component(centroid, None, &mut frames);
                }
            }
            Scope::Behind(mut changes) => {
                changes.sort_unstable();
                for changes in changes.chunk_by(|a, b| a[0] == b[0]) {
                    let changed: Vec<_> = changes.iter().map(|change| change[1]).collect();
                    walk.component(changes[0][0], Some(&changed), &mut frames);
                }
            }
        }
    }
}

type Frames = [Reach; MAX_LEVELS];

/// The changed nodes, in order, that a walk has yet to meet. `None` once it is behind one, where
/// every entry is stale.
type Ahead<'a> = Option<&'a [u32]>;

struct Walk<'a, const WIDTH: usize> {
    nodes: &'a [Node],
    parents: &'a [u32],
    level: u16,
    up: &'a mut [[u8; WIDTH]],
    down: &'a mut [[u8; WIDTH]],
}

impl<const WIDTH: usize> Walk<'_, WIDTH> {
    /// Covers the centroid's subtree, then each ancestor in its component with their other subtrees.
    #[inline(always)]
    fn component(&mut self, centroid: u32, ahead: Ahead, frames: &mut Frames) {
        let nodes = self.nodes;
        let (mut index, mut node) = (centroid, &nodes[centroid as usize]);
        let mut ahead = ahead.filter(|changed| changed.binary_search(&centroid).is_err());
        let mut reach = Reach::at_centroid(node);
        frames[usize::from(node.frame)] = reach;
        self.subtrees(index + 1..node.end, ahead, frames);
        while let above = self.parents[index as usize]
            && let parent = &nodes[above as usize]
            && index != 0
            && parent.level > self.level
            && ahead
                .is_none_or(|changed| changed[0] < index || changed[changed.len() - 1] >= node.end)
        {
            ahead = ahead.filter(|changed| changed.binary_search(&above).is_err());
            reach = self.step(&reach, parent, node.step_cost);
            frames[usize::from(parent.frame)] = reach;
            self.subtrees(above + 1..index, ahead, frames);
            self.subtrees(node.end..parent.end, ahead, frames);
            (index, node) = (above, parent);
        }
    }

    /// Covers adjacent subtrees whose parent's reach is in `frames`.
    #[inline(always)]
    fn subtrees(&mut self, range: Range<u32>, ahead: Ahead, frames: &mut Frames) {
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
            self.descend(node, frames);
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
                self.descend(node, frames);
                index += 1;
            }
            index = self.nodes[next as usize].end;
            self.fill(next..index, frames);
        }
    }

    #[inline(always)]
    fn descend(&mut self, node: &Node, frames: &mut Frames) {
        let from = &frames[usize::from(node.parent_frame) % MAX_LEVELS];
        frames[usize::from(node.frame) % MAX_LEVELS] = self.step(from, node, node.step_cost);
    }

    #[inline(always)]
    fn step(&mut self, from: &Reach, node: &Node, step_cost: u32) -> Reach {
        let (reach, up, down) = from.step(node, step_cost);
        self.up[node.slot as usize] = up.pack();
        self.down[node.slot as usize] = down.pack();
        reach
    }
}
