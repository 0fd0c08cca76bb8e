//! Checks a bucket's name and the `AWS_*` variables. The S3 library accepts bad ones, and panics
//! when it signs its first request.

use std::io;

use object_store::aws::AmazonS3ConfigKey as Key;
use url::Url;

/// An error never quotes a variable's value, since any of them may hold a secret.
pub fn check(bucket: &str) -> io::Result<()> {
    if !is_one_word(bucket) {
        return Err(io::Error::other(format!(
            "the bucket's name is {bucket:?}; it may hold only letters, digits, '.', '-' and '_'"
        )));
    }
    for (variable, value) in std::env::vars_os() {
        let (Some(variable), Some(value)) = (variable.to_str(), value.to_str()) else { continue };
        if variable.starts_with("AWS_")
            && let Ok(key) = variable.to_ascii_lowercase().parse()
            && let Some(fault) = fault_in(key, value)
        {
            return Err(io::Error::other(format!("{variable} {fault}")));
        }
    }
    Ok(())
}

fn fault_in(key: Key, value: &str) -> Option<&'static str> {
    match key {
        Key::Client(_) => None,
        _ if value.contains(char::is_control) => {
            Some("has a line break or another control character; remove it")
        }
        Key::Endpoint
        | Key::S3Endpoint
        | Key::StsEndpoint
        | Key::MetadataEndpoint
        | Key::ContainerCredentialsFullUri
            if !is_http_url(value) =>
        {
            Some("is not a URL; write it as https://HOST or http://HOST:PORT")
        }
        Key::Region | Key::DefaultRegion if !value.is_empty() && !is_one_word(value) => {
            Some("is not the name of a region; write it as us-east-1 is written")
        }
        _ => None,
    }
}

fn is_one_word(text: &str) -> bool {
    let is_allowed = |byte: u8| byte.is_ascii_alphanumeric() || b".-_".contains(&byte);
    !text.is_empty() && text.bytes().all(is_allowed)
}

/// The library passes an address through both of these parsers, and each refuses some.
fn is_http_url(text: &str) -> bool {
    let is_http = |uri: http::Uri| matches!(uri.scheme_str(), Some("http" | "https"));
    text.parse().is_ok_and(is_http) && Url::parse(text).is_ok()
}
