package main

import (
	"context"
	"fmt"
	"time"

	"github.com/pidflow/pidflow/internal/problem"
	"github.com/pidflow/pidflow/worker"
	"github.com/pidflow/pidflow/worker/engine"
	"github.com/pidflow/pidflow/workflows"
)

type temporalSettings struct {
	Address   string `env:"TEMPORAL_ADDRESS"`
	Namespace string `env:"TEMPORAL_NAMESPACE" envDefault:"default"`

	ReconcileEvery interval `env:"RECONCILE_EVERY" envDefault:"1h"`
}

func (t temporalSettings) intervals() worker.Intervals {
	return worker.Intervals{Reconcile: time.Duration(t.ReconcileEvery)}
}

// interval is a span that a schedule can repeat at.
type interval span

// UnmarshalText reads a span of at least a second.
func (i *interval) UnmarshalText(text []byte) error {
	err := (*span)(i).UnmarshalText(text)
	if err == nil && time.Duration(*i) < time.Second {
		err = fmt.Errorf("%q is too short; write at least 1s", text)
	}
	return err
}

// connectEngine starts the engine in this process, or reaches the cluster in the settings.
func (a *app) connectEngine(ctx context.Context) (engine.Connection, error) {
	t := a.settings.Temporal
	if t.Address == "" {
		return a.startEngine(ctx)
	}
	connection := engine.Connection{Address: t.Address, Namespace: t.Namespace}
	if err := a.dial(ctx, connection); err != nil {
		return connection, problem.New("PIDFLOW_TEMPORAL_ADDRESS", "%v", err)
	}
	return connection, engine.RegisterSearchAttributes(ctx, a.api.Temporal, t.Namespace, workflows.SearchAttributes())
}

func (a *app) startEngine(ctx context.Context) (engine.Connection, error) {
	if a.settings.Temporal.Namespace != "default" {
		return engine.Connection{}, problem.New("PIDFLOW_TEMPORAL_NAMESPACE", "the engine in this process has only \"default\"; unset it, or set PIDFLOW_TEMPORAL_ADDRESS")
	}
	server, err := engine.Start(ctx, engine.Options{Dir: a.path("temporal"), SearchAttributes: workflows.SearchAttributes(), Log: a.log})
	if err != nil {
		return engine.Connection{}, fmt.Errorf("start the engine: %w", err)
	}
	a.onClose("engine", server.Stop)
	return server.Connection(), a.dial(ctx, server.Connection())
}

func (a *app) dial(ctx context.Context, connection engine.Connection) error {
	client, err := connection.Dial(ctx, a.log)
	if err != nil {
		return err
	}
	a.api.Temporal = client
	a.onClose("engine client", func() error {
		client.Close()
		return nil
	})
	return nil
}
