//! Generates the gRPC code. `protox` stands in for protoc, so Rust is all that a build needs.

use std::path::PathBuf;

use prost::Message;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=proto");
    let descriptors = protox::compile(["multihop/v1/multihop.proto"], ["proto"])?;
    let out_dir = PathBuf::from(std::env::var("OUT_DIR")?);
    std::fs::write(out_dir.join("descriptors.bin"), descriptors.encode_to_vec())?;
    tonic_prost_build::configure()
        .codec_path("crate::proto::codec::ContiguousCodec")
        .generate_default_stubs(true)
        .compile_fds(descriptors)?;
    Ok(())
}
