//! A route with the stations that its shots fly over.

use tonic::{Status, Streaming};

use super::error::Error;
use crate::proto::named::RouteResponse;

/// The messages of [`Client::route_with_via`](super::Client::route_with_via).
#[derive(Debug)]
pub struct RouteStream(pub(super) Streaming<RouteResponse>);

impl RouteStream {
    /// The next shots, or `None` after the last. Each has its whole `via`, so `more_via` is empty.
    pub async fn message(&mut self) -> Result<Option<RouteResponse>, Error> {
        let Some(mut whole) = self.0.message().await? else { return Ok(None) };
        while let Some(last) = whole.shots.last_mut()
            && last.via.len() + 1 < last.tubes as usize
        {
            let lacking =
                || Status::data_loss("the server left out stations that a shot flies over");
            let next = self.0.message().await?.ok_or_else(lacking)?;
            last.via.extend(next.more_via);
            whole.shots.extend(next.shots);
        }
        Ok(Some(whole))
    }
}
