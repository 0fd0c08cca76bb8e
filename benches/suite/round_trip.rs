//! One pair's round trip on an idle server, against the ceiling's.
//!
//! A trip takes three times as long when its two ends are on different cores, since each must then
//! wake an idle one. So it is also measured with both servers placed alike.

use multihop::workload::Shape;
use rustix::thread::{CpuSet, Pid, sched_getaffinity, sched_setaffinity};

use crate::ceiling;
use crate::measure::{heading, medians, quantile, rival};
use crate::process::Server;
use crate::requests::{Requests, runtime};

pub fn against_ceiling() {
    let (runtime, server, ceiling, rival) =
        (runtime(), Server::start(&[]), ceiling::start(), rival(&[]));
    let prepare = |server| (server, runtime.block_on(Requests::prepare(server, Shape::Random)));
    let mut sides = vec![prepare(&server)];
    sides.push((&ceiling, sides[0].1.for_ceiling()));
    sides.extend(rival.as_ref().map(prepare));

    let all = sched_getaffinity(None).unwrap();
    let only = |nth| {
        let mut core = CpuSet::new();
        core.set((0..CpuSet::MAX_CPU).filter(|&core| all.is_set(core)).nth(nth)?);
        Some(core)
    };
    heading(
        "One pair's round trip",
        "client and server | median, µs | over the ceiling's | over the rival's",
    );
    for (label, cores) in [
        ("where the system puts them", Some((all, all))),
        ("on one core", only(0).zip(only(0))),
        ("on two cores", only(0).zip(only(1))),
    ] {
        let Some((clients, servers)) = cores else { continue };
        sched_setaffinity(None, &clients).unwrap();
        sides.iter().for_each(|(server, _)| confine(server, &servers));
        let [trip, over_ceiling, over_rival] = medians(15, || {
            let trips = runtime.block_on(median_trips(&sides));
            [trips[0], trips[0] / trips[1], trips[0] / trips.get(2).unwrap_or(&f64::NAN)]
        });
        println!("| {label} | {trip:.0} | **{over_ceiling:.2}** | {over_rival:.2} |");
    }
    sched_setaffinity(None, &all).unwrap();
}

fn confine(server: &Server, cores: &CpuSet) {
    for thread in std::fs::read_dir(format!("/proc/{}/task", server.child.id())).unwrap() {
        let thread = thread.unwrap().file_name().to_str().unwrap().parse().unwrap();
        // A thread that was idle may have ended meanwhile.
        let _ = sched_setaffinity(Pid::from_raw(thread), cores);
    }
}

/// The system keeps a placement for a while, so the servers take short turns.
async fn median_trips(sides: &[(&Server, Requests)]) -> Vec<f64> {
    let mut turns = Vec::new();
    for (server, requests) in sides {
        turns.push((server.stub().await, requests, Vec::new()));
    }
    for _ in 0..40 {
        for (stub, requests, trips) in &mut turns {
            trips.extend(requests.ping_pong(stub.clone(), |count| count < 50).await);
        }
    }
    turns.into_iter().map(|(.., trips)| quantile(trips, 0.5)).collect()
}
