//! Centroid decomposition: gives every station a level and a label. O(N log N), no recursion.

use std::cmp::Reverse;

use bytemuck::{Pod, Zeroable};

use super::head::{Head, LABEL_BITS, Label};
use super::pages::Pages;
use super::{Network, ShouldStop};

/// A station, stored at its preorder index so that a subtree is the range `index..end`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Node {
    pub parent: u32,
    pub end: u32,
    pub low_cost: u32,
    pub base_cost: u32,
    /// Its place in every table.
    pub slot: u32,
    /// The level at which it is a centroid.
    pub level: u16,
    /// Where a walk in preorder keeps this node's state, and its parent's. A last child takes over
    /// its parent's frame and any other has at most half of the subtree, so frames stay below log2 N.
    pub frame: u8,
    pub parent_frame: u8,
}

/// Lays the network out in preorder. Levels and slots are still to be assigned.
pub(super) fn lay_out(network: &Network) -> Pages<Node> {
    let tree = &*network.tree;
    let mut pages = Pages::<Node>::zeroed(network.station_count());
    let nodes = &mut *pages;
    for (station, &index) in tree.preorder.iter().enumerate() {
        nodes[index as usize] = Node {
            parent: tree.preorder[tree.parent[station] as usize],
            end: index + 1,
            low_cost: network.low_costs[station],
            base_cost: network.base_costs[station],
            ..Node::zeroed()
        };
    }
    for index in (1..nodes.len()).rev() {
        let Node { parent, end, .. } = nodes[index];
        let parent = &mut nodes[parent as usize];
        parent.end = parent.end.max(end);
    }
    for index in 1..nodes.len() {
        let Node { frame, end, .. } = nodes[nodes[index].parent as usize];
        let node = &mut nodes[index];
        node.parent_frame = frame;
        node.frame = frame + u8::from(node.end != end);
    }
    pages
}

/// A connected part of the tree that has no centroid yet.
struct Component {
    /// Its node nearest the root.
    top: u32,
    size: u32,
    label: Label,
}

/// Sets every node's level and returns their heads, in preorder; `None` if told to stop.
pub(super) fn decompose(nodes: &mut [Node], should_stop: ShouldStop) -> Option<Pages<Head>> {
    let mut pages = Pages::zeroed(nodes.len());
    let heads = &mut *pages;
    // How much of each node's subtree is in its component; 0 once the node is a centroid.
    let mut sizes: Vec<u32> = nodes.iter().zip(0..).map(|(node, index)| node.end - index).collect();
    let mut pending = vec![Component { top: 0, size: sizes[0], label: Label::default() }];
    while let Some(Component { top, size, label }) = pending.pop() {
        if size > 4096 && should_stop() {
            return None;
        }
        let mut centroid = top;
        while let Some(child) =
            children(nodes, centroid).find(|&child| 2 * sizes[child as usize] > size)
        {
            centroid = child;
        }
        nodes[centroid as usize].level = label.ends.count_ones() as u16;
        heads[centroid as usize] = Head::new(label);

        let removed = std::mem::take(&mut sizes[centroid as usize]);
        let mut ancestor = centroid;
        while ancestor != top {
            ancestor = nodes[ancestor as usize].parent;
            sizes[ancestor as usize] -= removed;
        }
        let first_part = pending.len();
        let parts = children(nodes, centroid).chain([top]);
        let parts = parts.map(|top| Component { top, size: sizes[top as usize], label });
        pending.extend(parts.filter(|part| part.size > 0));
        extend_labels(&mut pending[first_part..], size);
    }
    Some(pages)
}

fn children(nodes: &[Node], parent: u32) -> impl Iterator<Item = u32> {
    let (mut next, end) = (parent + 1, nodes[parent as usize].end);
    std::iter::from_fn(move || {
        let child = next;
        (child < end).then(|| {
            next = nodes[child as usize].end;
            child
        })
    })
}

/// Appends to each part's label a prefix code of `ceil(log2(whole / size))` bits.
fn extend_labels(parts: &mut [Component], whole: u32) {
    // Shortest codes first, so that counting upward keeps each one aligned.
    parts.sort_unstable_by_key(|part| Reverse(part.size));
    let mut code = 0;
    for Component { size, label, .. } in parts {
        let free_bits = label.ends.trailing_zeros().min(LABEL_BITS);
        let length = whole.div_ceil(*size).next_power_of_two().ilog2();
        let last_bit = 1 << (free_bits - length);
        label.codes |= code;
        label.ends |= last_bit;
        code += last_bit;
    }
}
