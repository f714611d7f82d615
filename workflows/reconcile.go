package workflows

import "go.temporal.io/sdk/worker"

func registerUpkeep(worker.WorkflowRegistry) {}
