//! Computes one level's entries by walking outward from each of its centroids. O(N).

use std::ops::Range;

use super::decomposition::Node;
use super::entry::{Entry, MAX_LEVELS, Width};

/// What a walk knows at a station. Each pair is for the parcel `[resting, ready]` at the centroid.
#[derive(Clone, Copy, Default)]
struct Reach {
    /// The least cost up to the centroid from rest here.
    up_resting: [u64; 2],
    /// The least cost up to the centroid if ready here.
    up_ready: [u64; 2],
    /// The least cost down from the centroid, to have paid for a low-power shot from here.
    down_low: [u64; 2],
    /// The least cost down from the centroid, to be ready here.
    down_ready: [u64; 2],
}

impl Reach {
    fn at_centroid(centroid: &Node) -> Self {
        let (low, base) = (u64::from(centroid.low_cost), u64::from(centroid.base_cost));
        Self {
            up_resting: [0, base],
            up_ready: [0, 0],
            down_low: [low, low],
            down_ready: [base, 0],
        }
    }
}

pub(super) struct LevelFill<'a> {
    pub nodes: &'a [Node],
    pub step_cost: u64,
    pub level: u16,
    pub width: Width,
    pub up: &'a mut [u8],
    pub down: &'a mut [u8],
}

impl LevelFill<'_> {
    pub fn run(mut self, centroids: &[u32]) {
        let last_slot = self.up.len() / self.width.bytes() - 1;
        self.width.write(self.up, last_slot as u32, Entry::UP_FROM_CENTROID);
        let mut frames = [Reach::default(); MAX_LEVELS];
        for &centroid in centroids {
            self.fill_component(centroid, &mut frames);
        }
    }

    /// Covers the centroid's subtree, then each ancestor in its component with their other subtrees.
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

    /// Moves one tube away from the centroid, to `node`, and writes its two entries.
    #[inline(always)]
    fn step(&mut self, from: &Reach, node: &Node) -> Reach {
        let (low, base) = (u64::from(node.low_cost), u64::from(node.base_cost));
        let mut reach = Reach::default();
        let mut down_resting = [0; 2];
        for state in [0, 1] {
            let fly_up = self.step_cost + from.up_ready[state];
            reach.up_resting[state] = (low + from.up_resting[state]).min(base + fly_up);
            reach.up_ready[state] = reach.up_resting[state].min(fly_up);

            let fly_down = from.down_ready[state] + self.step_cost;
            down_resting[state] = from.down_low[state].min(fly_down);
            reach.down_low[state] = down_resting[state] + low;
            reach.down_ready[state] = fly_down.min(down_resting[state] + base);
        }
        let [up, up_to_ready] = reach.up_resting;
        let [down, down_from_ready] = down_resting;
        let (premium, saving) = (up_to_ready - up, down - down_from_ready);
        self.width.write(self.up, node.slot, Entry { cost: up, slack: premium });
        self.width.write(self.down, node.slot, Entry { cost: down, slack: saving });
        reach
    }
}
