//go:build bench

package bench_test

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/stretchr/testify/require"
	"go.temporal.io/api/enums/v1"
	"go.temporal.io/sdk/client"
	"go.temporal.io/sdk/worker"
	"go.temporal.io/sdk/workflow"

	"github.com/pidflow/pidflow/worker/engine"
	"github.com/pidflow/pidflow/workflows"
)

const baselineQueue, baselineUpdate = "baseline", "step"

// baseline runs workflows that do nothing. Its worker has the SDK's defaults and one task queue, so
// the engine hands it each activity eagerly, which is the fastest way.
type baseline struct{ client.Client }

// embeddedBaseline starts the engine in this process, just as "pidflow serve" does in its own.
func embeddedBaseline(t *testing.T) baseline {
	server, err := engine.Start(t.Context(), engine.Options{Dir: t.TempDir(), SearchAttributes: workflows.SearchAttributes()})
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, server.Stop()) })
	c, err := server.Connection().Dial(t.Context(), nil)
	require.NoError(t, err)
	t.Cleanup(c.Close)
	return startBaseline(t, c)
}

func startBaseline(t *testing.T, c client.Client) baseline {
	w := worker.New(c, baselineQueue, worker.Options{})
	w.RegisterWorkflow(emptyWorkflow)
	w.RegisterActivity(emptyActivity)
	require.NoError(t, w.Start())
	t.Cleanup(w.Stop)
	return baseline{c}
}

func emptyActivity(context.Context) error { return nil }

// emptyWorkflow takes two updates, each of which runs some activities in turn.
func emptyWorkflow(ctx workflow.Context) error {
	answered := 0
	err := workflow.SetUpdateHandler(ctx, baselineUpdate, func(ctx workflow.Context, activities int) (err error) {
		ctx = workflow.WithStartToCloseTimeout(ctx, time.Minute)
		for i := 0; i < activities && err == nil; i++ {
			err = workflow.ExecuteActivity(ctx, emptyActivity).Get(ctx, nil)
		}
		answered++
		return err
	})
	return errors.Join(err, workflow.Await(ctx, func() bool { return answered == 2 && workflow.AllHandlersFinished(ctx) }))
}

// update is sent with Update-With-Start, as the API sends each of its own.
func (b baseline) update(ctx context.Context, id string, activities int) error {
	handle, err := b.UpdateWithStartWorkflow(ctx, client.UpdateWithStartWorkflowOptions{
		StartWorkflowOperation: b.NewWithStartWorkflowOperation(client.StartWorkflowOptions{
			ID: id, TaskQueue: baselineQueue, WorkflowIDConflictPolicy: enums.WORKFLOW_ID_CONFLICT_POLICY_USE_EXISTING,
		}, emptyWorkflow),
		UpdateOptions: client.UpdateWorkflowOptions{UpdateName: baselineUpdate, Args: []any{activities}, WaitForStage: client.WorkflowUpdateStageCompleted},
	})
	if err != nil {
		return err
	}
	return handle.Get(ctx, nil)
}

// lifecycles is a side that takes count workflows through both updates.
func (b baseline) lifecycles(t *testing.T, count, activities int) side {
	return func() time.Duration {
		return timed(func() {
			inParallel(t, clients, count, func(ctx context.Context, _ int) error {
				id := uuid.NewString()
				return errors.Join(b.update(ctx, id, activities/2), b.update(ctx, id, activities/2))
			})
		})
	}
}
