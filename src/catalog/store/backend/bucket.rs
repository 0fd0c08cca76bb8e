//! A store under a prefix of an S3 bucket.

use std::io::{self, ErrorKind};
use std::ops::Range;
use std::time::Duration;

use async_trait::async_trait;
use bytes::Bytes;
use futures_util::{StreamExt, TryStreamExt};
use object_store::aws::{AmazonS3Builder, AmazonS3ConfigKey};
use object_store::client::{
    HttpClient, HttpConnector, HttpError, HttpErrorKind, HttpRequest, HttpResponse, HttpService,
    ReqwestConnector,
};
use object_store::path::Path;
use object_store::prefix::PrefixStore;
use object_store::{
    ClientConfigKey, ClientOptions, GetOptions, ObjectMeta, ObjectStore, ObjectStoreExt, PutMode,
    RetryConfig,
};
use quick_xml::events::Event;

use super::{Backend, ListScope, Listing, settings, to_io};
use crate::catalog::store::object::{NETWORKS, Object, ObjectKind, path_of};

pub struct Bucket(Box<dyn ObjectStore>);

impl Bucket {
    /// `location` is `BUCKET/PREFIX`.
    pub fn open(location: &str) -> io::Result<Self> {
        let (bucket, prefix) = location.split_once('/').unwrap_or((location, ""));
        settings::check(bucket)?;
        // The library percent-encodes some characters, and released servers stored keys that way.
        let typed = prefix.trim_matches('/');
        let prefix = Path::from(prefix);
        let keys = format!("s3://{bucket}/{}/", prefix.clone().join(NETWORKS));
        if prefix.as_ref() == typed {
            tracing::info!(%keys, "using a bucket");
        } else {
            tracing::warn!(%keys, "the prefix is stored in another form; use that one to back it up");
        }
        // Callers are waiting, so an outage is reported in seconds rather than the default minutes.
        let retry = RetryConfig {
            max_retries: 3,
            retry_timeout: Duration::from_secs(10),
            ..RetryConfig::default()
        };
        let builder = AmazonS3Builder::from_env()
            .with_bucket_name(bucket)
            .with_retry(retry)
            // Plain HTTP is used only if the operator's own endpoint asks for it.
            .with_allow_http(true)
            // Each call has a time limit of its own, which depends on its size.
            .with_config(AmazonS3ConfigKey::Client(ClientConfigKey::Timeout), "1h")
            // Not every S3-compatible service supports bulk delete.
            .with_disable_bulk_delete(true)
            .with_http_connector(CheckedListings(ReqwestConnector::default()));
        Ok(Self(Box::new(PrefixStore::new(builder.build().map_err(to_io)?, prefix))))
    }
}

#[async_trait]
impl Backend for Bucket {
    fn is_remote(&self) -> bool {
        true
    }

    fn list<'a>(&'a self, scope: ListScope<'a>) -> Listing<'a> {
        let listing = match scope {
            ListScope::Everything => self.0.list(Some(&NETWORKS.into())),
            ListScope::From(name, from) => {
                let folder = format!("{NETWORKS}/{name}").into();
                // `.snapshot` sorts after `.multihop`, so this skips all of generation `from - 1`.
                let after = path_of(name, from.saturating_sub(1), ObjectKind::Snapshot).into();
                self.0.list_with_offset(Some(&folder), &after)
            }
        };
        let ours = async |meta: ObjectMeta| {
            let found = Object::at(meta.location.to_string(), meta.size, etag(&meta).to_owned());
            Ok(found.map(|(name, object)| (name, vec![object])))
        };
        listing.map_err(to_io).try_filter_map(ours).boxed()
    }

    async fn read(&self, object: &Object, range: Range<usize>) -> io::Result<Bytes> {
        let is_whole = range.len() == object.size;
        let range =
            if is_whole { None } else { Some((range.start as u64..range.end as u64).into()) };
        let options = GetOptions { range, ..GetOptions::default() };
        let found = self.0.get_opts(&object.path.as_str().into(), options).await.map_err(to_io)?;
        let found_etag = etag(&found.meta);
        let has_same_etag =
            object.etag == found_etag || object.etag.is_empty() || found_etag.is_empty();
        if found.meta.size != object.size as u64 || !has_same_etag {
            return Err(ErrorKind::NotFound.into());
        }
        found.bytes().await.map_err(to_io)
    }

