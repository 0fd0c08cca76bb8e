//! The shots that achieve the least cost, in time linear in the path.

use std::ops::Range;

use super::Network;
use crate::engine::error::Error;

/// How a parcel is fired.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Power {
    /// One tube, for `A[source]`.
    Low,
    /// Any number of tubes, for `B[source]` and each tube's step cost.
    High,
}

/// One firing of a parcel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Shot {
    /// The station that fires.
    pub source: u32,
    /// The station where the parcel lands.
    pub destination: u32,
    /// The power to use.
    pub power: Power,
    /// The dial setting: how many tubes the parcel crosses.
    pub tubes: u32,
    /// The price of this shot.
    pub cost: u64,
}

/// A cheapest way from one station to another. Iterate over it for the shots, in order.
///
/// On a tie, a resting parcel goes at low power and a flying one flies on.
#[derive(Clone, Debug, Default)]
pub struct Route {
    total_cost: u64,
    path: Vec<u32>,
    /// One for each station of the path.
    stops: Vec<PathStation>,
    /// Where in the path the last shot given starts and ends.
    last_shot: Range<usize>,
}

/// The best choices at a station on the path.
#[derive(Clone, Copy, Debug)]
struct PathStation {
    /// A or B, whichever `power` calls for.
    price: u32,
    /// The price of the tube to the next station on the path.
    step_cost: u32,
    power: Power,
    flies_on: bool,
}

impl Route {
    /// The sum of all the shots' costs, which is what a query answers.
    pub fn total_cost(&self) -> u64 {
        self.total_cost
    }

    /// The stations that a parcel flies over, in order, on the shot that [`next`](Self::next) gave
    /// last. There is one fewer than the shot has tubes. O(1).
    pub fn via(&self) -> &[u32] {
        self.path.get(self.last_shot.start + 1..self.last_shot.end).unwrap_or_default()
    }

    /// The memory held.
    pub(crate) fn bytes(&self) -> usize {
        self.stops.capacity() * size_of::<PathStation>() + self.path.capacity() * size_of::<u32>()
    }
}

impl Iterator for Route {
    type Item = Shot;

    fn next(&mut self) -> Option<Shot> {
        let start = self.last_shot.end;
        let (from, ahead) = self.stops[start..].split_first()?;
        let (tubes, flight_cost) = match from.power {
            _ if ahead.is_empty() => return None,
            Power::Low => (1, 0),
            Power::High => {
                let tubes = 1 + ahead.iter().take_while(|stop| stop.flies_on).count();
                let crossed = &self.stops[start..][..tubes];
                (tubes, crossed.iter().map(|stop| u64::from(stop.step_cost)).sum())
            }
        };
        self.last_shot = start..start + tubes;
        Some(Shot {
            source: self.path[start],
            destination: self.path[start + tubes],
            power: from.power,
            tubes: tubes as u32,
            cost: u64::from(from.price) + flight_cost,
        })
    }
}

impl Network {
    /// A cheapest route, in time and memory linear in the path. It needs no tables.
    ///
    /// # Errors
    ///
    /// If `source` or `destination` is not a station, or there is no route between them.
    pub fn route(&self, source: u32, destination: u32) -> Result<Route, Error> {
        self.check_pair(source, destination)?;
        Ok(self.route_unless(source, destination, |_| false).expect("nothing stops this search"))
    }

    /// The most memory that finding and holding one route can take.
    pub(crate) fn route_bytes(&self) -> usize {
        (self.topology.longest_path + 1) * (size_of::<PathStation>() + 3 * size_of::<u32>())
    }

    /// [`route`](Self::route) for a checked pair; `None` if `should_stop` says so, given the tubes
    /// walked so far.
    pub(crate) fn route_unless(
        &self,
        source: u32,
        destination: u32,
        should_stop: impl Fn(usize) -> bool,
    ) -> Option<Route> {
        let mut route = Route::default();
        self.route_into(&mut route, source, destination, should_stop)?;
        Some(route)
    }

    /// As [`route_unless`](Self::route_unless), but in the memory of an earlier route.
    pub(crate) fn route_into(
        &self,
        route: &mut Route,
        source: u32,
        destination: u32,
        should_stop: impl Fn(usize) -> bool,
    ) -> Option<()> {
        let Route { total_cost, path, stops, last_shot } = route;
        *last_shot = 0..0;
        stops.clear();
        self.topology.find_path(source, destination, path, should_stop)?;
        stops.reserve_exact(path.len());
        stops.push(PathStation { price: 0, step_cost: 0, power: Power::Low, flies_on: false });
        // The least cost of the rest of the way, from rest and from flight.
        let mut resting = 0;
        let mut flying = 0;
        for &[station, next] in path.array_windows().rev() {
            let step_cost = if self.parents()[station as usize] == next {
                self.tube_above(station).step_cost
            } else {
                self.tube_above(next).reverse_step_cost
            };
            let low = self.low_costs[station as usize];
            let base = self.base_costs[station as usize];
            let fly_on = u64::from(step_cost) + flying;
            let by_low = u64::from(low) + resting;
            let by_high = u64::from(base) + fly_on;
            let (power, price) =
                if by_low <= by_high { (Power::Low, low) } else { (Power::High, base) };
            resting = by_low.min(by_high);
            flying = resting.min(fly_on);
            stops.push(PathStation { price, step_cost, power, flies_on: fly_on <= resting });
        }
        stops.reverse();
        *total_cost = resting;
        Some(())
    }
}
