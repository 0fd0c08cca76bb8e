// The task's two calls, answered by a Multihop server. A grader links to this unchanged.
//
// Settings come from the variables that the `multihop` commands read: MULTIHOP_SERVER,
// MULTIHOP_TOKEN or MULTIHOP_TOKEN_FILE, MULTIHOP_CA_CERT, MULTIHOP_CLIENT_CERT,
// MULTIHOP_CLIENT_KEY and MULTIHOP_NAME. MULTIHOP_TIMEOUT is the most seconds for one call.
// With no name, the network gets one of its own and is deleted at exit, so that graders can share
// a server. The interface has no way to return an error, so one is printed and the program exits.

#include <grpcpp/grpcpp.h>

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <cstdlib>
#include <fstream>
#include <iostream>
#include <iterator>
#include <memory>
#include <random>
#include <sstream>
#include <string>
#include <vector>

#include "multihop/v1/multihop.grpc.pb.h"
#include "query_stream.h"

namespace {

namespace v1 = multihop::v1;
using multihop::from_now, multihop::kCleanUpTime, multihop::QueryStream;

constexpr std::size_t kPieceStations = 100'000;
constexpr std::size_t kMaxNameBytes = 64;

[[noreturn]] void fail(const std::string& message) {
    std::cerr << "multihop: " << message << '\n';
    std::exit(EXIT_FAILURE);
}

std::string setting(const char* variable, const std::string& otherwise = "") {
    const char* value = std::getenv(variable);
    return value != nullptr && *value != '\0' ? value : otherwise;
}

std::string file_named_by(const char* variable) {
    const std::string path = setting(variable);
    if (path.empty()) return "";
    std::ifstream file(path);
    if (!file) fail("cannot read " + path + "; check " + variable);
    return {std::istreambuf_iterator<char>(file), {}};
}

std::string bearer_token() {
    std::string token = setting("MULTIHOP_TOKEN");
    std::istringstream(file_named_by("MULTIHOP_TOKEN_FILE")) >> token;
    return token;
}

bool remove_prefix(std::string& text, const std::string& prefix) {
    const bool has_it = text.rfind(prefix, 0) == 0;
    if (has_it) text.erase(0, prefix.size());
    return has_it;
}

std::chrono::milliseconds timeout() {
    const std::string text = setting("MULTIHOP_TIMEOUT", "60");
    char* unit = nullptr;
    const double seconds = std::strtod(text.c_str(), &unit);
    if (!(seconds > 0 && seconds < 1e9) || (*unit != '\0' && std::string(unit) != "s")) {
        fail("MULTIHOP_TIMEOUT is \"" + text + "\"; give a number of seconds above 0");
    }
    return std::chrono::milliseconds(static_cast<std::int64_t>(seconds * 1000));
}

bool is_loopback(const std::string& address) {
    const std::string host = address.substr(0, address.rfind(':'));
    const bool is_numeric = host.find_first_not_of("0123456789.") == std::string::npos;
    return host == "localhost" || host == "[::1]" || host == "0.0.0.0" ||
           (is_numeric && host.rfind("127.", 0) == 0);
}

std::shared_ptr<grpc::Channel> connect_to(const std::string& address) {
    const grpc::SslCredentialsOptions tls{file_named_by("MULTIHOP_CA_CERT"),
                                          file_named_by("MULTIHOP_CLIENT_KEY"),
                                          file_named_by("MULTIHOP_CLIENT_CERT")};
    const bool has_tls_settings = !tls.pem_root_certs.empty() || !tls.pem_cert_chain.empty();
    std::string target = address.substr(0, address.find_last_not_of('/') + 1);
    if (remove_prefix(target, "http://") && has_tls_settings) {
        fail(address + " is plain HTTP, but TLS settings are given; write https://");
    }
    const bool uses_tls = remove_prefix(target, "https://") || has_tls_settings;
    grpc::ChannelArguments arguments;
    arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, 20'000);
    // Otherwise the pings stop after two, while a program thinks between queries.
    arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
    arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, is_loopback(target) ? 0 : 1);
    return grpc::CreateCustomChannel(
        target, uses_tls ? grpc::SslCredentials(tls) : grpc::InsecureChannelCredentials(),
        arguments);
}

// Names the network for a proxy. It is empty for a bad name, which the server will refuse.
std::string proxy_hint(const std::string& name) {
    const std::string network = name.substr(0, name.find('@'));
    const bool is_valid =
        network.size() <= kMaxNameBytes &&
        network.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_-") == std::string::npos;
    return is_valid ? network : "";
}

std::uint32_t unsigned_value(const std::string& place, int value) {
    if (value < 0) fail(place + " is " + std::to_string(value) + "; it cannot be negative");
    return static_cast<std::uint32_t>(value);
}

void check_list(const std::string& name, const std::vector<int>& values) {
    const auto negative = std::find_if(values.begin(), values.end(), [](int n) { return n < 0; });
    if (negative == values.end()) return;
    unsigned_value(name + "[" + std::to_string(negative - values.begin()) + "]", *negative);
}

