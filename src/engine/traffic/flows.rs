//! Sends all the pairs that meet at one level, in O(N + Q): a walk outward finds the moves, each
//! pair adds its count at its two ends, and a walk back pushes the counts along the moves.

use bytemuck::{Pod, Zeroable};

use super::moves::{FLYING, LOW, Letter, Moves, Words};
use super::pending::Parcels;
use super::report::Counts;
use crate::engine::large_array::LargeArray;
use crate::engine::network::Network;
use crate::engine::tables::{Blueprint, Tables};
use crate::platform::{PREFETCH_DISTANCE, prefetch};

/// The working memory. All of its lists but `steps` are by preorder index.
pub(super) struct Flows {
    blueprint: Blueprint,
    ends: LargeArray<End>,
    passing: LargeArray<Passing>,
    /// The walk outward, in order.
    steps: Vec<Step>,
}

/// A station as the end of a route. It is small, because the pairs read it in no order.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct End {
    saving_needed: u32,
    saving: u32,
    /// The parcels that start here, by the letter that arrives at the centroid.
    starting: [u32; 2],
    /// The same for those that end here.
    ending: [u32; 2],
}

impl End {
    fn new(words: &Words) -> Self {
        Self { saving_needed: words.saving_needed(), saving: words.saving(), ..Self::zeroed() }
    }
}

/// The parcels that arrive at a station, by the letter that arrives at the centroid and then by the
/// letter that arrives here.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Passing {
    up: [[u32; 2]; 2],
    down: [[u32; 2]; 2],
}

/// One tube of the walk outward, from `near` to `far`.
struct Step {
    near: u32,
    far: u32,
    moves: Moves,
}

impl Flows {
    pub fn bytes_for(network: &Network) -> usize {
        let per_station = size_of::<End>() + size_of::<Passing>() + size_of::<Step>();
        Blueprint::bytes_for(network) + network.station_count() * per_station
    }

    pub fn new(tables: &Tables) -> Self {
        let count = tables.network.station_count();
        Self {
            blueprint: Blueprint::of(tables),
            ends: LargeArray::zeroed(count),
            passing: LargeArray::zeroed(count),
            steps: Vec::with_capacity(count),
        }
    }

    /// Adds to `counts` the traffic of pairs that all meet at `level`.
    pub fn send(&mut self, level: usize, blocks: &[Vec<Parcels>], counts: &mut [Counts]) {
        self.find_moves(level);
        let ends = &mut *self.ends;
        for block in blocks {
            for (position, &Parcels { ends: [source, destination], count }) in
                block.iter().enumerate()
            {
                if let Some(later) = block.get(position + PREFETCH_DISTANCE / 2) {
                    prefetch(ends, later.ends[0] as usize);
                    prefetch(ends, later.ends[1] as usize);
                }
                let flies_in =
                    ends[destination as usize].saving >= ends[source as usize].saving_needed;
                ends[source as usize].starting[usize::from(flies_in)] += count;
                ends[destination as usize].ending[usize::from(flies_in)] += count;
            }
        }
        self.push_counts(counts);
    }

    fn find_moves(&mut self, level: usize) {
        let tree = self.blueprint.tree();
        let nodes = &*tree.nodes;
        let ends = &mut *self.ends;
        let passing = &mut *self.passing;
        let mut frames = [Words::default(); 256];
        self.steps.clear();
        for &centroid in self.blueprint.centroids_at(level) {
            ends[centroid as usize] = End::new(&Words::AT_CENTROID);
            passing[centroid as usize] = Passing::zeroed();
            tree.walk_component(
                centroid,
                Words::AT_CENTROID,
                &mut frames,
                #[inline(always)]
                |words, [near, far], tube| {
                    let (words, moves) =
                        words.step(&nodes[near as usize], &nodes[far as usize], tube);
                    ends[far as usize] = End::new(&words);
                    passing[far as usize] = Passing::zeroed();
                    self.steps.push(Step { near, far, moves });
                    words
                },
            );
        }
    }

    fn push_counts(&mut self, counts: &mut [Counts]) {
        let ends = &*self.ends;
        let passing = &mut *self.passing;
        for &Step { near, far, moves } in self.steps.iter().rev() {
            let End { starting, ending, .. } = ends[far as usize];
            let mut at_far = passing[far as usize];
            let mut at_near = passing[near as usize];
            // The parcels that cross this tube each way, by the letter before it and then by its own.
            let mut going_up = [[0; 2]; 2];
            let mut going_down = [[0; 2]; 2];
            for at_centroid in 0..2 {
                at_far.up[at_centroid][usize::from(LOW)] += starting[at_centroid];
                add(
                    &mut at_far.down[at_centroid],
                    split(ending[at_centroid], moves.last[at_centroid]),
                );
                for letter in 0..2 {
                    let leaving =
                        split(at_far.up[at_centroid][letter], moves.up[at_centroid][letter]);
                    add(&mut at_near.up[at_centroid], leaving);
                    add(&mut going_up[letter], leaving);

                    let before =
                        split(at_far.down[at_centroid][letter], moves.down[at_centroid][letter]);
                    add(&mut at_near.down[at_centroid], before);
                    going_down[0][letter] += before[0];
                    going_down[1][letter] += before[1];
                }
            }
            passing[near as usize] = at_near;
            count_crossings(counts, far, near, going_up);
            count_crossings(counts, near, far, going_down);
        }
    }
}

/// Counts the parcels that go from one node to its neighbour. They are given by the letter that
/// arrived at `from`, and then by the letter that leaves it.
#[inline(always)]
fn count_crossings(counts: &mut [Counts], from: u32, to: u32, parcels: [[u32; 2]; 2]) {
    let [[low_from_rest, fired_high], [low_from_flight, flying_on]] = parcels;
    let low = low_from_rest + low_from_flight;
    counts[from as usize].add_shots(low, fired_high);
    Counts::add_crossings(counts, [from, to], low, fired_high + flying_on);
}

/// The parcels by letter, if all have this one.
#[inline(always)]
fn split(parcels: u32, letter: Letter) -> [u32; 2] {
    let flying = parcels * u32::from(letter == FLYING);
    [parcels - flying, flying]
}

#[inline(always)]
fn add(sum: &mut [u32; 2], more: [u32; 2]) {
    sum[0] += more[0];
    sum[1] += more[1];
}
