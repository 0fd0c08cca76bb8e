//! The textbook solution: binary lifting over 2x2 (min, +) matrices. O(log N) a query.
//!
//! Costs are doubles, which are exact up to millions of stations. That gives a portable build the
//! vector minimum that C++ compiled for the machine gets for integers.

use std::io::{BufWriter, Read, Write};

use multihop::workload::Workload;

/// The least cost over some tubes: `[start][end]`, where 0 is resting and 1 is flying.
#[derive(Clone, Copy)]
#[repr(align(32))]
struct Transfer([[f64; 2]; 2]);

impl Transfer {
    fn and(self, next: Self) -> Self {
        Self(self.0.map(|so_far| next.after(so_far)))
    }

    /// Extends the least costs of ending in each state.
    fn after(&self, [resting, flying]: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|end| least(resting + self.0[0][end], flying + self.0[1][end]))
    }

    /// Extends the least costs of starting in each state.
    fn before(&self, [resting, flying]: [f64; 2]) -> [f64; 2] {
        self.0.map(|to| least(to[0] + resting, to[1] + flying))
    }
}

/// One instruction, where `f64::min` also minds NaN.
fn least(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// A journey starts and ends at rest.
const AT_REST: [f64; 2] = [0.0, f64::INFINITY];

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
        let step = f64::from(workload.high_power_step_cost);
        let depart = |station: u32| {
            let low = f64::from(workload.low_power_costs[station as usize]);
            let high = f64::from(workload.high_power_base_costs[station as usize]) + step;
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
        let (mut up, mut down) = (source as usize, destination as usize);
        let (mut rise, mut fall) = (AT_REST, AT_REST);
        let depths = (self.depth[up], self.depth[down]);
        for rung in self.rungs_of(depths.0.saturating_sub(depths.1)) {
            (rise, up) = (rung.climb[up].after(rise), rung.ancestor[up] as usize);
        }
        for rung in self.rungs_of(depths.1.saturating_sub(depths.0)) {
            (fall, down) = (rung.descend[down].before(fall), rung.ancestor[down] as usize);
        }
        if up != down {
            for rung in self.rungs.iter().rev() {
                let above = (rung.ancestor[up] as usize, rung.ancestor[down] as usize);
                if above.0 != above.1 {
                    (rise, fall) = (rung.climb[up].after(rise), rung.descend[down].before(fall));
                    (up, down) = above;
                }
            }
            let last = &self.rungs[0];
            (rise, fall) = (last.climb[up].after(rise), last.descend[down].before(fall));
        }
        least(rise[0] + fall[0], rise[1] + fall[1]) as u64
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
