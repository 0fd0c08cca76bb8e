//! Roots each tree at its lowest-numbered station, or finds the tube that closes a cycle.

use std::hint::select_unpredictable;

use bytemuck::{Pod, Zeroable};

use super::bit_set::BitSet;
use super::union_find::UnionFind;
use crate::engine::error::ClosingTube;
use crate::engine::large_array::LargeArray;
use crate::platform::{PREFETCH_DISTANCE, prefetch, prefetch_ahead};

/// The shape of a network, without its names and prices: one rooted tree, or several.
#[derive(Debug)]
pub(crate) struct Topology {
    /// Each station's neighbour on the way to its root. A root is its own parent.
    pub parent: Vec<u32>,
    /// Each station's index in a depth-first order, tree after tree. A child that holds more than
    /// half of its parent's subtree comes after its siblings.
    pub preorder: Vec<u32>,
    /// The preorder index of each tree's root, ascending.
    pub tree_starts: Vec<u32>,
    /// The stations in the largest tree.
    pub largest_tree: usize,
    /// An upper bound on the tubes in any path.
    pub longest_path: usize,
}

/// A station while leaves are being removed.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct RemainingTubes {
    count: u32,
    /// The XOR of their other ends. With one tube left, that is the parent.
    neighbours: u32,
    /// The stations that have been removed from below it.
    descendants: u32,
}

#[derive(Clone, Copy)]
struct Edge {
    child: u32,
    parent: u32,
}

/// A station while it is being numbered. It takes over the memory of a [`RemainingTubes`].
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Subtree {
    /// The index for its next child.
    next: u32,
    preorder: u32,
    descendants: u32,
}

impl Topology {
    /// O(N), with no adjacency lists. The ends of every tube must be below `stations`.
    pub fn new(stations: usize, tube_u: &[u32], tube_v: &[u32]) -> Result<Self, ClosingTube> {
        let mut remaining = LargeArray::<RemainingTubes>::scratch(stations);
        let remaining = &mut *remaining;
        for (position, (&u, &v)) in tube_u.iter().zip(tube_v).enumerate() {
            prefetch_ahead(remaining, tube_u, position);
            prefetch_ahead(remaining, tube_v, position);
            for (station, neighbour) in [(u, v), (v, u)] {
                remaining[station as usize].count += 1;
                remaining[station as usize].neighbours ^= neighbour;
            }
        }
        let (mut edges, rounds) = remove_leaves(remaining);
        if edges.len() < tube_u.len() {
            return Err(first_cycle(stations, tube_u, tube_v));
        }
        let mut parent: Vec<_> = remaining.iter().map(|tubes| tubes.neighbours).collect();
        let is_one_tree = edges.len() + 1 == stations;
        let roots = if is_one_tree { vec![0] } else { lowest_of_each_tree(remaining, &edges) };
        let subtrees = bytemuck::cast_slice_mut(remaining);
        reroot(&roots, &mut edges, &mut parent, subtrees);
        let preorder = number_in_preorder(&roots, &edges, subtrees);
        let tree_sizes = roots.iter().map(|&root| subtrees[root as usize].descendants + 1);
        Ok(Self {
            tree_starts: roots.iter().map(|&root| preorder[root as usize]).collect(),
            largest_tree: tree_sizes.fold(0, u32::max) as usize,
            longest_path: (2 * rounds).min(edges.len()),
            parent,
            preorder,
        })
    }

    #[inline]
    pub fn is_forest(&self) -> bool {
        self.tree_starts.len() > 1
    }

    /// A number that all the stations of a tree share, and no others. O(log trees).
    #[inline]
    pub fn tree_of(&self, station: u32) -> usize {
        let index = self.preorder[station as usize];
        self.tree_starts.partition_point(|&start| start <= index)
    }

