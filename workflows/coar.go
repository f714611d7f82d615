package workflows

import (
	"go.temporal.io/sdk/worker"
	"go.temporal.io/sdk/workflow"
)

func registerCOAR(worker.WorkflowRegistry) {}

func (r *request) announceSoftware(workflow.Context) error { return nil }
