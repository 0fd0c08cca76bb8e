# `make GRADER=path/to/grader.cpp` builds build/grader. Stubs are generated here rather than
# committed, because they must match the installed protobuf exactly.

GRADER ?= test/grader.cpp
CXXFLAGS ?= -O2
PROTO = ../../proto
STUBS = build/multihop/v1/multihop
FLAGS = -std=c++17 -isystem build $(shell pkg-config --cflags grpc++ protobuf)

# Always relinked, because GRADER may name another file than last time.
.PHONY: build/grader lint
build/grader: $(GRADER) build/multihop.o $(STUBS).pb.o $(STUBS).grpc.pb.o
	$(CXX) $(CXXFLAGS) $^ $(shell pkg-config --libs grpc++ protobuf) -o $@

build/multihop.o: multihop.cpp query_stream.h $(STUBS).pb.cc
	$(CXX) $(CXXFLAGS) $(FLAGS) -Wall -Wextra -c $< -o $@

%.pb.o: %.pb.cc
	$(CXX) $(CXXFLAGS) $(FLAGS) -c $< -o $@

$(STUBS).grpc.pb.cc: $(STUBS).pb.cc ;
$(STUBS).pb.cc: $(PROTO)/multihop/v1/multihop.proto
	mkdir -p build
	protoc -I $(PROTO) --cpp_out=build --grpc_out=build \
		--plugin=protoc-gen-grpc="$$(command -v grpc_cpp_plugin)" $<

lint: $(STUBS).pb.cc
	clang-tidy --quiet multihop.cpp test/grader.cpp -- $(FLAGS) -Wall -Wextra -Wconversion
