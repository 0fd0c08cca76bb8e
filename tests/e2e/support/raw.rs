//! gRPC on bare HTTP/2, for what a well-behaved library will not do.

use bytes::{Buf, Bytes, BytesMut};
use h2::client::{ResponseFuture, SendRequest};
use h2::{RecvStream, SendStream};
use prost::Message;
use tokio::net::TcpStream;
use tonic::{Code, Status};
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::{HealthCheckRequest, HealthCheckResponse};

use super::process::Server;

pub struct Connection(SendRequest<Bytes>);

impl Connection {
    pub async fn open(server: &Server) -> Self {
        Self::open_at(&server.address).await
    }

    pub async fn open_at(address: &str) -> Self {
        let socket = TcpStream::connect(address).await.unwrap();
        socket.set_nodelay(true).unwrap();
        let mut builder = h2::client::Builder::new();
        builder.initial_connection_window_size((1 << 31) - 1);
        let (requests, connection) = builder.handshake(socket).await.unwrap();
        tokio::spawn(connection);
        Self(requests)
    }

    /// `false` once the server has sent GOAWAY or hung up.
    pub async fn is_open(&self) -> bool {
        self.0.clone().ready().await.is_ok()
    }

    pub async fn watch(&self, service: &str) -> Call {
        let mut call = self.call("/grpc.health.v1.Health/Watch", &[]).await;
        call.send(&HealthCheckRequest { service: service.into() });
        call.close();
        call
    }

    /// Sends any request, with an empty message, and gives the response's head.
    pub async fn request(&self, request: http::request::Builder) -> http::response::Parts {
        let mut ready = self.0.clone().ready().await.unwrap();
        let (response, mut body) = ready.send_request(request.body(()).unwrap(), false).unwrap();
        let _ = body.send_data(prefix(false, 0).into(), true);
        response.await.unwrap().into_parts().0
    }

    /// Sends only the headers. `method` is one of Multihop's, or a whole path.
    pub async fn call(&self, method: &str, headers: &[(&str, &str)]) -> Call {
        let service = if method.starts_with('/') { "" } else { "/multihop.v1.Multihop/" };
        let mut request = http::Request::post(format!("http://test{service}{method}"));
        for &(name, value) in
            [("content-type", "application/grpc"), ("te", "trailers")].iter().chain(headers)
        {
            request = request.header(name, value);
        }
        let mut ready = self.0.clone().ready().await.unwrap();
        let (response, outgoing) = ready.send_request(request.body(()).unwrap(), false).unwrap();
        Call { outgoing, response, body: None, received: BytesMut::new() }
    }
}

#[derive(Debug)]
pub struct Call {
    outgoing: SendStream<Bytes>,
    response: ResponseFuture,
    body: Option<RecvStream>,
    received: BytesMut,
}

/// The five bytes ahead of a message.
pub fn prefix(is_compressed: bool, length: usize) -> Vec<u8> {
    [&[u8::from(is_compressed)][..], &(length as u32).to_be_bytes()].concat()
}

impl Call {
    /// Queues one DATA frame. If the server has ended the call, `receive` says why.
    pub fn send_bytes(&mut self, bytes: impl Into<Bytes>) {
        let _ = self.outgoing.send_data(bytes.into(), false);
    }

    pub fn send(&mut self, message: &impl Message) {
        self.send_bytes([prefix(false, message.encoded_len()), message.encode_to_vec()].concat());
    }

    pub fn close(&mut self) {
        let _ = self.outgoing.send_data(Bytes::new(), true);
    }

    pub fn cancel(&mut self) {
        self.outgoing.send_reset(h2::Reason::CANCEL);
    }

    /// The response's headers, as they were sent.
    pub async fn head(self) -> http::response::Parts {
        self.response.await.unwrap().into_parts().0
    }

    /// `None` if the call ended with OK.
    pub async fn receive<M: Message + Default>(&mut self) -> Result<Option<M>, Status> {
        let ending =
            |status: Status| if status.code() == Code::Ok { Ok(None) } else { Err(status) };
        if self.body.is_none() {
            let response = (&mut self.response).await.unwrap();
            if let Some(status) = Status::from_header_map(response.headers()) {
                return ending(status);
            }
            self.body = Some(response.into_body());
        }
        let body = self.body.as_mut().unwrap();
        loop {
            let length = self.received.get(1..5).map(|mut length| 5 + length.get_u32() as usize);
            if let Some(length) = length.filter(|&length| length <= self.received.len()) {
                return Ok(Some(M::decode(&self.received.split_to(length)[5..]).unwrap()));
            }
            let Some(chunk) = body.data().await.transpose().unwrap() else {
                return ending(
                    Status::from_header_map(&body.trailers().await.unwrap().unwrap()).unwrap(),
                );
            };
            body.flow_control().release_capacity(chunk.len()).unwrap();
            self.received.extend_from_slice(&chunk);
        }
    }

    /// The next status of a health watch.
    pub async fn health(&mut self) -> ServingStatus {
        self.receive::<HealthCheckResponse>().await.unwrap().unwrap().status()
    }

    /// Reads past any messages to the status.
    pub async fn ending(&mut self) -> Result<(), Status> {
        while self.receive::<()>().await?.is_some() {}
        Ok(())
    }
}
