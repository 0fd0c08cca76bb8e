//! Generates the gRPC code. `protox` stands in for protoc, so Rust is all that a build needs.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=proto");
    #[cfg(feature = "client")]
    generate_stubs()?;
    Ok(())
}

#[cfg(feature = "client")]
fn generate_stubs() -> Result<(), Box<dyn std::error::Error>> {
    let contracts = ["multihop/v1/multihop.proto", "multihop/named/v1/multihop.proto"];
    let descriptors = protox::compile(contracts, ["proto"])?;
    let out_dir = std::path::PathBuf::from(std::env::var("OUT_DIR")?);
    std::fs::write(out_dir.join("descriptors.bin"), prost::Message::encode_to_vec(&descriptors))?;
    tonic_prost_build::configure()
        .codec_path("crate::proto::codec::ContiguousCodec")
        .generate_default_stubs(true)
        .type_attribute(".multihop.named.v1", "#[non_exhaustive]")
        .compile_fds(descriptors)?;
    Ok(())
}
