//! gzip and zstd.

use std::io::Write;

use super::support::*;

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn zstd(bytes: &[u8]) -> Vec<u8> {
    zstd::encode_all(bytes, 1).unwrap()
}

#[test]
fn compressed_files_read_like_the_plain_one_or_are_refused_if_cut_short() {
    let utf16: Vec<u8> =
        "\u{FEFF}to,from\n4,3\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for pack in [gzip, zstd] {
        assert_eq!(pairs(pack(&utf16)), Ok(vec![[3, 4]]));
        assert_eq!(pairs([pack(b"3 4\n"), pack(b"0 1\n")].concat()), Ok(vec![[3, 4], [0, 1]]));
        let whole = pack("3 4\n".repeat(1000).as_bytes());
        assert_refused(pairs(&whole[..whole.len() - 3]), "cannot decompress its");
        assert_refused(pairs(pack(&whole)), "the file is compressed twice");
        assert_refused(pairs(pack(&vec![b'1'; 2 << 20])), "line 1 is longer than");
    }
}

#[test]
fn zeros_after_a_gzip_member_are_padding() {
    let padded = [gzip(b"3 4\n"), vec![0; 5], gzip(b"0 1\n"), vec![0; 100_000]].concat();
    assert_eq!(pairs(&padded), Ok(vec![[3, 4], [0, 1]]));
    assert_refused(pairs([&padded[..], b"1 0\n"].concat()), "cannot decompress its gzip");
}

#[test]
fn a_zstd_window_past_the_limit_is_not_called_damage() {
    let mut encoder = zstd::Encoder::new(Vec::new(), 1).unwrap();
    encoder.window_log(28).unwrap();
    encoder.write_all(b"3 4\n").unwrap();
    assert_refused(pairs(encoder.finish().unwrap()), "its zstd window is larger than the limit");
}
