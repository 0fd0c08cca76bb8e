//! The textbook solution: binary lifting over 2x2 (min, +) matrices. O(log N) a query.

use std::io::{BufWriter, Read, Write};

use multihop::workload::Workload;

/// The least cost over some tubes: `[start][end]`, where 0 is resting and 1 is flying.
#[derive(Clone, Copy)]
struct Transfer([[u64; 2]; 2]);

impl Transfer {
    const NO_TUBES: Self = Self([[0, u64::MAX / 4], [u64::MAX / 4, 0]]);

    fn and(self, next: Self) -> Self {
        Self(self.0.map(|[resting, flying]| {
            [0, 1].map(|end| (resting + next.0[0][end]).min(flying + next.0[1][end]))
        }))
    }
}

/// For each station, the way to and from its ancestor 2^k tubes up.
struct Rung {
    ancestor: Vec<u32>,
    climb: Vec<Transfer>,
    descend: Vec<Transfer>,
}

pub struct Baseline {
    depth: Vec<u32>,
    rungs: Vec<Rung>,
}

impl Baseline {
    pub fn new(workload: &Workload) -> Self {
        let (parent, depth) = root(workload);
        let step = u64::from(workload.high_power_step_cost);
        let depart = |station: u32| {
            let low = u64::from(workload.low_power_costs[station as usize]);
            let high = u64::from(workload.high_power_base_costs[station as usize]) + step;
            Transfer([[low.min(high), high], [low.min(step), step]])
        };
        let climb = (0..parent.len() as u32).map(depart).collect();
        let mut rungs = vec![Rung {
            climb,
            descend: parent.iter().copied().map(depart).collect(),
            ancestor: parent,
        }];
        for _ in 0..depth.iter().copied().fold(1, u32::max).ilog2() {
            let Rung { ancestor, climb, descend } = &rungs[rungs.len() - 1];
            let halfway = || ancestor.iter().map(|&station| station as usize);
            rungs.push(Rung {
                ancestor: halfway().map(|halfway| ancestor[halfway]).collect(),
                climb: halfway()
                    .zip(climb)
                    .map(|(halfway, first)| first.and(climb[halfway]))
                    .collect(),
                descend: halfway()
                    .zip(descend)
                    .map(|(halfway, &last)| descend[halfway].and(last))
                    .collect(),
            });
        }
        Self { depth, rungs }
    }

    pub fn query(&self, source: u32, destination: u32) -> u64 {
        let mut up = (source as usize, Transfer::NO_TUBES);
        let mut down = (destination as usize, Transfer::NO_TUBES);
        let raise_source = |(at, so_far): (usize, Transfer), rung: &Rung| {
            (rung.ancestor[at] as usize, so_far.and(rung.climb[at]))
        };
        let raise_destination = |(at, so_far): (usize, Transfer), rung: &Rung| {
            (rung.ancestor[at] as usize, rung.descend[at].and(so_far))
        };
        let depths = (self.depth[up.0], self.depth[down.0]);
        up = self.rungs_of(depths.0.saturating_sub(depths.1)).fold(up, raise_source);
        down = self.rungs_of(depths.1.saturating_sub(depths.0)).fold(down, raise_destination);
        if up.0 != down.0 {
            for rung in self.rungs.iter().rev() {
                if rung.ancestor[up.0] != rung.ancestor[down.0] {
                    (up, down) = (raise_source(up, rung), raise_destination(down, rung));
                }
            }
            (up, down) =
                (raise_source(up, &self.rungs[0]), raise_destination(down, &self.rungs[0]));
        }
        up.1.and(down.1).0[0][0]
    }

    pub fn answer(&self, sources: &[u32], destinations: &[u32]) -> Vec<u64> {
        sources
            .iter()
            .zip(destinations)
            .map(|(&source, &destination)| self.query(source, destination))
            .collect()
    }

    /// The rungs that add up to this many tubes.
    fn rungs_of(&self, mut tubes: u32) -> impl Iterator<Item = &Rung> {
        std::iter::from_fn(move || {
            let rung = self.rungs.get(tubes.trailing_zeros() as usize)?;
            tubes &= tubes - 1;
            Some(rung)
        })
    }
}

/// Parents and depths from station 0, by breadth-first search.
fn root(workload: &Workload) -> (Vec<u32>, Vec<u32>) {
    const END: usize = usize::MAX;
    let stations = workload.low_power_costs.len();
    let (mut first_exit, mut exits) = (vec![END; stations], Vec::with_capacity(2 * stations));
    for (&u, &v) in workload.tube_u.iter().zip(&workload.tube_v) {
        for (from, to) in [(u, v), (v, u)] {
            let next = std::mem::replace(&mut first_exit[from as usize], exits.len());
            exits.push((to, next));
        }
    }
    let (mut parent, mut depth) = (vec![0; stations], vec![0; stations]);
    let mut queue = std::collections::VecDeque::from([0]);
    while let Some(station) = queue.pop_front() {
        let mut exit = first_exit[station as usize];
        while let Some(&(child, next)) = exits.get(exit) {
            if child != parent[station as usize] {
                (parent[child as usize], depth[child as usize]) =
                    (station, depth[station as usize] + 1);
                queue.push_back(child);
            }
            exit = next;
        }
    }
    (parent, depth)
}

/// The whole grader, trusting its input.
pub fn solve_stdin() {
    let mut text = Vec::new();
    std::io::stdin().read_to_end(&mut text).unwrap();
    let words = text.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
    let mut numbers =
        words.map(|word| word.iter().fold(0, |value, digit| value * 10 + u32::from(digit - b'0')));
    let [stations, queries, high_power_step_cost] = [(); 3].map(|()| numbers.next().unwrap());
    let [low_power_costs, high_power_base_costs] =
        [(); 2].map(|()| numbers.by_ref().take(stations as usize).collect());
    let [(tube_u, tube_v), (sources, destinations)] = [stations - 1, queries].map(|count| {
        (0..count).map(|_| (numbers.next().unwrap(), numbers.next().unwrap())).unzip()
    });
    let workload = Workload {
        high_power_step_cost,
        low_power_costs,
        high_power_base_costs,
        tube_u,
        tube_v,
        sources,
        destinations,
    };
    let mut out = BufWriter::new(std::io::stdout().lock());
    for cost in Baseline::new(&workload).answer(&workload.sources, &workload.destinations) {
        writeln!(out, "{cost}").unwrap();
    }
}
