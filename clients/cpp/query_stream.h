#pragma once

#include <grpcpp/grpcpp.h>

#include <chrono>
#include <memory>
#include <utility>

#include "multihop/v1/multihop.grpc.pb.h"

namespace multihop {

constexpr std::chrono::milliseconds kCleanUpTime{10'000};

using Deadline = std::chrono::system_clock::time_point;

inline Deadline from_now(std::chrono::milliseconds time) {
    return std::chrono::system_clock::now() + time;
}

// Sends requests one at a time on a single Query stream, which is twice as fast as a call for each.
// It uses gRPC's asynchronous interface, because only that can wait for one reply with a deadline.
class QueryStream {
public:
    QueryStream(v1::Multihop::Stub& stub, std::unique_ptr<grpc::ClientContext> context)
        : context_(std::move(context)), call_(stub.PrepareAsyncQuery(context_.get(), &events_)) {}

    ~QueryStream() {
        if (!is_open_) return;
        const Deadline deadline = from_now(kCleanUpTime);
        call_->WritesDone(this);
        succeeds(deadline);
        finish(deadline);
    }

    // After a failure the stream is of no more use.
    grpc::Status exchange(const v1::QueryRequest& request, v1::QueryResponse* response,
                          Deadline deadline) {
        if (!std::exchange(is_open_, true)) {
            call_->StartCall(this);
            if (!succeeds(deadline)) return finish(deadline);
        }
        call_->Write(request, this);
        if (!succeeds(deadline)) return finish(deadline);
        call_->Read(response, this);
        return succeeds(deadline) ? grpc::Status::OK : finish(deadline);
    }

private:
    // Waits for the one operation under way, and cancels the stream if it is late.
    bool succeeds(Deadline deadline) {
        void* tag = nullptr;
        bool is_ok = false;
        if (events_.AsyncNext(&tag, &is_ok, deadline) != events_.TIMEOUT) return is_ok;
        is_late_ = true;
        context_->TryCancel();
        events_.Next(&tag, &is_ok);
        return false;
    }

    grpc::Status finish(Deadline deadline) {
        is_open_ = false;
        grpc::Status status;
        call_->Finish(&status, this);
        succeeds(deadline);
        if (is_late_) return {grpc::StatusCode::DEADLINE_EXCEEDED, ""};
        if (status.ok()) return {grpc::StatusCode::UNAVAILABLE, "the stream ended early"};
        return status;
    }

    grpc::CompletionQueue events_;
    std::unique_ptr<grpc::ClientContext> context_;
    std::unique_ptr<grpc::ClientAsyncReaderWriter<v1::QueryRequest, v1::QueryResponse>> call_;
    bool is_open_ = false;
    bool is_late_ = false;
};

}  // namespace multihop
