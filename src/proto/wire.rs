//! Protobuf's wire format, for the lists that are too long to go through prost a value at a time.

use bytes::BufMut;

const VARINT: u64 = 0;
const FIXED64: u64 = 1;
const DELIMITED: u64 = 2;
const GROUP_START: u64 = 3;
const GROUP_END: u64 = 4;
const FIXED32: u64 = 5;

/// The same recursion limit as prost's.
const DEEPEST_GROUP: usize = 100;

#[derive(Clone, Copy)]
pub(crate) enum Value<'a> {
    Varint(u64),
    Fixed32(&'a [u8]),
    Delimited(&'a [u8]),
    /// A wire type that is only ever skipped.
    Other,
}

/// Takes the first field off `bytes`, and gives its number. `None` if it is malformed.
#[inline(always)]
pub(crate) fn take_field<'a>(bytes: &mut &'a [u8]) -> Option<(u32, Value<'a>)> {
    let (field, kind) = take_key(bytes)?;
    let value = match kind {
        DELIMITED => Value::Delimited(take_delimited(bytes)?),
        VARINT => Value::Varint(take_varint(bytes)?),
        FIXED32 => Value::Fixed32(bytes.split_off(..4)?),
        _ => {
            *bytes = skip(field, kind, bytes, DEEPEST_GROUP)?;
            Value::Other
        }
    };
    Some((field, value))
}

/// Takes the first field off `bytes` if it is a string or a message of `field`, with a one-byte key
/// and a one-byte length. Nearly every name is, and this reads it faster than [`take_field`].
#[cfg(feature = "server")]
#[inline(always)]
pub(crate) fn take_short_entry<'a>(field: u32, bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    debug_assert!(field < 16, "a higher field has a longer key");
    let &[key, length @ ..0x80, ref rest @ ..] = *bytes else { return None };
    if u64::from(key) != u64::from(field) << 3 | DELIMITED {
        return None;
    }
    let (entry, after) = rest.split_at_checked(length.into())?;
    *bytes = after;
    Some(entry)
}

/// Writes what goes ahead of a string, a message or a packed list of `length` bytes.
#[inline]
pub(crate) fn put_delimited_head(field: u32, length: usize, out: &mut impl BufMut) {
    match (u64::from(field) << 3 | DELIMITED, length as u64) {
        // One write for the usual, short name.
        (key @ ..0x80, length @ ..0x80) => out.put_slice(&[key as u8, length as u8]),
        (key, length) => {
            put_varint(key, out);
            put_varint(length, out);
        }
    }
}

/// Writes a `uint32` or `uint64` field.
#[inline]
pub(crate) fn put_number(field: u32, number: u64, out: &mut impl BufMut) {
    put_varint(u64::from(field) << 3 | VARINT, out);
    put_varint(number, out);
}

#[inline]
fn put_varint(mut number: u64, out: &mut impl BufMut) {
    while number >= 0x80 {
        out.put_u8(number as u8 | 0x80);
        number >>= 7;
    }
    out.put_u8(number as u8);
}

#[inline(always)]
fn take_key(bytes: &mut &[u8]) -> Option<(u32, u64)> {
    let key = u32::try_from(take_varint(bytes)?).ok()?;
    let field = key >> 3;
    if field == 0 {
        return None;
    }
    Some((field, u64::from(key & 7)))
}

#[inline(always)]
fn take_delimited<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let length = usize::try_from(take_varint(bytes)?).ok()?;
    bytes.split_off(..length)
}

#[inline(always)]
fn take_varint(bytes: &mut &[u8]) -> Option<u64> {
    let mut byte = *bytes.split_off_first()?;
    let mut number = u64::from(byte & 0x7f);
    let mut shift = 0;
    while byte >= 0x80 {
        shift += 7;
        byte = *bytes.split_off_first()?;
        // The tenth byte has room for one bit.
        if shift == 63 && byte > 1 {
            return None;
        }
        number |= u64::from(byte & 0x7f) << shift;
    }
    Some(number)
}

/// Skips one value of wire type `kind`, and returns the bytes after it.
#[cold]
fn skip(field: u32, kind: u64, mut bytes: &[u8], depth: usize) -> Option<&[u8]> {
    let depth = depth.checked_sub(1)?;
    match kind {
        VARINT => take_varint(&mut bytes).and(Some(bytes)),
        DELIMITED => take_delimited(&mut bytes).and(Some(bytes)),
        FIXED32 => bytes.get(4..),
        FIXED64 => bytes.get(8..),
        GROUP_START => loop {
            match take_key(&mut bytes)? {
                (inner, GROUP_END) => return (inner == field).then_some(bytes),
                (inner, kind) => bytes = skip(inner, kind, bytes, depth)?,
            }
        },
        _ => None,
    }
}
