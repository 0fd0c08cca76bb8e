//! A build in two steps, so that the size of the tables is known before their memory is taken.

use std::num::NonZero;
use std::sync::Mutex;

use super::decomposition::{Node, decompose, lay_out};
use super::entry::{Level, MAX_LEVELS, Width, Window};
use super::fill::LevelFill;
use super::head::Head;
use super::pages::Pages;
use super::{Network, ShouldStop, Tables};

/// Below this many stations a thread, starting the thread costs more than it saves.
const STATIONS_PER_THREAD: usize = 4096;

/// A decomposed network whose tables are laid out but not yet filled.
pub(crate) struct Blueprint {
    network: Network,
    nodes: Pages<Node>,
    heads_in_preorder: Pages<Head>,
    nodes_by_slot: Vec<u32>,
    levels: Vec<Level>,
    /// The heads, then each level's up and down tables.
    arena_bytes: usize,
}

impl Blueprint {
    /// The most working memory that checking a network and building its tables take a station.
    pub const SCRATCH_BYTES_PER_STATION: usize = 72;

    /// `None` if told to stop.
    pub fn new(network: Network, should_stop: ShouldStop) -> Option<Self> {
        let mut nodes = lay_out(&network);
        let mut heads_in_preorder = decompose(&mut nodes, should_stop)?;
        let (levels, arena_bytes) = plan_levels(&network, &nodes);

        let mut next_slots: Vec<u32> = levels.iter().map(|level| level.stations()).collect();
        let mut nodes_by_slot = vec![0; nodes.len()];
        for ((node, head), index) in nodes.iter_mut().zip(&mut *heads_in_preorder).zip(0..) {
            let slot = &mut next_slots[usize::from(node.level)];
            node.slot = *slot;
            *head = head.with_slot(*slot);
            nodes_by_slot[*slot as usize] = index;
            *slot += 1;
        }
        Some(Self { network, nodes, heads_in_preorder, nodes_by_slot, levels, arena_bytes })
    }

    /// What [`Tables::bytes`] will be.
    pub fn table_bytes(&self) -> usize {
        self.arena_bytes + self.network.station_count() * Network::BYTES_PER_STATION
    }

    /// Fills the levels, which are independent, on every core. `None` if told to stop.
    pub fn build(self, should_stop: ShouldStop) -> Option<Tables> {
        let mut arena = Pages::zeroed(self.arena_bytes);
        let (heads, mut rest) = arena.split_at_mut(self.nodes.len() * size_of::<Head>());
        let mut jobs: Vec<Job> =
            vec![Box::new(|| self.copy_heads(bytemuck::cast_slice_mut(heads)))];
        let mut unfilled = &self.nodes_by_slot[..];
        for (level, number) in self.levels.iter().zip(0..) {
            let (up, down, centroids);
            (up, rest) = rest.split_at_mut(level.table_bytes());
            (down, rest) = rest.split_at_mut(level.table_bytes());
            (unfilled, centroids) = unfilled.split_at(level.stations() as usize);
            let fill = LevelFill {
                nodes: &self.nodes,
                step_cost: self.network.step_cost,
                level: number,
                width: level.width(),
                up,
                down,
            };
            jobs.push(Box::new(move || fill.run(centroids)));
        }
        run_all(jobs, self.nodes.len() / STATIONS_PER_THREAD, should_stop)?;

        let mut levels = [Level::default(); MAX_LEVELS];
        levels[..self.levels.len()].copy_from_slice(&self.levels);
        Some(Tables { bytes: self.table_bytes(), network: self.network, arena, levels })
    }

    fn copy_heads(&self, by_station: &mut [Head]) {
        let in_preorder = &*self.heads_in_preorder;
        for (head, &index) in by_station.iter_mut().zip(&self.network.tree.preorder) {
            *head = in_preorder[index as usize];
        }
    }
}

/// Sizes each level's tables. Also returns the size of the arena.
fn plan_levels(network: &Network, nodes: &[Node]) -> (Vec<Level>, usize) {
    let mut centroid_counts = [0; MAX_LEVELS];
    for node in nodes {
        centroid_counts[usize::from(node.level)] += 1;
    }
    let highest = |costs: &[u32]| u64::from(costs.iter().copied().fold(0, u32::max));
    let (highest_low, highest_base) = (highest(&network.low_costs), highest(&network.base_costs));

    let mut levels = Vec::new();
    let (mut stations, mut end) = (nodes.len() as u32, nodes.len() * size_of::<Head>());
    while stations > 0 {
        stations -= centroid_counts[levels.len()];
        // No part around a centroid has more than half of its component.
        let tubes = (nodes.len() >> (levels.len() + 1)).min(network.tree.longest_path) as u64;
        let one_shot = highest_base + tubes * u64::from(network.step_cost);
        let width = Width::for_costs_up_to(one_shot.min(tubes * highest_low));
        let level = Level::new(end, stations, width);
        end += 2 * level.table_bytes();
        levels.push(level);
    }
    (levels, end + Window::BYTES)
}

type Job<'a> = Box<dyn FnOnce() + Send + 'a>;

/// Uses threads of its own rather than a pool: they inherit the caller's priority, and a small
/// build never queues behind a large one.
fn run_all(jobs: Vec<Job>, most_threads: usize, should_stop: ShouldStop) -> Option<()> {
    let threads = match most_threads.min(jobs.len()) {
        0 | 1 => 1,
        most => most.min(std::thread::available_parallelism().map_or(1, NonZero::get)),
    };
    let queue = Mutex::new(jobs.into_iter());
    let next_job = || queue.lock().expect("nothing panics under this lock").next();
    let work = || {
        while !should_stop()
            && let Some(job) = next_job()
        {
            job();
        }
    };
    std::thread::scope(|scope| {
        for _ in 1..threads {
            // If the system has no thread to spare, the others do its share.
            let _ = std::thread::Builder::new().spawn_scoped(scope, work);
        }
        work();
    });
    next_job().is_none().then_some(())
}