    /// The station at each preorder index.
    pub fn stations_in_preorder(&self) -> Vec<u32> {
        let mut stations = vec![0; self.preorder.len()];
        for (station, &index) in self.preorder.iter().enumerate() {
            prefetch_ahead(&stations, &self.preorder, station);
            stations[index as usize] = station as u32;
        }
        stations
    }

    /// The child end of the tube between two stations, if there is one.
    #[inline]
    pub fn tube_between(&self, [a, b]: [u32; 2]) -> Option<u32> {
        if a == b {
            None
        } else if self.parent[a as usize] == b {
            Some(a)
        } else if self.parent[b as usize] == a {
            Some(b)
        } else {
            None
        }
    }

    /// Sets `path` to the stations from `source` to `destination`, which must be in one tree. `None`
    /// if `should_stop`, given the tubes walked so far, says so.
    pub fn find_path(
        &self,
        source: u32,
        destination: u32,
        path: &mut Vec<u32>,
        should_stop: impl Fn(usize) -> bool,
    ) -> Option<()> {
        assert_eq!(self.tree_of(source), self.tree_of(destination), "no path joins two trees");
        let preorder = |station: u32| self.preorder[station as usize];
        let is_reversed = preorder(source) < preorder(destination);
        let (later, earlier) =
            if is_reversed { (destination, source) } else { (source, destination) };
        // Adds a station and its ancestors, as long as they come after `limit` in preorder.
        let climb = |path: &mut Vec<u32>, mut station: u32, limit: u32| {
            while preorder(station) > preorder(limit) {
                path.push(station);
                station = self.parent[station as usize];
                if should_stop(path.len()) {
                    return None;
                }
            }
            Some(station)
        };
        path.clear();
        let top = climb(path, later, earlier)?;
        let turn = path.len();
        climb(path, earlier, top)?;
        path.push(top);
        path[turn..].reverse();
        if is_reversed {
            path.reverse();
        }
        Some(())
    }
}

/// Removes all leaves, round after round, until only each tree's centre is left. Returns the
/// removed edges, children first, and the number of rounds. Tubes on a cycle are never removed.
///
/// Working toward the centre gives a line two chains of cache misses that overlap. Working toward
/// its root would give one chain, twice as long.
fn remove_leaves(remaining: &mut [RemainingTubes]) -> (Vec<Edge>, usize) {
    // A queue. Whether a station is a leaf is unpredictable, so its edge is always written at the
    // end, and the end moves on only if it is.
    let mut edges = vec![Edge { child: 0, parent: 0 }; remaining.len() + 1];
    let mut end = 0;
    for (tubes, child) in remaining.iter().zip(0..) {
        edges[end] = Edge { child, parent: tubes.neighbours };
        end += usize::from(tubes.count == 1);
    }
    let mut next = 0;
    let mut kept = 0;
    let mut rounds = 0;
    while next < end {
        let round = next..end;
        next = end;
        rounds += 1;
        for position in round {
            prefetch_ends(remaining, edges[..end].get(position + PREFETCH_DISTANCE));
            let edge @ Edge { child, parent } = edges[position];
            let leaf = remaining[child as usize];
            // A tree's last tube has a leaf at both ends, and is removed only once.
            if leaf.count == 0 {
                continue;
            }
            edges[kept] = edge;
            kept += 1;
            let above = &mut remaining[parent as usize];
            above.count -= 1;
            above.neighbours ^= child;
            above.descendants += leaf.descendants + 1;
            edges[end] = Edge { child: parent, parent: above.neighbours };
            end += usize::from(above.count == 1);
            // A line's queue is too short for the prefetch above.
            let next_parent = select_unpredictable(above.count == 1, above.neighbours, parent);
            prefetch(remaining, next_parent as usize);
        }
    }
    edges.truncate(kept);
    (edges, rounds)
}

