//! Centroid decomposition: gives every station a level, a label and a slot. O(N log N), no
//! recursion.

use std::cmp::Reverse;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::head::{Head, LABEL_BITS, Label};
use super::layout::MAX_LEVELS;
use super::preorder::{Node, children};
use crate::engine::large_array::LargeArray;
use crate::engine::network::Topology;
use crate::engine::threads::{self, STATIONS_PER_THREAD, ShouldStop};
use crate::platform::{as_atomics, prefetch_ahead};

/// The part of the tables that does not depend on prices, and so is shared by every version.
///
/// In a forest, level 0 has no centroid, and its parts are the trees.
pub(crate) struct Decomposition {
    /// By station.
    pub heads: LargeArray<Head>,
    /// For each level, how many stations are below it.
    pub below: Vec<u32>,
}

/// Each node's [`Head`] without its slot, in preorder, as four words.
type Labels = LargeArray<u32>;

impl Decomposition {
    /// Also sets the nodes' levels and slots.
    pub(super) fn new(topology: &Topology, mut labels: Labels, nodes: &mut [Node]) -> Self {
        let labels: &mut [Head] = bytemuck::cast_slice_mut(&mut labels);
        let mut counts = [0; MAX_LEVELS];
        for label in &*labels {
            counts[label.level()] += 1;
        }
        let mut left = nodes.len() as u32;
        let mut below = Vec::new();
        while left > 0 {
            left -= counts[below.len()];
            below.push(left);
        }

        let mut next_slots = below.clone();
        for (node, label) in nodes.iter_mut().zip(&mut *labels) {
            let level = label.level();
            node.level = level as u16;
            node.slot = next_slots[level];
            next_slots[level] += 1;
            *label = label.with_slot(node.slot);
        }
        let mut heads = LargeArray::zeroed(nodes.len());
        threads::in_halves(&mut heads, |start, heads| {
            for (by_station, station) in heads.iter_mut().zip(start..) {
                prefetch_ahead(labels, &topology.preorder, station);
                *by_station = labels[topology.preorder[station] as usize];
            }
        });
        Self { heads, below }
    }

    /// Sets the levels and slots in new nodes of the same topology.
    pub(super) fn mark(&self, topology: &Topology, nodes: &mut [Node]) {
        for (head, &index) in self.heads.iter().zip(&topology.preorder) {
            let node = &mut nodes[index as usize];
            node.level = head.level() as u16;
            node.slot = head.slot();
        }
    }
}

/// A component: a connected part of the tree, which has no centroid yet.
#[derive(Clone, Copy)]
struct Uncut {
    /// Its node nearest the root.
    top: u32,
    size: u32,
    label: Label,
}

/// Components share no node, but their preorder ranges nest, so the arrays cannot be split among
/// threads. Atomics let threads share them, and cost nothing, since no two touch the same one.
struct Decomposer<'a> {
    parents: &'a [u32],
    ends: &'a [u32],
    /// How much of each node's subtree is in its component; 0 once the node is a centroid.
    sizes: &'a [AtomicU32],
    labels: &'a [[AtomicU32; 4]],
}

/// Takes each node's parent and the end of its subtree. `None` if told to stop.
pub(super) fn label_nodes(
    topology: &Topology,
    [parents, ends]: [&[u32]; 2],
    should_stop: ShouldStop,
) -> Option<Labels> {
    let mut sizes = LargeArray::scratch(ends.len());
    let mut words = LargeArray::scratch(4 * ends.len());
    for ((size, end), index) in sizes.iter_mut().zip(ends).zip(0..) {
        *size = end - index;
    }
    let sizes = as_atomics(&mut sizes);
    let labels = as_atomics(&mut words).as_chunks().0;
    Decomposer { parents, ends, sizes, labels }.cut_all(topology, should_stop)?;
    Some(words)
}

