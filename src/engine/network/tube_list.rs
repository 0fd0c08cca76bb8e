//! Tubes between station numbers, in the order in which they were listed.

use super::directions::{Directions, OpenDirections, TubeCosts};

#[derive(Clone, Debug, Default)]
pub(crate) struct TubeList {
    /// A tube's forward direction is from its first end to its second.
    pub ends: [Vec<u32>; 2],
    pub prices: TubePrices,
}

/// A [`TubeCosts`] for each tube of a list.
#[derive(Clone, Debug, Default)]
pub(crate) struct TubePrices {
    pub step_costs: Vec<u32>,
    /// It may end early, and is usually empty. The tubes after its end are plain.
    pub directions: Vec<Directions>,
}

impl TubePrices {
    pub fn len(&self) -> usize {
        self.step_costs.len()
    }

    pub fn bytes(&self) -> usize {
        (self.step_costs.capacity() + self.directions.capacity()) * size_of::<u32>()
    }

    #[inline]
    pub fn get(&self, position: usize) -> TubeCosts {
        let directions = self.directions.get(position).copied().unwrap_or_default();
        directions.with_step_cost(self.step_costs[position])
    }

    #[inline]
    pub fn push(&mut self, tube: TubeCosts) {
        if tube.directions() != Directions::PLAIN {
            self.directions.resize(self.len(), Directions::PLAIN);
            self.directions.push(tube.directions());
        }
        self.step_costs.push(tube.step_cost);
    }
}

impl TubeList {
    pub fn with_capacity(tubes: usize) -> Self {
        let list = || Vec::with_capacity(tubes);
        Self {
            ends: [list(), list()],
            prices: TubePrices { step_costs: list(), directions: Vec::new() },
        }
    }

    pub fn len(&self) -> usize {
        self.prices.len()
    }

    #[inline]
    pub fn ends_of(&self, position: usize) -> [u32; 2] {
        [self.ends[0][position], self.ends[1][position]]
    }

    #[inline(always)]
    pub fn push(&mut self, ends: [u32; 2], tube: TubeCosts) {
        self.ends[0].push(ends[0]);
        self.ends[1].push(ends[1]);
        self.prices.push(tube);
    }

    /// The list with each tube from `start` on kept only where it first appears, and the position
    /// that each kept tube had. The error is the positions of two listings that disagree.
    pub fn without_repeats(&self, start: usize) -> Result<(Self, Vec<u32>), [usize; 2]> {
        let is_descending = |position: u32| !self.ends_of(position as usize).is_sorted();
        let ascending =
            |position: u32| self.prices.get(position as usize).reversed_if(is_descending(position));
        let sort_key = |position: usize| {
            let [u, v] = self.ends_of(position);
            ([u.min(v), u.max(v)], position as u32)
        };
        let mut sorted: Vec<_> = (start..self.len()).map(sort_key).collect();
        sorted.sort_unstable();

        let mut kept: Vec<_> = (0..self.len()).map(|at| Some(self.prices.get(at))).collect();
        for listings in sorted.chunk_by(|a, b| a.0 == b.0) {
            let first = listings[0].1;
            let mut opposite = None;
            for &(_, later) in &listings[1..] {
                kept[later as usize] = None;
                if ascending(later) == ascending(first) {
                    continue;
                }
                let other = *opposite.get_or_insert(later);
                let tube = two_way(ascending(first), ascending(later));
                let tube = tube.ok_or([first as usize, later as usize])?;
                if ascending(other) != ascending(later) {
                    return Err([other as usize, later as usize]);
                }
                kept[first as usize] = Some(tube.reversed_if(is_descending(first)));
            }
        }
        let mut list = Self::default();
        let mut positions = Vec::new();
        for (position, tube) in kept.into_iter().enumerate() {
            if let Some(tube) = tube {
                list.push(self.ends_of(position), tube);
                positions.push(position as u32);
            }
        }
        Ok((list, positions))
    }
}

/// The tube that two opposite one-way listings make, each giving the price of its open direction.
/// `None` if they are not such a pair, or if one has a second price that the other contradicts.
fn two_way(a: TubeCosts, b: TubeCosts) -> Option<TubeCosts> {
    let (step_cost, reverse_step_cost) = match (a.open_directions, b.open_directions) {
        (OpenDirections::Forward, OpenDirections::Reverse) => (a.step_cost, b.reverse_step_cost),
        (OpenDirections::Reverse, OpenDirections::Forward) => (b.step_cost, a.reverse_step_cost),
        _ => return None,
    };
    let tube = TubeCosts { step_cost, reverse_step_cost, open_directions: OpenDirections::Both };
    let agrees = |listing: TubeCosts| {
        let prices = [listing.step_cost, listing.reverse_step_cost];
        prices[0] == prices[1] || prices == [step_cost, reverse_step_cost]
    };
    (agrees(a) && agrees(b)).then_some(tube)
}
