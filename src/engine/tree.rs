//! Roots the tubes at station 0, or says why they are not a tree.

use bytemuck::{Pod, Zeroable};

use super::error::{Fault, Tube};
use super::pages::Pages;

#[derive(Debug)]
pub(super) struct Tree {
    /// Each station's neighbour on the way to station 0, which is its own parent.
    pub parent: Vec<u32>,
    /// Each station's place in a depth-first order. A child that holds more than half of its
    /// parent's subtree comes after its siblings.
    pub preorder: Vec<u32>,
    /// The most tubes between station 0 and any other.
    pub height: usize,
}

/// One station's working state, kept together so that a visit costs one cache miss.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Visit {
    tubes: u32,
    /// The XOR of the remaining neighbours: with one tube left, that is the parent.
    neighbours: u32,
    descendants: u32,
    preorder: u32,
    /// Places after `preorder` that children have taken.
    taken: u32,
}

impl Tree {
    /// O(N), with no adjacency lists. Every station must be at most `tube_u.len()`.
    pub fn new(tube_u: &[u32], tube_v: &[u32]) -> Result<Self, Fault> {
        let mut visits = Pages::<Visit>::zeroed(tube_u.len() + 1);
        let visits = &mut *visits;
        for (&u, &v) in tube_u.iter().zip(tube_v) {
            for (station, neighbour) in [(u, v), (v, u)] {
                let visit = &mut visits[station as usize];
                visit.tubes += 1;
                visit.neighbours ^= neighbour;
            }
        }
        let (children_first, height) =
            peel_leaves(visits).ok_or_else(|| first_fault(tube_u, tube_v))?;
        for &station in children_first.iter().rev() {
            let Visit { neighbours: parent, descendants, .. } = visits[station as usize];
            let parent = &mut visits[parent as usize];
            let size = descendants + 1;
            let goes_last = 2 * size > parent.descendants;
            let offset = if goes_last { parent.descendants - size } else { parent.taken };
            parent.taken += if goes_last { 0 } else { size };
            visits[station as usize].preorder = parent.preorder + 1 + offset;
        }
        Ok(Self {
            parent: visits.iter().map(|visit| visit.neighbours).collect(),
            preorder: visits.iter().map(|visit| visit.preorder).collect(),
            height,
        })
    }

    /// An upper bound on the tubes in any path.
    pub fn longest_path(&self) -> usize {
        (2 * self.height).min(self.parent.len() - 1)
    }
}

/// Removes leaves, wave after wave, until only station 0 is left. Returns them in that order
/// with the number of waves, or `None` if the tubes are not a tree.
fn peel_leaves(visits: &mut [Visit]) -> Option<(Vec<u32>, usize)> {
    let mut order = Vec::with_capacity(visits.len());
    order.extend((1..visits.len() as u32).filter(|&station| visits[station as usize].tubes == 1));
    let (mut peeled, mut waves) = (0, 0);
    while peeled < order.len() {
        let wave = peeled..order.len();
        (peeled, waves) = (wave.end, waves + 1);
        for position in wave {
            let leaf = order[position];
            let Visit { tubes, neighbours: parent, descendants, .. } = visits[leaf as usize];
            if tubes != 1 {
                return None;
            }
            let above = &mut visits[parent as usize];
            above.tubes -= 1;
            above.neighbours ^= leaf;
            above.descendants += descendants + 1;
            if above.tubes == 1 && parent != 0 {
                order.push(parent);
            }
        }
    }
    (order.len() == visits.len() - 1).then_some((order, waves))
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
