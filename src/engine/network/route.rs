//! The shots that achieve the least cost, in time linear in the path.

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
#[derive(Clone, Debug)]
pub struct Route {
    total_cost: u64,
    stops: Vec<PathStation>,
    position: usize,
}

/// A station on the path, with the best choices there.
#[derive(Clone, Copy, Debug)]
struct PathStation {
    station: u32,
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

    /// The memory held.
    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.stops[..])
    }
}

impl Iterator for Route {
    type Item = Shot;

    fn next(&mut self) -> Option<Shot> {
        let (from, ahead) = self.stops[self.position..].split_first()?;
        let (tubes, flight_cost) = match from.power {
            _ if ahead.is_empty() => return None,
            Power::Low => (1, 0),
            Power::High => {
                let tubes = 1 + ahead.iter().take_while(|stop| stop.flies_on).count();
                let crossed = &self.stops[self.position..][..tubes];
                (tubes, crossed.iter().map(|stop| u64::from(stop.step_cost)).sum())
            }
        };
        self.position += tubes;
        Some(Shot {
            source: from.station,
            destination: ahead[tubes - 1].station,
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
    /// If `source` or `destination` is not a station, or they are in different trees.
    pub fn route(&self, source: u32, destination: u32) -> Result<Route, Error> {
        self.check_pair(source, destination)?;
        Ok(self.route_unless(source, destination, |_| false).expect("nothing stops this search"))
    }

    /// The most memory that finding and holding one route can take.
    pub(crate) fn route_bytes(&self) -> usize {
        (self.topology.longest_path + 1) * (size_of::<PathStation>() + 2 * size_of::<u32>())
    }

    /// [`route`](Self::route) for a checked pair; `None` if `should_stop` says so, given the tubes
    /// walked so far.
    pub(crate) fn route_unless(
        &self,
        source: u32,
        destination: u32,
        should_stop: impl Fn(usize) -> bool,
    ) -> Option<Route> {
        let (upward, downward) = self.topology.path(source, destination, should_stop)?;
        let mut stops = Vec::with_capacity(upward.len() + downward.len());
        let (station, power) = (destination, Power::Low);
        stops.push(PathStation { station, price: 0, step_cost: 0, power, flies_on: false });
        // The least cost of the rest of the way, from rest and from flight.
        let (mut resting, mut flying) = (0, 0);
        let backward = downward.iter().chain(upward.iter().rev()).skip(1);
        // A tube's price is kept at its child end. That is every station on the path but the one
        // nearest the root.
        let tubes = downward.iter().chain(upward.iter().rev().skip(1));
        for (&station, &lower_end) in backward.zip(tubes) {
            let step_cost = self.steps.above(lower_end);
            let (low, base) = (self.low_costs[station as usize], self.base_costs[station as usize]);
            let fly_on = u64::from(step_cost) + flying;
            let (by_low, by_high) = (u64::from(low) + resting, u64::from(base) + fly_on);
            let (power, price) =
                if by_low <= by_high { (Power::Low, low) } else { (Power::High, base) };
            resting = by_low.min(by_high);
            flying = resting.min(fly_on);
            stops.push(PathStation {
                station,
                price,
                step_cost,
                power,
                flies_on: fly_on <= resting,
            });
        }
        stops.reverse();
        Some(Route { total_cost: resting, stops, position: 0 })
    }
}
