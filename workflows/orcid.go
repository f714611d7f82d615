package workflows

import (
	"go.temporal.io/sdk/worker"
	"go.temporal.io/sdk/workflow"
)

func registerORCID(worker.WorkflowRegistry) {}

func (r *request) inviteCreators(workflow.Context) error { return nil }