/// The lowest-numbered station of each tree, ascending. A centre is a station with no tubes left.
fn lowest_of_each_tree(remaining: &[RemainingTubes], children_first: &[Edge]) -> Vec<u32> {
    let mut lowest: Vec<u32> = (0..remaining.len() as u32).collect();
    for (position, &Edge { child, parent }) in children_first.iter().enumerate() {
        prefetch_ends(&lowest, children_first.get(position + PREFETCH_DISTANCE));
        lowest[parent as usize] = lowest[parent as usize].min(lowest[child as usize]);
    }
    let at_centres = remaining.iter().zip(lowest).filter(|(tubes, _)| tubes.count == 0);
    let mut roots: Vec<_> = at_centres.map(|(_, lowest)| lowest).collect();
    roots.sort_unstable();
    roots
}

/// Reverses the edges between each root and its tree's centre, and keeps children first.
fn reroot(roots: &[u32], edges: &mut Vec<Edge>, parents: &mut [u32], subtrees: &mut [Subtree]) {
    let mut reversed = Vec::new();
    let mut on_path = BitSet::new(parents.len());
    for &root in roots {
        on_path.insert(root);
        parents[root as usize] = root;
    }
    edges.retain(|&Edge { child, parent }| {
        let is_on_path = on_path.contains(child);
        if is_on_path {
            reversed.push(Edge { child: parent, parent: child });
            parents[parent as usize] = child;
            on_path.insert(parent);
        }
        !is_on_path
    });
    // From the centre outward, each new parent takes the whole tree from its new child.
    for (position, &edge @ Edge { child, parent }) in reversed.iter().enumerate().rev() {
        prefetch_ends(subtrees, reversed.get(position.wrapping_sub(PREFETCH_DISTANCE)));
        let whole = subtrees[child as usize].descendants;
        let own = subtrees[parent as usize].descendants;
        subtrees[parent as usize].descendants = whole;
        subtrees[child as usize].descendants = whole - own - 1;
        edges.push(edge);
    }
}

/// Each station's preorder index.
fn number_in_preorder(
    roots: &[u32],
    children_first: &[Edge],
    subtrees: &mut [Subtree],
) -> Vec<u32> {
    let mut start = 0;
    for &root in roots {
        let root = &mut subtrees[root as usize];
        root.preorder = start;
        root.next = start + 1;
        start += root.descendants + 1;
    }
    for (position, &Edge { child, parent }) in children_first.iter().enumerate().rev() {
        prefetch_ends(subtrees, children_first.get(position.wrapping_sub(PREFETCH_DISTANCE)));
        let size = subtrees[child as usize].descendants + 1;
        let parent = &mut subtrees[parent as usize];
        let goes_last = 2 * size > parent.descendants;
        let last = parent.preorder + 1 + parent.descendants - size;
        let index = select_unpredictable(goes_last, last, parent.next);
        parent.next += select_unpredictable(goes_last, 0, size);
        subtrees[child as usize].preorder = index;
        subtrees[child as usize].next = index + 1;
    }
    subtrees.iter().map(|subtree| subtree.preorder).collect()
}

#[inline(always)]
fn prefetch_ends<T>(by_station: &[T], edge: Option<&Edge>) {
    if let Some(edge) = edge {
        prefetch(by_station, edge.child as usize);
        prefetch(by_station, edge.parent as usize);
    }
}

/// Finds, by union-find, the first tube whose ends the earlier tubes already connect.
#[cold]
fn first_cycle(stations: usize, tube_u: &[u32], tube_v: &[u32]) -> ClosingTube {
    let mut trees = UnionFind::new(stations);
    let ends = |position: usize| [tube_u[position], tube_v[position]];
    let closing = (0..tube_u.len()).find(|&position| !trees.join(ends(position)));
    let position = closing.expect("only a cycle keeps a tube from being removed");
    let [u, v] = ends(position);
    let repeats = (0..position).find(|&earlier| [[u, v], [v, u]].contains(&ends(earlier)));
    ClosingTube { position, u, v, repeats }
}
