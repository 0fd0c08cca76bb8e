//! Roots the tubes at station 0, or says why they are not a tree.

use bytemuck::{Pod, Zeroable};

use super::error::{Fault, Tube};
use super::pages::Pages;
use crate::platform::prefetch;

/// How many tubes ahead their stations are fetched. In a large tree each is a cache miss.
const AHEAD: usize = 16;

#[derive(Debug)]
pub(super) struct Tree {
    /// Each station's neighbour on the way to station 0, which is its own parent.
    pub parent: Vec<u32>,
    /// Each station's place in a depth-first order. A child that holds more than half of its
    /// parent's subtree comes after its siblings.
    pub preorder: Vec<u32>,
    /// An upper bound on the tubes in any path.
    pub longest_path: usize,
}

/// The tubes that a station has left.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Links {
    count: u32,
    /// The XOR of their other ends: with one tube left, that is the parent.
    neighbours: u32,
}

#[derive(Clone, Copy)]
struct Edge {
    child: u32,
    parent: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Subtree {
    descendants: u32,
    preorder: u32,
    /// Places after `preorder` that children have taken.
    taken: u32,
}

impl Tree {
    /// O(N), with no adjacency lists. Every station must be at most `tube_u.len()`.
    pub fn new(tube_u: &[u32], tube_v: &[u32]) -> Result<Self, Fault> {
        let mut links = Pages::<Links>::zeroed(tube_u.len() + 1);
        let links = &mut *links;
        for (position, (&u, &v)) in tube_u.iter().zip(tube_v).enumerate() {
            for ends in [tube_u, tube_v] {
                prefetch(links, ends.get(position + AHEAD).map_or(0, |&later| later as usize));
            }
            for (station, neighbour) in [(u, v), (v, u)] {
                links[station as usize].count += 1;
                links[station as usize].neighbours ^= neighbour;
            }
        }
        let (mut edges, waves) = peel_leaves(links);
        if edges.len() < tube_u.len() {
            return Err(first_fault(tube_u, tube_v));
        }
        let mut parent: Vec<_> = links.iter().map(|links| links.neighbours).collect();
        move_root_to_station_0(&mut edges, &mut parent);
        let longest_path = (2 * waves).min(edges.len());
        Ok(Self { parent, preorder: number_in_preorder(&edges), longest_path })
    }
}

/// Removes leaves, wave after wave, toward the centre. Returns their edges, children first, and
/// the number of waves. Tubes on a cycle are never reached.
///
/// Peeling toward station 0 instead would leave a line with one chain of cache misses, not two.
fn peel_leaves(links: &mut [Links]) -> (Vec<Edge>, usize) {
    let mut edges = Vec::with_capacity(links.len());
    let leaves = links.iter().zip(0..).filter(|(links, _)| links.count == 1);
    edges.extend(leaves.map(|(links, child)| Edge { child, parent: links.neighbours }));
    let (mut next, mut kept, mut waves) = (0, 0, 0);
    while next < edges.len() {
        let wave = next..edges.len();
        (next, waves) = (wave.end, waves + 1);
        for position in wave {
            fetch_ends(links, edges.get(position + AHEAD));
            let edge @ Edge { child, parent } = edges[position];
            // The last tube has a leaf at both ends, and is peeled from one.
            if links[child as usize].count == 0 {
                continue;
            }
            (edges[kept], kept) = (edge, kept + 1);
            let above = &mut links[parent as usize];
            above.count -= 1;
            above.neighbours ^= child;
            if above.count == 1 {
                edges.push(Edge { child: parent, parent: above.neighbours });
            }
        }
    }
    edges.truncate(kept);
    (edges, waves)
}

/// Turns round the edges between station 0 and the centre, and keeps children first.
fn move_root_to_station_0(edges: &mut Vec<Edge>, parents: &mut [u32]) {
    let (mut turned, mut on_path) = (Vec::new(), 0);
    edges.retain(|&Edge { child, parent }| {
        let is_on_path = child == on_path;
        if is_on_path {
            turned.push(Edge { child: parent, parent: child });
            (parents[parent as usize], on_path) = (child, parent);
        }
        !is_on_path
    });
    edges.extend(turned.into_iter().rev());
    parents[0] = 0;
}

fn number_in_preorder(children_first: &[Edge]) -> Vec<u32> {
    let mut subtrees = Pages::<Subtree>::zeroed(children_first.len() + 1);
    let subtrees = &mut *subtrees;
    for (position, &Edge { child, parent }) in children_first.iter().enumerate() {
        fetch_ends(subtrees, children_first.get(position + AHEAD));
        subtrees[parent as usize].descendants += subtrees[child as usize].descendants + 1;
    }
    for (position, &Edge { child, parent }) in children_first.iter().enumerate().rev() {
        fetch_ends(subtrees, children_first.get(position.wrapping_sub(AHEAD)));
        let size = subtrees[child as usize].descendants + 1;
        let parent = &mut subtrees[parent as usize];
        let goes_last = 2 * size > parent.descendants;
        let offset = if goes_last { parent.descendants - size } else { parent.taken };
        parent.taken += if goes_last { 0 } else { size };
        subtrees[child as usize].preorder = parent.preorder + 1 + offset;
    }
    subtrees.iter().map(|subtree| subtree.preorder).collect()
}

#[inline(always)]
fn fetch_ends<T>(by_station: &[T], edge: Option<&Edge>) {
    if let Some(edge) = edge {
        prefetch(by_station, edge.child as usize);
        prefetch(by_station, edge.parent as usize);
    }
}

/// Finds the first tube whose ends the earlier tubes already connect.
#[cold]
fn first_fault(tube_u: &[u32], tube_v: &[u32]) -> Fault {
    let mut leaders: Vec<u32> = (0..=tube_u.len() as u32).collect();
    let tubes = || {
        let ends = tube_u.iter().zip(tube_v).enumerate();
        ends.map(|(position, (&u, &v))| Tube { position, u, v })
    };
    let closes_cycle = |tube: &Tube| {
        let [u, v] = [tube.u, tube.v].map(|mut station| {
            while leaders[station as usize] != station {
                leaders[station as usize] = leaders[leaders[station as usize] as usize];
                station = leaders[station as usize];
            }
            station
        });
        leaders[u as usize] = v;
        u == v
    };
    let tube = tubes().find(closes_cycle).expect("N - 1 tubes without a cycle are a tree");
    let is_same = |other: Tube| [(tube.u, tube.v), (tube.v, tube.u)].contains(&(other.u, other.v));
    match tubes().take(tube.position).position(is_same) {
        _ if tube.u == tube.v => Fault::SelfLoop(tube),
        Some(first) => Fault::Repeat { tube, first },
        None => Fault::Cycle(tube),
    }
}
