//! Computes one level's entries by walking outward from each of its centroids. O(N).

use std::ops::Range;

use super::decomposition::Node;
use super::entry::{Entry, MAX_LEVELS, Width};
use super::reach::Reach;

pub(super) struct LevelFill<'a> {
    pub nodes: &'a [Node],
    pub step_cost: u32,
    pub level: u16,
    pub width: Width,
    pub up: &'a mut [u8],
    pub down: &'a mut [u8],
}

impl LevelFill<'_> {
    pub fn run(self, centroids: &[u32]) {
        match self.width.bytes() {
            8 => self.walk::<8>(centroids),
            9 => self.walk::<9>(centroids),
            10 => self.walk::<10>(centroids),
            11 => self.walk::<11>(centroids),
            bytes => unreachable!("no cost needs an entry of {bytes} bytes"),
        }
    }

    fn walk<const WIDTH: usize>(self, centroids: &[u32]) {
        let up = self.up.as_chunks_mut::<WIDTH>().0;
        let down = &mut self.down.as_chunks_mut().0[..up.len()];
        up[up.len() - 1] = Entry::UP_FROM_CENTROID.pack();
        let (nodes, step_cost, level) = (self.nodes, self.step_cost.into(), self.level);
        let mut walk = Walk { nodes, step_cost, level, up, down };
        let mut frames = [Reach::default(); MAX_LEVELS];
        for &centroid in centroids {
            walk.fill_component(centroid, &mut frames);
        }
    }
}

struct Walk<'a, const WIDTH: usize> {
    nodes: &'a [Node],
    step_cost: f64,
    level: u16,
    up: &'a mut [[u8; WIDTH]],
    down: &'a mut [[u8; WIDTH]],
}

impl<const WIDTH: usize> Walk<'_, WIDTH> {
    /// Covers the centroid's subtree, then each ancestor in its component with their other subtrees.
    #[inline(always)]
    fn fill_component(&mut self, centroid: u32, frames: &mut [Reach; MAX_LEVELS]) {
        let nodes = self.nodes;
        let (mut index, mut node) = (centroid, &nodes[centroid as usize]);
        let mut reach = Reach::at_centroid(node);
        frames[usize::from(node.frame)] = reach;
        self.fill_subtrees(index + 1..node.end, frames);
        while let parent = &nodes[node.parent as usize]
            && index != 0
            && parent.level > self.level
        {
            reach = self.step(&reach, parent);
            frames[usize::from(parent.frame)] = reach;
            self.fill_subtrees(node.parent + 1..index, frames);
            self.fill_subtrees(node.end..parent.end, frames);
            (index, node) = (node.parent, parent);
        }
    }

    /// Covers adjacent subtrees whose parent's reach is in `frames`, stopping at higher centroids.
    #[inline(always)]
    fn fill_subtrees(&mut self, range: Range<u32>, frames: &mut [Reach; MAX_LEVELS]) {
        let mut index = range.start;
        while index < range.end {
            let node = &self.nodes[index as usize];
            if node.level < self.level {
                index = node.end;
                continue;
            }
            let reach = self.step(&frames[usize::from(node.parent_frame) % MAX_LEVELS], node);
            frames[usize::from(node.frame) % MAX_LEVELS] = reach;
            index += 1;
        }
    }

    #[inline(always)]
    fn step(&mut self, from: &Reach, node: &Node) -> Reach {
        let (reach, up, down) = from.step(node, self.step_cost);
        self.up[node.slot as usize] = up.pack();
        self.down[node.slot as usize] = down.pack();
        reach
    }
}
