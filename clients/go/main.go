// Calls both services of the Multihop server at the address given, or at the usual one.
package main

import (
	"context"
	"fmt"
	"io"
	"log"
	"os"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/metadata"

	namedv1 "multihop/named/v1"
	multihopv1 "multihop/v1"
)

func main() {
	address := "127.0.0.1:50051"
	if len(os.Args) > 1 {
		address = os.Args[1]
	}
	connection, err := grpc.Dial(address, grpc.WithInsecure())
	check(err)
	defer connection.Close()
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()

	byNumber(ctx, multihopv1.NewMultihopClient(connection))
	byName(ctx, namedv1.NewMultihopClient(connection))
}

// byNumber streams pairs to the default network, and reads while it writes.
func byNumber(ctx context.Context, client multihopv1.MultihopClient) {
	stream, err := client.Query(about(ctx, "default"))
	check(err)
	go func() {
		// If sending fails, Recv says why.
		_ = stream.Send(&multihopv1.QueryRequest{Sources: []uint32{0, 1}, Destinations: []uint32{1, 0}})
		_ = stream.CloseSend()
	}()
	for {
		response, err := stream.Recv()
		if err == io.EOF {
			return
		}
		check(err)
		if response.Error != nil {
			log.Fatal(response.Error.Message)
		}
		fmt.Println(response.Costs)
	}
}

// byName loads a network table and prices one pair on it.
func byName(ctx context.Context, client namedv1.MultihopClient) {
	ctx = about(ctx, "clinic")
	_, err := client.LoadNetwork(ctx, &namedv1.LoadNetworkRequest{
		Name: "clinic",
		Stations: []*namedv1.Station{
			{Station: "Stores", LowPowerCost: 2, HighPowerBaseCost: 2},
			{Station: "Lab", Parent: "Stores", LowPowerCost: 9, HighPowerBaseCost: 5, HighPowerStepCost: 3},
		},
	})
	check(err)
	response, err := client.QueryBatch(ctx, &namedv1.QueryBatchRequest{
		Name: "clinic", Sources: []string{"Lab"}, Destinations: []string{"Stores"},
	})
	check(err)
	fmt.Println(response.Costs)
}

// about lets a proxy send all the calls about one network to the same replica.
func about(ctx context.Context, network string) context.Context {
	return metadata.AppendToOutgoingContext(ctx, "multihop-network", network)
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
