//! Runs the jobs of a build on several cores.

use std::num::NonZero;
use std::sync::{LazyLock, Mutex};

/// Polled during long work; `true` cancels it. Once it returns `true`, it must keep doing so.
pub(crate) type ShouldStop<'a> = &'a (dyn Fn() -> bool + Sync);

/// With fewer stations per thread than this, starting a thread costs more than it saves.
pub(super) const STATIONS_PER_THREAD: usize = 4096;

/// Cached, because `available_parallelism` reads several cgroup files on each call.
pub(super) static CORES: LazyLock<usize> =
    LazyLock::new(|| std::thread::available_parallelism().map_or(1, NonZero::get));

/// How many threads are worth starting for work on this many stations.
pub(super) fn threads_for(stations: usize) -> usize {
    (stations / STATIONS_PER_THREAD).clamp(1, *CORES)
}

/// Runs `work` on each job, starting them in order. `None` if `should_stop` left any unstarted.
///
/// It uses threads of its own rather than a pool: they inherit the caller's priority, and a small
/// build never queues behind a large one.
pub(super) fn for_each<Job: Send>(
    jobs: Vec<Job>,
    threads: usize,
    should_stop: ShouldStop,
    work: impl Fn(Job) + Sync,
) -> Option<()> {
    let threads = threads.min(jobs.len());
    let queue = Mutex::new(jobs.into_iter());
    let next_job = || queue.lock().expect("nothing panics under this lock").next();
    let work = || {
        while !should_stop()
            && let Some(job) = next_job()
        {
            work(job);
        }
    };
    std::thread::scope(|scope| {
        for _ in 1..threads {
            // If the system has no thread to spare, the others do its share.
            let _ = std::thread::Builder::new().spawn_scoped(scope, work);
        }
        work();
    });
    if next_job().is_none() { Some(()) } else { None }
}

/// Runs two independent passes over this many stations, side by side if that is worth a thread.
pub(super) fn both<A: Send, B: Send>(
    stations: usize,
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    let mut a = None;
    let mut b = None;
    let jobs: Vec<Box<dyn FnOnce() + Send>> =
        vec![Box::new(|| a = Some(first())), Box::new(|| b = Some(second()))];
    // One pass is lighter than a build, so it takes more stations to be worth a thread.
    for_each(jobs, threads_for(stations / 4), &|| false, |job| job());
    a.zip(b).expect("nothing stops these jobs")
}

/// Shares one pass over `items` between two threads. `work` gets a half, and where it starts.
pub(super) fn in_halves<T: Send>(items: &mut [T], work: impl Fn(usize, &mut [T]) + Sync) {
    let count = items.len();
    let (first, second) = items.split_at_mut(count / 2);
    both(count, || work(0, first), || work(count / 2, second));
}