void append_piece(google::protobuf::RepeatedField<std::uint32_t>* list,
                  const std::vector<int>& values, std::size_t start) {
    const std::size_t end = std::min(values.size(), start + kPieceStations);
    for (std::size_t at = start; at < end; ++at) list->Add(static_cast<std::uint32_t>(values[at]));
}

class Session {
public:
    Session() = default;
    Session(const Session&) = delete;
    Session& operator=(const Session&) = delete;

    ~Session() {
        if (version_ == 0 || !setting("MULTIHOP_NAME").empty()) return;
        const auto context = new_context();
        context->set_deadline(from_now(std::min(timeout_, kCleanUpTime)));
        v1::DeleteNetworkRequest request;
        request.set_name(name_);
        v1::DeleteNetworkResponse response;
        stub_->DeleteNetwork(context.get(), request, &response);
    }

    void load(std::uint32_t stations, std::uint32_t step_cost, const std::vector<int>& low,
              const std::vector<int>& base, const std::vector<int>& u, const std::vector<int>& v) {
        const auto context = new_context();
        context->set_deadline(from_now(timeout_));
        v1::UploadNetworkResponse response;
        const auto upload = stub_->UploadNetwork(context.get(), &response);
        const std::size_t longest = std::max({low.size(), base.size(), u.size(), v.size()});
        for (std::size_t start = 0; start == 0 || start < longest; start += kPieceStations) {
            v1::UploadNetworkRequest piece;
            piece.set_name(name_);
            piece.set_station_count(stations);
            v1::Network* network = piece.mutable_network();
            network->set_high_power_step_cost(step_cost);
            append_piece(network->mutable_low_power_costs(), low, start);
            append_piece(network->mutable_high_power_base_costs(), base, start);
            append_piece(network->mutable_tube_u(), u, start);
            append_piece(network->mutable_tube_v(), v, start);
            if (!upload->Write(piece)) break;
        }
        upload->WritesDone();
        if (const grpc::Status status = upload->Finish(); !status.ok()) fail(describe(status));
        version_ = response.info().version();
    }

    std::uint64_t cost(std::uint32_t source, std::uint32_t destination) {
        if (version_ == 0) fail("query came before init; call init first");
        v1::QueryRequest request;
        request.set_name(name_);
        request.add_sources(source);
        request.add_destinations(destination);
        v1::QueryResponse response;
        const grpc::Status status = stream_.exchange(request, &response, from_now(timeout_));
        if (!status.ok()) fail(describe(status));
        if (response.has_error()) {
            fail("query(" + std::to_string(source) + ", " + std::to_string(destination) +
                 "): " + response.error().message());
        }
        if (response.version() != version_) {
            fail("\"" + name_ + "\" was changed by someone else; use another MULTIHOP_NAME");
        }
        return response.costs(0);
    }

private:
    [[nodiscard]] std::unique_ptr<grpc::ClientContext> new_context() const {
        auto context = std::make_unique<grpc::ClientContext>();
        if (!token_.empty()) context->AddMetadata("authorization", "Bearer " + token_);
        if (!hint_.empty()) context->AddMetadata("multihop-network", hint_);
        return context;
    }

    static std::string unused_name() {
        std::random_device random;
        return "grader-" + std::to_string(std::uniform_int_distribution<std::uint64_t>()(random));
    }

    [[nodiscard]] std::string describe(const grpc::Status& status) const {
        switch (status.error_code()) {
            case grpc::StatusCode::UNAVAILABLE:
                return address_ + ": " + status.error_message() +
                       "; start a server with `multihop serve`, or point MULTIHOP_SERVER at one";
            case grpc::StatusCode::DEADLINE_EXCEEDED:
                return address_ + " did not answer in time; check it, or raise MULTIHOP_TIMEOUT";
            default:
                return status.error_message();
        }
    }

    const std::chrono::milliseconds timeout_ = timeout();
    const std::string token_ = bearer_token();
    std::string address_ = setting("MULTIHOP_SERVER", "127.0.0.1:50051");
    std::string name_ = setting("MULTIHOP_NAME", unused_name());
    std::string hint_ = proxy_hint(name_);
    std::unique_ptr<v1::Multihop::Stub> stub_ = v1::Multihop::NewStub(connect_to(address_));
    QueryStream stream_{*stub_, new_context()};
    std::uint64_t version_ = 0;
};

// Made on first use, so that it is destroyed before gRPC's own statics.
Session& session() {
    static Session session;
    return session;
}

}  // namespace

// NOLINTNEXTLINE(performance-unnecessary-value-param): the task fixes this signature.
void init(int N, int C, std::vector<int> A, std::vector<int> B, std::vector<int> U, std::vector<int> V) {
    check_list("A", A);
    check_list("B", B);
    check_list("U", U);
    check_list("V", V);
    session().load(unsigned_value("N", N), unsigned_value("C", C), A, B, U, V);
}

long long query(int X, int Y) {
    return static_cast<long long>(session().cost(unsigned_value("X", X), unsigned_value("Y", Y)));
}
