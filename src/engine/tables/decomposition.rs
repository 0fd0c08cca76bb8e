//! Centroid decomposition: gives every station a level, a label and a slot. O(N log N), no
//! recursion.

use std::cmp::Reverse;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};

use super::head::{Head, LABEL_BITS, Label};
use super::layout::MAX_LEVELS;
use super::preorder::{Node, PreorderTree, children};
use crate::engine::large_array::LargeArray;
use crate::engine::network::Topology;
use crate::engine::threads::{self, STATIONS_PER_THREAD, ShouldStop};

/// The part of the tables that does not depend on prices, and so is shared by every version.
///
/// In a forest, level 0 has no centroid, and its parts are the trees.
pub(crate) struct Decomposition {
    /// By station.
    pub heads: LargeArray<Head>,
    /// For each level, how many stations are below it.
    pub below: Vec<u32>,
}

impl Decomposition {
    /// Also sets the nodes' levels and slots. `None` if told to stop.
    pub(super) fn new(
        topology: &Topology,
        preorder: &mut PreorderTree,
        should_stop: ShouldStop,
    ) -> Option<Self> {
        let mut heads_in_preorder = Decomposer::new(preorder).label_all(topology, should_stop)?;
        let mut counts = [0; MAX_LEVELS];
        for (node, head) in preorder.nodes.iter_mut().zip(&heads_in_preorder) {
            node.level = head.level() as u16;
            counts[usize::from(node.level)] += 1;
        }
        let mut left = preorder.nodes.len() as u32;
        let mut below = Vec::new();
        while left > 0 {
            left -= counts[below.len()];
            below.push(left);
        }

        let mut next_slots = below.clone();
        for (node, head) in preorder.nodes.iter_mut().zip(&mut heads_in_preorder) {
            node.slot = next_slots[usize::from(node.level)];
            next_slots[usize::from(node.level)] += 1;
            *head = head.with_slot(node.slot);
        }
        let mut heads = LargeArray::zeroed(preorder.nodes.len());
        for (head, &index) in heads.iter_mut().zip(&topology.preorder) {
            *head = heads_in_preorder[index as usize];
        }
        Some(Self { heads, below })
    }

    /// Sets the levels and slots in a new preorder tree of the same topology.
    pub(super) fn mark(&self, topology: &Topology, preorder: &mut PreorderTree) {
        let nodes = &mut *preorder.nodes;
        for (head, &index) in self.heads.iter().zip(&topology.preorder) {
            let node = &mut nodes[index as usize];
            (node.level, node.slot) = (head.level() as u16, head.slot());
        }
    }
}

/// A connected part of the tree that has no centroid yet.
#[derive(Clone, Copy)]
struct UncutComponent {
    /// Its node nearest the root.
    top: u32,
    size: u32,
    label: Label,
}

/// Components share no node, but their preorder ranges nest, so the arrays cannot be split among
/// threads. Atomics let threads share them, and cost nothing, since no two touch the same one.
struct Decomposer<'a> {
    nodes: &'a [Node],
    parents: &'a [u32],
    /// How much of each node's subtree is in its component; 0 once the node is a centroid.
    sizes: Vec<AtomicU32>,
    labels: Vec<[AtomicU64; 2]>,
}

impl<'a> Decomposer<'a> {
    fn new(preorder: &'a PreorderTree) -> Self {
        let (nodes, parents) = (&*preorder.nodes, &*preorder.parents);
        let sizes = nodes.iter().zip(0..).map(|(node, index)| (node.end - index).into()).collect();
        Self { nodes, parents, sizes, labels: nodes.iter().map(|_| Default::default()).collect() }
    }

    /// Every node's head, without its slot.
    fn label_all(self, topology: &Topology, should_stop: ShouldStop) -> Option<Vec<Head>> {
        let (stations, label) = (self.nodes.len() as u32, Label::default());
        let tree = |&top: &u32| UncutComponent { top, size: self.size(top), label };
        let mut parts: Vec<_> = topology.tree_starts.iter().map(tree).collect();
        if topology.is_forest() {
            extend_labels(&mut parts, stations);
        }
        // A cut at least halves a part, so a few cuts give every thread a fair share.
        let threads = threads::threads_for(self.nodes.len());
        let fair_share = stations.div_ceil(2 * threads as u32 - 1);
        while let large @ [_, ..] =
            &Vec::from_iter(parts.extract_if(.., |x| x.size > fair_share))[..]
        {
            large.iter().for_each(|&part| self.cut(part, &mut parts));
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
        let head = |label: [AtomicU64; 2]| {
            let [codes, ends] = label.map(AtomicU64::into_inner);
            Head::new(Label { codes, ends })
        };
        (!should_stop()).then(|| self.labels.into_iter().map(head).collect())
    }

    /// Takes out the component's centroid, and adds the parts that are left to `pending`.
    #[inline]
    fn cut(
        &self,
        UncutComponent { top, size, label }: UncutComponent,
        pending: &mut Vec<UncutComponent>,
    ) {
        let mut centroid = top;
        while let Some(child) =
            children(self.nodes, centroid).find(|&child| 2 * self.size(child) > size)
        {
            centroid = child;
        }
        let (removed, mut ancestor) = (self.size(centroid), centroid);
        self.make_centroid(centroid, label);
        while ancestor != top {
            ancestor = self.parents[ancestor as usize];
            self.sizes[ancestor as usize].store(self.size(ancestor) - removed, Relaxed);
        }
        let first_part = pending.len();
        let parts = children(self.nodes, centroid).chain([top]);
        let parts = parts.map(|top| UncutComponent { top, size: self.size(top), label });
        pending.extend(parts.filter(|part| part.size > 0));
        extend_labels(&mut pending[first_part..], size);
        // Many parts are a single station, which is its own centroid. Those sort last.
        while let Some(alone) = pending.pop_if(|part| part.size == 1) {
            self.make_centroid(alone.top, alone.label);
        }
    }

    #[inline]
    fn make_centroid(&self, centroid: u32, label: Label) {
        self.sizes[centroid as usize].store(0, Relaxed);
        let [codes, ends] = &self.labels[centroid as usize];
        codes.store(label.codes, Relaxed);
        ends.store(label.ends, Relaxed);
    }

    #[inline]
    fn size(&self, node: u32) -> u32 {
        self.sizes[node as usize].load(Relaxed)
    }
}

/// Appends to each part's label a prefix code of `ceil(log2(whole / size))` bits.
#[inline]
fn extend_labels(parts: &mut [UncutComponent], whole: u32) {
    // Shortest codes first, so that counting upward keeps each one aligned.
    parts.sort_unstable_by_key(|part| Reverse(part.size));
    let mut code = 0;
    for UncutComponent { size, label, .. } in parts {
        let free_bits = label.ends.trailing_zeros().min(LABEL_BITS);
        let nearly = size.leading_zeros() - whole.leading_zeros();
        let length = nearly + u32::from(*size << nearly < whole);
        let last_bit = 1 << (free_bits - length);
        label.codes |= code;
        label.ends |= last_bit;
        code += last_bit;
    }
}
