//! The shots of routes.

use std::io;

use super::stations::{StationList, StationRef};
use super::{Backend, Pricer, as_refusal};
use crate::cli::output::is_missing;
use crate::client::{AsStations, Error, Refusal};
use crate::engine::{Field, Place};
use crate::proto::named::{self, Shot};
use crate::{NO_ROUTE, Network, Power, Route, UNKNOWN_STATION};

impl Pricer {
    /// The shots of one route. Only ends that are names can be given `with_via`.
    pub async fn route(
        &self,
        ends: [StationRef<'_>; 2],
        with_via: bool,
        mut on_shot: impl FnMut(Shot) -> io::Result<()>,
    ) -> anyhow::Result<()> {
        match (&self.backend, ends) {
            (Backend::Server(client, name), [StationRef::Number(from), StationRef::Number(to)]) => {
                // Every release of the server has this call.
                let mut replies = client.route(name, from, to).await?;
                while let Some(reply) = replies.message().await.map_err(Error::from)? {
                    for shot in reply.shots {
                        on_shot(Shot {
                            source: shot.source.to_string(),
                            destination: shot.destination.to_string(),
                            power: shot.power,
                            tubes: shot.tubes,
                            cost: shot.cost,
                            via: Vec::new(),
                        })?;
                    }
                }
                return Ok(());
            }
            (Backend::Server(client, name), [StationRef::Name(from), StationRef::Name(to)]) => {
                match client.open_route(name, from, to, with_via).await {
                    // A server that is too old for `via` is answered from a download, below.
                    Err(error) if with_via && error.is_unimplemented() => {}
                    replies => {
                        let mut replies = replies?;
                        while let Some(reply) = replies.message().await? {
                            reply.shots.into_iter().try_for_each(&mut on_shot)?;
                        }
                        return Ok(());
                    }
                }
            }
            _ => {}
        }
        let network = self.network().await?;
        let number = |end: Field, station: StationRef| match station {
            StationRef::Number(number) => Ok(number),
            StationRef::Name(name) => network.find_at(Some(Place::Single(end)), name),
        };
        let source = number(Field::Source, ends[0])?;
        let route = network.route(source, number(Field::Destination, ends[1])?)?;
        Ok(shots(&network, route, with_via).try_for_each(on_shot)?)
    }

    /// Gives each shot with the position of its pair, and returns the pairs' costs.
    ///
    /// A pair with no answer fails with a [`Refusal`], before the first shot.
    pub async fn routes(
        &self,
        sources: &StationList,
        destinations: &StationList,
        with_via: bool,
        mut on_shot: impl FnMut(usize, Shot) -> io::Result<()>,
    ) -> anyhow::Result<Vec<u64>> {
        match &self.backend {
            Backend::File(local) => {
                let costs = local.query([sources, destinations]).map_err(Refusal::from)?.costs;
                let [sources, destinations] = local.numbers([sources, destinations])?;
                for pair in (0..costs.len()).filter(|&pair| !is_missing(costs[pair])) {
                    let route = local.network.route(sources[pair], destinations[pair])?;
                    shots(&local.network, route, with_via)
                        .try_for_each(|shot| on_shot(pair, shot))?;
                }
                Ok(costs)
            }
            Backend::Server(client, name) => {
                let sources = sources.as_stations().to_strings();
                let destinations = destinations.as_stations().to_strings();
                let mut costs = vec![0; sources.len()];
                let routes = client.routes(name, sources, destinations, with_via).await;
                let mut routes = routes.map_err(as_refusal)?;
                while let Some((pair, shot)) = routes.next().await.map_err(as_refusal)? {
                    costs[pair as usize] += shot.cost;
                    on_shot(pair as usize, shot)?;
                }
                for pair in routes.no_route_pairs {
                    costs[pair as usize] = NO_ROUTE;
                }
                for pair in routes.unknown_station_pairs {
                    costs[pair as usize] = UNKNOWN_STATION;
                }
                Ok(costs)
            }
        }
    }
}

/// A route's shots, as a server would send them.
fn shots(network: &Network, mut route: Route, with_via: bool) -> impl Iterator<Item = Shot> {
    let name = |station: u32| str::to_owned(&network.name(station));
    std::iter::from_fn(move || {
        let shot = route.next()?;
        let power = if shot.power == Power::High { named::Power::High } else { named::Power::Low };
        let via = if with_via { route.via() } else { &[] };
        Some(Shot {
            source: name(shot.source),
            destination: name(shot.destination),
            power: power.into(),
            tubes: shot.tubes,
            cost: shot.cost,
            via: via.iter().copied().map(name).collect(),
        })
    })
}
