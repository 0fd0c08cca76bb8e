//! Server reflection. Each message goes to `tonic-reflection` as a call of its own.

use std::pin::pin;

use bytes::Bytes;
use http_body_util::{BodyExt, Full};
use tonic::{Code, Status};
use tower::ServiceExt;

use super::service::Service;
use crate::server::call::{Call, Outcome, PREFIX_BYTES};

pub(super) async fn answers(service: &Service, call: &mut Call, path: &'static str) -> Outcome {
    let Call { requests, replies } = call;
    replies.open();
    while let Some(message) = replies.unless_ready(pin!(requests.next())).await? {
        let body = [&[0][..], &(message.len() as u32).to_be_bytes(), &message].concat();
        let mut request = http::Request::new(Full::new(Bytes::from(body)));
        *request.uri_mut() = http::Uri::from_static(path);
        let Ok(response) = service.reflection.clone().oneshot(request).await;
        let response = response.into_body().collect().await?;
        let status = response.trailers().and_then(Status::from_header_map);
        if let Some(refusal) = status.filter(|status| status.code() != Code::Ok) {
            return Err(refusal);
        }
        let response = response.to_bytes();
        let answer = response.get(PREFIX_BYTES..);
        let malformed = || Status::invalid_argument("the message is no ServerReflectionRequest");
        replies.push_with(&(), answer.ok_or_else(malformed)?);
        replies.room().await?;
    }
    Ok(())
}
