//! Pins, which keep one version of a network readable.

use std::time::Duration;

use tokio_util::task::AbortOnDropHandle;
use tonic::{Code, Status, Streaming};

use super::connection::{Client, if_too_old_for, required_named};
use super::error::Error;
use crate::proto::{NetworkInfo, named};

const FIRST_RETRY_DELAY: Duration = Duration::from_millis(20);
const LONGEST_RETRY_DELAY: Duration = Duration::from_secs(1);

type HoldCall = Streaming<named::HoldNetworkResponse>;

/// A pin from [`Client::hold`]. Dropping it leaves an ordinary [pin](Client::pin).
#[derive(Debug)]
#[must_use = "the pin is held only until this is dropped"]
pub struct HeldPin {
    info: NetworkInfo,
    /// `None` if the server is too old to hold pins.
    _holder: Option<AbortOnDropHandle<()>>,
}

impl HeldPin {
    /// `NAME@VERSION`, which every call that reads takes.
    pub fn name(&self) -> &str {
        &self.info.name
    }

    /// The pinned version.
    pub fn info(&self) -> &NetworkInfo {
        &self.info
    }
}

impl Client {
    /// Keeps the current version readable, whatever is written later, under the name that this
    /// returns: `NAME@VERSION`.
    ///
    /// The pin lasts until it has been unused for ten minutes, newer pins or networks need its
    /// place, or its network is deleted. Reads then fail with
    /// [`Reason::PinLost`](super::Reason::PinLost). For a job, use [`hold`](Self::hold).
    pub async fn pin(&self, name: &str) -> Result<NetworkInfo, Error> {
        let request = named::PinNetworkRequest { name: name.to_owned() };
        let response = self.named_stub(name).pin_network(request).await;
        let response = response.map_err(|status| if_too_old_for("pins", status))?;
        required_named(response.into_inner().info)
    }

    /// [Pins](Self::pin) the current version and holds it until the result is dropped. Meanwhile
    /// it does not expire, and no other pin displaces it.
    ///
    /// If the connection breaks, the version is held again as soon as the server answers. A server
    /// that is too old to hold pins gives an ordinary one.
    pub async fn hold(&self, name: &str) -> Result<HeldPin, Error> {
        let (call, info) = match self.open_hold(name).await {
            Err(status) if status.code() == Code::Unimplemented => {
                return Ok(HeldPin { info: self.pin(name).await?, _holder: None });
            }
            opened => opened?,
        };
        let info = required_named(info)?;
        let holder = tokio::spawn(self.clone().keep_holding(info.name.clone(), call));
        Ok(HeldPin { info, _holder: Some(AbortOnDropHandle::new(holder)) })
    }

    async fn open_hold(
        &self,
        name: &str,
    ) -> Result<(HoldCall, Option<named::NetworkInfo>), Status> {
        let request = named::HoldNetworkRequest { name: name.to_owned() };
        let mut call = self.named_stub(name).hold_network(request).await?.into_inner();
        let response = call.message().await?;
        Ok((call, response.and_then(|response| response.info)))
    }

    /// Ends only if the pin is lost, which the next read of it reports with the cause.
    async fn keep_holding(self, name: String, mut call: HoldCall) {
        loop {
            let end = call.message().await;
            if end.is_err_and(|status| status.code() == Code::NotFound) {
                return;
            }
            let mut delay = FIRST_RETRY_DELAY;
            call = loop {
                tokio::time::sleep(delay).await;
                match self.open_hold(&name).await {
                    Ok((call, _)) => break call,
                    Err(status) if status.code() == Code::NotFound => return,
                    Err(_) => delay = LONGEST_RETRY_DELAY.min(delay * 2),
                }
            };
        }
    }
}