impl Decomposer<'_> {
    fn cut_all(&self, topology: &Topology, should_stop: ShouldStop) -> Option<()> {
        let stations = self.ends.len() as u32;
        let mut parts = Vec::new();
        let whole = Uncut { top: 0, size: stations, label: Label::default() };
        if topology.is_forest() {
            self.split(whole, topology.tree_starts.iter().copied(), &mut parts);
        } else {
            parts.push(whole);
        }
        // A cut at least halves a part, so a few cuts give every thread a fair share.
        let threads = threads::threads_for(self.ends.len());
        let fair_share = stations.div_ceil(2 * threads as u32 - 1);
        loop {
            let large: Vec<_> = parts.extract_if(.., |part| part.size > fair_share).collect();
            if large.is_empty() {
                break;
            }
            for part in large {
                self.cut(part, &mut parts);
            }
        }
        parts.sort_unstable_by_key(|part| Reverse(part.size));
        let jobs = parts.chunks(parts.len().div_ceil(1024).max(1)).collect();
        threads::for_each(jobs, threads, should_stop, |parts| {
            let mut pending = parts.to_vec();
            while let Some(component) = pending.pop() {
                if component.size as usize > STATIONS_PER_THREAD && should_stop() {
                    return;
                }
                self.cut(component, &mut pending);
            }
        })?;
        if should_stop() { None } else { Some(()) }
    }

    /// Takes out the component's centroid, and adds the parts that are left to `pending`.
    #[inline(always)]
    fn cut(&self, component: Uncut, pending: &mut Vec<Uncut>) {
        let Uncut { top, size, label } = component;
        let children = |parent| children(parent, |node| self.ends[node as usize]);
        let mut centroid = top;
        while let Some(child) = children(centroid).find(|&child| 2 * self.size(child) > size) {
            centroid = child;
        }
        let removed = self.size(centroid);
        let mut ancestor = centroid;
        self.make_centroid(centroid, label);
        while ancestor != top {
            ancestor = self.parents[ancestor as usize];
            self.sizes[ancestor as usize].store(self.size(ancestor) - removed, Relaxed);
        }
        self.split(component, children(centroid).chain([top]), pending);
    }

    /// Labels the parts of `whole`, given their tops. Each adds a prefix code of
    /// `ceil(log2(whole / part))` bits.
    #[inline(always)]
    fn split(&self, whole: Uncut, tops: impl Iterator<Item = u32>, pending: &mut Vec<Uncut>) {
        let Uncut { size: whole, label, .. } = whole;
        // Codes are ranges of the label's unused bits, read as a number. A code's last bit is the
        // length of its range, and its range must start at a multiple of that.
        let all_codes = 1_u64 << label.ends.trailing_zeros().min(LABEL_BITS);
        let last_bit = |size: u32| {
            let nearly = size.leading_zeros() - whole.leading_zeros();
            all_codes >> (nearly + u32::from(size << nearly < whole))
        };
        let extended = |code, last| Label { codes: label.codes | code, ends: label.ends | last };

        // Many parts are one station, which is its own centroid. They take codes from the top down.
        let first_part = pending.len();
        let mut code = all_codes;
        let smallest = last_bit(1);
        for top in tops {
            match self.size(top) {
                0 => {}
                1 => {
                    code -= smallest;
                    self.make_centroid(top, extended(code, smallest));
                }
                size => pending.push(Uncut { top, size, label }),
            }
        }
        // The others count up from 0, and the largest go first to keep every range aligned.
        let parts = &mut pending[first_part..];
        let mut code = 0;
        parts.sort_unstable_by_key(|part| Reverse(part.size));
        for part in parts {
            part.label = extended(code, last_bit(part.size));
            code += last_bit(part.size);
        }
    }

    #[inline]
    fn make_centroid(&self, centroid: u32, label: Label) {
        self.sizes[centroid as usize].store(0, Relaxed);
        let words: [u32; 4] = bytemuck::cast(Head::new(label));
        for (shared, word) in self.labels[centroid as usize].iter().zip(words) {
            shared.store(word, Relaxed);
        }
    }

    #[inline]
    fn size(&self, node: u32) -> u32 {
        self.sizes[node as usize].load(Relaxed)
    }
}
