//! Finds the trees among a list of tubes, and hangs one from its root. No step recurses.

/// A two-way tube, as a row of the input gave it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tube {
    /// In a parent table, the station and then its parent.
    pub ends: [u32; 2],
    pub cost: u32,
    pub row: u32,
}

impl Tube {
    fn other_end(self, station: u32) -> u32 {
        self.ends[0] ^ self.ends[1] ^ station
    }
}

/// The groups of stations that tubes join, by union-find.
pub struct Forest {
    /// The next station toward its group's leader or, at a leader, minus the group's size.
    links: Vec<i32>,
}

impl Forest {
    /// Takes from `tubes`, and returns, each one whose ends the earlier ones already join.
    pub fn grow(stations: usize, tubes: &mut Vec<Tube>) -> (Self, Vec<Tube>) {
        let mut forest = Self { links: vec![-1; stations] };
        let spare = tubes.extract_if(.., |tube| !forest.join(tube.ends)).collect();
        (forest, spare)
    }

    pub fn leader(&mut self, mut station: u32) -> u32 {
        while let Ok(next) = u32::try_from(self.links[station as usize]) {
            let Ok(after) = u32::try_from(self.links[next as usize]) else { return next };
            self.links[station as usize] = after as i32;
            station = after;
        }
        station
    }

    pub fn size(&self, leader: u32) -> u32 {
        self.links[leader as usize].unsigned_abs()
    }

    fn join(&mut self, ends: [u32; 2]) -> bool {
        let [a, b] = ends.map(|end| self.leader(end));
        let [small, large] = if self.size(a) < self.size(b) { [a, b] } else { [b, a] };
        if small != large {
            self.links[large as usize] += self.links[small as usize];
            self.links[small as usize] = large as i32;
        }
        small != large
    }
}

/// One tree, whose every tube runs from a child to its parent.
pub struct Tree {
    pub root: u32,
    pub tubes: Vec<Tube>,
    /// For each station of the tree but the root, the position of the tube to its parent.
    above: Vec<u32>,
}

impl Tree {
    /// Plucks leaves until the root is left. The XOR of a leaf's tubes is its one tube.
    pub fn hang(stations: usize, root: u32, mut tubes: Vec<Tube>) -> Self {
        let mut sites = vec![(0_u32, 0_u32); stations];
        for (position, tube) in (0..).zip(&tubes) {
            for end in tube.ends {
                let (degree, xor) = &mut sites[end as usize];
                (*degree, *xor) = (*degree + 1, *xor ^ position);
            }
        }
        for mut leaf in 0..stations as u32 {
            while let (degree @ 1, position) = &mut sites[leaf as usize]
                && leaf != root
            {
                let position = *position;
                *degree = 0;
                let tube = &mut tubes[position as usize];
                let parent = tube.other_end(leaf);
                tube.ends = [leaf, parent];
                let (degree, xor) = &mut sites[parent as usize];
                (*degree, *xor) = (*degree - 1, *xor ^ position);
                leaf = parent;
            }
        }
        Self { root, tubes, above: sites.into_iter().map(|(_, position)| position).collect() }
    }

    pub fn stations(&self) -> impl Iterator<Item = u32> {
        std::iter::once(self.root).chain(self.tubes.iter().map(|tube| tube.ends[0]))
    }

    fn tube_above(&self, station: u32) -> Option<Tube> {
        (station != self.root).then(|| self.tubes[self.above[station as usize] as usize])
    }

    /// The tube of the tree that joins these two, if one does.
    pub fn tube_between(&self, [a, b]: [u32; 2]) -> Option<Tube> {
        let mut tubes = [a, b].into_iter().filter_map(|end| self.tube_above(end));
        tubes.find(|tube| tube.ends == [a, b] || tube.ends == [b, a])
    }

    /// The stations from one to the other, both included.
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
