//! `PinNetwork` and `HoldNetwork`.

use std::future::ready;

use futures_util::stream::{self, StreamExt};
use tonic::Result;

use super::responses::Responses;
use crate::proto::named::{HoldNetworkResponse, PinNetworkResponse};
use crate::server::caller::Caller;
use crate::server::status::shutting_down;

pub async fn pin(caller: Caller, name: &str) -> Result<PinNetworkResponse> {
    let version = caller.read(name).await?;
    let summary = caller.state.catalog.pin(version)?.pinned_summary();
    Ok(PinNetworkResponse { info: Some(summary.into()) })
}

/// The pin is held until the stream is dropped, so a cancel, a deadline, a revoked token and a dead
/// connection all let go of it.
pub async fn hold(caller: Caller, name: &str) -> Result<Responses<HoldNetworkResponse>> {
    let version = caller.read(name).await?;
    let hold = caller.state.catalog.hold(version)?;
    let first = ready(Ok(HoldNetworkResponse { info: Some(hold.summary().into()) }));
    let ending = async move {
        tokio::select! {
            cause = hold.lost() => Err(cause.into()),
            () = caller.state.stages.draining.cancelled() => Err(shutting_down()),
        }
    };
    Ok(stream::once(first).chain(stream::once(ending)).boxed())
}
