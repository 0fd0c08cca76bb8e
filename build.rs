//! Generates the gRPC code. `protox` stands in for protoc, so Rust is all that a build needs.

type Result = std::result::Result<(), Box<dyn std::error::Error>>;

fn main() -> Result {
    println!("cargo::rerun-if-changed=proto");
    #[cfg(feature = "client")]
    grpc::generate()?;
    Ok(())
}

#[cfg(feature = "client")]
mod grpc {
    use std::path::PathBuf;
    use std::{env, fs};

    use prost::Message;
    use tonic_prost_build::Builder;

    const CONTRACTS: [&str; 2] = ["multihop/v1/multihop.proto", "multihop/named/v1/multihop.proto"];

    pub fn generate() -> super::Result {
        let descriptors = protox::compile(CONTRACTS, ["proto"])?;
        let out_dir = PathBuf::from(env::var("OUT_DIR")?);
        fs::write(out_dir.join("descriptors.bin"), descriptors.encode_to_vec())?;
        for (folder, builder) in [("public", public()), ("client", client()), ("server", server())]
        {
            fs::create_dir_all(out_dir.join(folder))?;
            builder
                .codec_path("crate::proto::codec::ContiguousCodec")
                .out_dir(out_dir.join(folder))
                .compile_fds(descriptors.clone())?;
        }
        Ok(())
    }

    /// The messages and stubs of `multihop::proto`.
    fn public() -> Builder {
        tonic_prost_build::configure()
            .generate_default_stubs(true)
            .type_attribute(".multihop.named.v1", "#[non_exhaustive]")
            // These had both traits before they gained a list of messages, for which prost omits them.
            .type_attribute(".multihop.named.v1.UpdateCostsResponse", "#[derive(Eq, Hash)]")
            .type_attribute(".multihop.named.v1.EditNetworkResponse", "#[derive(Eq, Hash)]")
    }

    /// Stubs that use the public messages, except where a further `extern_path` replaces one.
    fn private() -> Builder {
        tonic_prost_build::configure()
            .build_transport(false)
            .extern_path(".multihop.v1", "crate::proto")
            .extern_path(".multihop.named.v1", "crate::proto::named")
    }

    /// The stubs of `multihop::client`. It keeps each `Query` request encoded, to send it again
    /// after a broken connection, encodes an upload's rows itself, and reads both services' answers
    /// into one type.
    fn client() -> Builder {
        private()
            .build_server(false)
            .extern_path(".multihop.v1.QueryRequest", "crate::client::encode::EncodedQuery")
            .extern_path(".multihop.named.v1.QueryRequest", "crate::client::encode::EncodedQuery")
            .extern_path(".multihop.named.v1.TrafficRequest", "crate::client::encode::EncodedQuery")
            .extern_path(
                ".multihop.named.v1.UploadNetworkRequest",
                "crate::client::encode::EncodedUpload",
            )
            .extern_path(".multihop.v1.QueryResponse", "crate::proto::named::QueryResponse")
            .extern_path(".multihop.named.v1.MatrixResponse", "crate::proto::MatrixResponse")
    }

    /// The traits that the server implements. They have no default methods, so an RPC without a
    /// handler does not compile. Requests with long lists arrive undecoded, to be read in place.
    fn server() -> Builder {
        let numbered = ["Query", "QueryBatch", "Matrix", "UpdateCosts"];
        let named_reads = ["Nearest", "FindStations", "Routes", "Traffic"];
        let named_writes = ["LoadNetwork", "UploadNetwork", "EditNetwork"];
        let named = [&numbered[..], &named_reads, &named_writes].concat();
        let mut builder = private().build_client(false).use_arc_self(true);
        for (package, module, rpcs) in [
            ("multihop.v1", "crate::proto", numbered.to_vec()),
            ("multihop.named.v1", "crate::proto::named", named),
        ] {
            for rpc in rpcs {
                let raw = format!("crate::proto::views::Raw<{module}::{rpc}Request>");
                builder = builder.extern_path(format!(".{package}.{rpc}Request"), raw);
            }
        }
        builder
    }
}
