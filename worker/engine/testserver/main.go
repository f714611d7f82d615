// Command testserver is a real Temporal server on PostgreSQL, for tests. It is no part of a release.
// It listens on loopback and takes any caller.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"net"
	"os"
	"strconv"
	"time"

	"go.temporal.io/api/serviceerror"
	"go.temporal.io/api/workflowservice/v1"
	"go.temporal.io/server/common/authorization"
	"go.temporal.io/server/common/cluster"
	"go.temporal.io/server/common/config"
	"go.temporal.io/server/common/dynamicconfig"
	"go.temporal.io/server/common/log"
	"go.temporal.io/server/common/membership/static"
	"go.temporal.io/server/common/metrics"
	"go.temporal.io/server/common/primitives"
	"go.temporal.io/server/temporal"
	"google.golang.org/protobuf/types/known/durationpb"

	"github.com/pidflow/pidflow/worker/engine"
)

const loopback = "127.0.0.1"

var (
	port      = flag.Int("port", 0, "the frontend's port; the other services take the next three")
	postgres  = flag.String("postgres", "", "PostgreSQL's host:port")
	user      = flag.String("user", "", "a PostgreSQL user that may create databases")
	password  = flag.String("password", "", "that user's password")
	namespace = flag.String("namespace", "", "the namespace to create")
	tuning    = flag.String("dynamic-config", "", "the file of dynamic configuration")
)

func main() {
	flag.Parse()
	if err := start(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	fmt.Println("Temporal is ready")
	<-temporal.InterruptCh()
}

func address(port int) string { return net.JoinHostPort(loopback, strconv.Itoa(port)) }

func start() error {
	stores, err := prepareStores()
	if err != nil {
		return err
	}
	services, hosts := map[string]config.Service{}, map[primitives.ServiceName]static.Hosts{}
	for i, service := range []primitives.ServiceName{primitives.FrontendService, primitives.HistoryService, primitives.MatchingService, primitives.WorkerService} {
		services[string(service)] = config.Service{RPC: config.RPC{GRPCPort: *port + i, BindOnIP: loopback}}
		hosts[service] = static.SingleLocalHost(address(*port + i))
	}
	logger := log.NewZapLogger(log.BuildZapLogger(log.Config{Level: "dpanic"}))
	dynamic, err := dynamicconfig.NewFileBasedClient(&dynamicconfig.FileBasedClientConfig{Filepath: *tuning, PollInterval: time.Hour}, logger, nil)
	if err != nil {
		return err
	}
	server, err := temporal.NewServer(
		temporal.WithConfig(serverConfig(stores, services)), temporal.ForServices(temporal.DefaultServices), temporal.WithStaticHosts(hosts),
		temporal.WithDynamicConfigClient(dynamic), temporal.WithAuthorizer(authorization.NewNoopAuthorizer()),
		temporal.WithLogger(logger), temporal.WithCustomMetricsHandler(metrics.NoopMetricsHandler),
	)
	if err != nil {
		return err
	}
	if err := server.Start(); err != nil {
		return err
	}
	return createNamespace()
}

func serverConfig(stores map[string]config.DataStore, services map[string]config.Service) *config.Config {
	const name = "active"
	return &config.Config{
		Global:      config.Global{Membership: config.Membership{BroadcastAddress: loopback}},
		Persistence: config.Persistence{DefaultStore: workflowStore, VisibilityStore: visibilityStore, NumHistoryShards: 4, DataStores: stores},
		ClusterMetadata: &cluster.Config{
			FailoverVersionIncrement: 10, MasterClusterName: name, CurrentClusterName: name,
			ClusterInformation: map[string]cluster.ClusterInformation{name: {Enabled: true, InitialFailoverVersion: 1, RPCAddress: address(*port)}},
		},
		DCRedirectionPolicy: config.DCRedirectionPolicy{Policy: "noop"},
		Services:            services,
		PublicClient:        config.PublicClient{HostPort: address(*port)},
	}
}

// createNamespace does what a cluster's operator does. Search attributes are left to pidflow.
func createNamespace() error {
	ctx, stop := context.WithTimeout(context.Background(), time.Minute)
	defer stop()
	c, err := engine.Connection{Address: address(*port), Namespace: *namespace}.Dial(ctx, nil)
	if err != nil {
		return err
	}
	defer c.Close()
	_, err = c.WorkflowService().RegisterNamespace(ctx, &workflowservice.RegisterNamespaceRequest{
		Namespace: *namespace, WorkflowExecutionRetentionPeriod: durationpb.New(30 * 24 * time.Hour),
	})
	if _, exists := errors.AsType[*serviceerror.NamespaceAlreadyExists](err); exists {
		return nil
	}
	return err
}
