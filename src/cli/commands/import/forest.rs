//! Orients every tube of a forest toward its tree's root. Iterative, since a tree may be very deep.

use super::tube::InputTube;

const NO_TUBE: u32 = u32::MAX;

/// Trees whose every tube runs from a child to its parent.
pub struct RootedForest {
    pub roots: Vec<u32>,
    pub tubes: Vec<InputTube>,
    /// For each station of the trees, the position of the tube to its parent. `NO_TUBE` for a root.
    tube_above: Vec<u32>,
}

impl RootedForest {
    /// `tubes` must have no loop, and each of their trees one of `roots`.
    ///
    /// Removes leaves until only the roots are left. Each station keeps the XOR of the positions of
    /// its remaining tubes, which for a leaf is the position of its one tube.
    pub fn new(stations: usize, roots: Vec<u32>, mut tubes: Vec<InputTube>) -> Self {
        let mut remaining = vec![(0_u32, 0_u32); stations];
        for (position, tube) in (0..).zip(&tubes) {
            for end in tube.ends {
                let (degree, xor) = &mut remaining[end as usize];
                *degree += 1;
                *xor ^= position;
            }
        }
        for &root in &roots {
            // Adding 2 to its degree keeps a root from ever being removed as a leaf.
            let (degree, xor) = &mut remaining[root as usize];
            *degree += 2;
            *xor ^= NO_TUBE;
        }
        for mut leaf in 0..stations as u32 {
            while let (1, position) = remaining[leaf as usize] {
                remaining[leaf as usize].0 = 0;
                let tube = &mut tubes[position as usize];
                *tube = tube.starting_at(leaf);
                let parent = tube.ends[1];
                let (degree, xor) = &mut remaining[parent as usize];
                *degree -= 1;
                *xor ^= position;
                leaf = parent;
            }
        }
        Self { roots, tubes, tube_above: remaining.into_iter().map(|(_, xor)| xor).collect() }
    }

    /// Makes the new station `hub` the only root, with a tube of `cost` from each former one. It
    /// comes last: `tube_between` and `path` cannot be used afterwards.
    pub fn join(&mut self, hub: u32, cost: u32, is_two_way: bool) {
        let join = |root| InputTube {
            ends: [root, hub],
            costs: [cost; 2],
            is_open: [Some(true), Some(is_two_way)],
            unrounded: 0.0,
            lacks_price: false,
            row: 0,
        };
        let former_roots = std::mem::replace(&mut self.roots, vec![hub]);
        self.tubes.splice(0..0, former_roots.into_iter().map(join));
        self.tube_above.clear();
    }

    pub fn station_count(&self) -> usize {
        self.roots.len() + self.tubes.len()
    }

    pub fn stations(&self) -> impl Iterator<Item = u32> {
        self.roots.iter().copied().chain(self.tubes.iter().map(|tube| tube.ends[0]))
    }

    fn tube_above(&self, station: u32) -> Option<&InputTube> {
        self.tubes.get(self.tube_above[station as usize] as usize)
    }

    /// The tube that joins these two, if one does.
    pub fn tube_between(&mut self, [a, b]: [u32; 2]) -> Option<&mut InputTube> {
        let leads_to =
            |child, parent| self.tube_above(child).is_some_and(|it| it.ends[1] == parent);
        let child = if leads_to(a, b) { a } else { leads_to(b, a).then_some(b)? };
        self.tubes.get_mut(self.tube_above[child as usize] as usize)
    }

    /// The stations from one to the other, both included. They must be in one tree.
    pub fn path(&self, ends: [u32; 2]) -> Vec<u32> {
        let parent = |&station: &u32| Some(self.tube_above(station)?.ends[1]);
        let [mut rise, mut fall]: [Vec<u32>; 2] =
            ends.map(|end| std::iter::successors(Some(end), parent).collect());
        let shared = rise.iter().rev().zip(fall.iter().rev()).take_while(|(a, b)| a == b).count();
        rise.truncate(rise.len() - shared + 1);
        fall.truncate(fall.len() - shared);
        rise.extend(fall.into_iter().rev());
        rise
    }
}
