//! Limits on the tables whose rows are kept in memory, which a small compressed file could fill.

use xxhash_rust::xxh3::xxh3_64;

use super::error::Error;
use super::records::Records;

/// The largest network needs 20,000,000 rows if each gives one direction of a tube.
const MAX_ROWS: u64 = 25_000_000;
const MAX_REPEATED_BYTES: usize = 256 << 20;

pub(super) struct RowLimit {
    /// The hashes of recent rows. A file compresses a hundredfold only by repeating those.
    recent: Vec<u64>,
    repeated_bytes: usize,
}

impl RowLimit {
    pub fn new() -> Self {
        Self { recent: vec![0; 1 << 12], repeated_bytes: 0 }
    }

    /// Takes the next row, which makes `rows` in all.
    #[inline]
    pub fn check(&mut self, rows: u64, row: &Records) -> Result<(), Error> {
        let hash = xxh3_64(row.lines.bytes());
        if std::mem::replace(&mut self.recent[hash as usize % (1 << 12)], hash) == hash {
            self.repeated_bytes += row.lines.bytes().len();
        }
        if self.repeated_bytes > MAX_REPEATED_BYTES {
            return Err(row.error("over 256 MiB of rows repeat earlier ones; list each row once"));
        } else if rows > MAX_ROWS {
            return Err(row.error("a table may have at most 25,000,000 rows; remove some"));
        }
        Ok(())
    }
}
