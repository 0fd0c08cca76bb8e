# Builds build/example on Debian's Go packages, which live in a GOPATH rather than in modules.

PROTO = ../../proto
CONTRACTS = multihop/v1/multihop.proto multihop/named/v1/multihop.proto
export GO111MODULE = off
export GOPATH = $(CURDIR)/build:/usr/share/gocode

build/example: main.go build/src/multihop
	go build -o $@ main.go

build/src/multihop: $(addprefix $(PROTO)/,$(CONTRACTS))
	mkdir -p build/src
	protoc -I $(PROTO) --go_out=build/src --go-grpc_out=build/src $(CONTRACTS)
	touch $@

.PHONY: lint
lint: build/src/multihop
	go vet main.go
	! gofmt -d main.go | grep .