    async fn create(&self, path: &str, bytes: Bytes) -> io::Result<()> {
        match self.0.put_opts(&path.into(), bytes.into(), PutMode::Create.into()).await {
            // `object_store` gives `AlreadyExists` both for a 412, where the source is its own
            // error type, and for a 409, which only means "try again".
            Err(object_store::Error::AlreadyExists { source, .. })
                if !source.is::<object_store::Error>() =>
            {
                Err(io::Error::new(ErrorKind::ResourceBusy, source))
            }
            created => created.map(drop).map_err(to_io),
        }
    }

    async fn sync(&self, _: &str) -> io::Result<()> {
        Ok(())
    }

    async fn delete(&self, path: &str) -> io::Result<()> {
        self.0.delete(&path.into()).await.map_err(to_io)
    }
}

/// Services differ in how they quote an ETag, even between a listing and a download.
fn etag(meta: &ObjectMeta) -> &str {
    meta.e_tag.as_deref().unwrap_or_default().trim_start_matches("W/").trim_matches('"')
}

/// Checks each page of a listing before the library parses it. The library would take a proxy's
/// HTML page for an empty listing, and fail a whole listing on one key that it cannot parse.
#[derive(Debug)]
struct CheckedListings<T>(T);

impl HttpConnector for CheckedListings<ReqwestConnector> {
    fn connect(&self, options: &ClientOptions) -> object_store::Result<HttpClient> {
        Ok(HttpClient::new(CheckedListings(self.0.connect(options)?)))
    }
}

#[async_trait]
impl HttpService for CheckedListings<HttpClient> {
    async fn call(&self, request: HttpRequest) -> Result<HttpResponse, HttpError> {
        let is_listing = request.uri().query().is_some_and(|query| query.contains("list-type="));
        let response = self.0.execute(request).await?;
        if !is_listing || !response.status().is_success() {
            return Ok(response);
        }
        let (parts, body) = response.into_parts();
        let page = String::from_utf8_lossy(&body.bytes().await?).into_owned();
        check_is_listing(&page)
            .map_err(|reason| HttpError::new(HttpErrorKind::Decode, io::Error::other(reason)))?;
        Ok(HttpResponse::from_parts(parts, without_unparsable_keys(&page).into()))
    }
}

fn check_is_listing(page: &str) -> Result<(), String> {
    let mut reader = quick_xml::Reader::from_str(page);
    let is_listing = loop {
        match reader.read_event() {
            // Services differ in the rest of the root element's name.
            Ok(Event::Start(root) | Event::Empty(root)) => {
                let name = root.local_name().into_inner();
                break name.starts_with(b"ListBucket") || name.starts_with(b"ListObjects");
            }
            Ok(Event::Eof) | Err(_) => break false,
            Ok(_) => {}
        }
    };
    if !is_listing {
        let start: String = page.trim_start().chars().take(60).collect();
        return Err(format!("the answer is not a listing, but {start:?}; check AWS_ENDPOINT"));
    }
    if page.contains("<IsTruncated>true") && !page.contains("<NextContinuationToken>") {
        return Err("a listing is cut short; the service must support ListObjectsV2".into());
    }
    Ok(())
}

fn without_unparsable_keys(page: &str) -> String {
    let is_sound = |item: &str| {
        let (_, rest) = item.split_once("<Key>")?;
        let (key, _) = rest.split_once("</Key>")?;
        let key = quick_xml::escape::unescape(key);
        Some(key.is_ok_and(|key| Path::parse(&key).is_ok_and(|path| path.as_ref() == key)))
    };
    let keep = |piece| match str::split_once(piece, "<Contents>") {
        Some((before, item)) if is_sound(item) == Some(false) => before,
        _ => piece,
    };
    page.split_inclusive("</Contents>").map(keep).collect()
}
