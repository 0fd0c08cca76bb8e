//! Every method that the server has, with the right that it needs and the memory that it takes.

use futures_util::future::BoxFuture;
use tonic::Status;

use super::service::Service;
use super::{download, health, load, matrix, nearest, networks, query, reflection, route, update};
use crate::catalog::Need;
use crate::proto::MAX_REQUEST_BYTES;
use crate::proto::views::Dialect::{Named, Numbered};
use crate::server::call::{Appetite, Call, Outcome, shutting_down};
use Right::{Health, Read, Write};

/// The right that a call needs, or that a token gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::server) enum Right {
    Health,
    Read,
    Write,
}

type Handler = for<'a> fn(&'a Service, &'a mut Call) -> BoxFuture<'a, Outcome>;

pub(in crate::server) struct Method {
    path: &'static str,
    /// For metrics, and so never taken from the request.
    pub label: &'static str,
    pub right: Right,
    pub appetite: Appetite,
    handler: Handler,
}

/// Makes a [`Handler`] of an async function and its further arguments.
macro_rules! handler {
    ($function:path $(, $argument:expr)*) => {
        |service, call| Box::pin($function(service, call $(, $argument)*))
    };
}

macro_rules! v1 {
    ($name:literal, $right:expr, $expansion:literal, $($handler:tt)+) => {
        ours(concat!("/multihop.v1.Multihop/", $name), $name, $right, $expansion, handler!($($handler)+))
    };
}

macro_rules! named {
    ($name:literal, $right:expr, $expansion:literal, $($handler:tt)+) => {{
        let path = concat!("/multihop.named.v1.Multihop/", $name);
        ours(path, concat!("named.", $name), $right, $expansion, handler!($($handler)+))
    }};
}

const WATCH: &str = "/grpc.health.v1.Health/Watch";
const REFLECTION: &str = "/grpc.reflection.v1.ServerReflection/ServerReflectionInfo";
const OLD_REFLECTION: &str = "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo";

/// The number is the memory that a byte of request can turn into. A one-byte varint decodes to four
/// bytes, and a pair of one-letter names takes six bytes to ask and eight to answer.
static METHODS: [Method; 23] = [
    v1!("Query", Read, 6, query::stream, Numbered),
    v1!("QueryBatch", Read, 4, query::batch, Numbered),
    v1!("Route", Read, 2, route::numbered),
    v1!("Matrix", Read, 3, matrix::blocks, Numbered),
    v1!("GetNetwork", Read, 2, networks::get),
    v1!("ListNetworks", Read, 2, networks::list),
    v1!("LoadNetwork", Write, 6, load::lists),
    v1!("UploadNetwork", Write, 6, load::lists_in_pieces),
    v1!("UpdateCosts", Write, 8, update::prices, Numbered),
    v1!("DeleteNetwork", Write, 2, networks::delete),
    named!("Query", Read, 7, query::stream, Named),
    named!("QueryBatch", Read, 5, query::batch, Named),
    named!("Route", Read, 2, route::named),
    named!("Matrix", Read, 4, matrix::blocks, Named),
    named!("Nearest", Read, 4, nearest::matches),
    named!("DownloadNetwork", Read, 2, download::rows),
    named!("LoadNetwork", Write, 4, load::table),
    named!("UploadNetwork", Write, 4, load::table_in_pieces),
    named!("UpdateCosts", Write, 8, update::prices, Named),
    standard("/grpc.health.v1.Health/Check", "health", Health, handler!(health::check)),
    standard(WATCH, "health", Health, handler!(health::watch)),
    standard(REFLECTION, "reflection", Read, handler!(reflection::answers, REFLECTION)),
    standard(OLD_REFLECTION, "reflection", Read, handler!(reflection::answers, OLD_REFLECTION)),
];

static UNLISTED: Method = standard("", "other", Read, |_, _| {
    let reason = "this server has no such method; reflection lists those that it has";
    Box::pin(std::future::ready(Err(Status::unimplemented(reason))))
});

const fn ours(
    path: &'static str,
    label: &'static str,
    right: Right,
    expansion: usize,
    handler: Handler,
) -> Method {
    let need = if matches!(right, Write) { Need::Network } else { Need::LargeMessage };
    let appetite = Appetite { max_message_bytes: MAX_REQUEST_BYTES, expansion, need };
    Method { path, label, right, appetite, handler }
}

const fn standard(
    path: &'static str,
    label: &'static str,
    right: Right,
    handler: Handler,
) -> Method {
    let mut method = ours(path, label, right, 4, handler);
    method.appetite.max_message_bytes = 16 << 10;
    method
}

impl Method {
    /// An unlisted path gets a method that refuses every call.
    pub fn at(path: &str) -> &'static Self {
        METHODS.iter().find(|method| method.path == path).unwrap_or(&UNLISTED)
    }

    pub fn is_watch(&self) -> bool {
        self.path == WATCH
    }

    /// All but health wait until the server has started.
    pub fn handle<'a>(&self, service: &'a Service, call: &'a mut Call) -> BoxFuture<'a, Outcome> {
        let (stages, handler) = (&service.stages, self.handler);
        if self.right == Health || stages.started.is_cancelled() {
            return handler(service, call);
        }
        Box::pin(async move {
            let started = stages.draining.run_until_cancelled(stages.started.cancelled());
            started.await.ok_or_else(shutting_down)?;
            handler(service, call).await
        })
    }
}
