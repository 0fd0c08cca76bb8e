//! Overlaps the cache misses of small `Query` messages that have arrived together.

use super::service::Service;
use crate::proto::views::{Dialect, Ends, Stations};

/// A longer message has pairs enough to overlap its own misses.
pub(super) const SMALL_MESSAGE_BYTES: usize = 128;

const MOST_PAIRS: usize = 64;

/// Prices the first pairs of `messages` as one batch and throws the costs away, which leaves all
/// that their real answers will read in the cache. Returns how many messages it went through.
pub(super) fn warm<'a>(
    service: &Service,
    name: &str,
    messages: impl Iterator<Item = &'a [u8]>,
) -> usize {
    let (mut sources, mut destinations) = ([[0; 4]; MOST_PAIRS], [[0; 4]; MOST_PAIRS]);
    let (mut count, mut seen) = (0, 0);
    for message in messages.take(MOST_PAIRS).take_while(|next| next.len() <= SMALL_MESSAGE_BYTES) {
        if count == MOST_PAIRS {
            break;
        }
        seen += 1;
        if let Ok(Ends::<0> {
            name: asked,
            sources: Stations::Numbers(from),
            destinations: Stations::Numbers(to),
            ..
        }) = Ends::read(message, Dialect::Numbered)
            && asked == name
        {
            for pair in from.iter().zip(to.iter()).take(MOST_PAIRS - count) {
                (sources[count], destinations[count]) = (*pair.0, *pair.1);
                count += 1;
            }
        }
    }
    if count > 1
        && let Some(version) = service.catalog.current(name)
    {
        let costs = &mut [[0; 8]; MOST_PAIRS][..count];
        let _ = version.tables.answer_bytes(&sources[..count], &destinations[..count], costs);
        std::hint::black_box(costs);
    }
    seen
}
