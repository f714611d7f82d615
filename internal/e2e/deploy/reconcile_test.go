package deploy_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pidflow/pidflow/internal/e2e/harness"
	"github.com/pidflow/pidflow/models"
)

func TestLostEngineFilesAreMadeUpForFromTheDatabase(t *testing.T) {
	t.Parallel()
	site := harness.Start(t, "PIDFLOW_RECONCILE_EVERY=2s")
	waiting := site.Ada.Staged("maize", models.DOI)
	site.Kill()
	// The search index survives, and still lists the run.
	lost, err := filepath.Glob(filepath.Join(site.Data, "temporal", "workflows.db*"))
	require.NoError(t, err)
	for _, file := range lost {
		require.NoError(t, os.Remove(file))
	}
	site.Restart()
	site.Await(t, "resumed a workflow from the database.*request-"+waiting.ID.String())
	harness.Eventually(t, "a scheduled run", func() bool {
		runs := site.Grace.Get("/temporal/api/v1/namespaces/default/workflows?query=TemporalScheduledById%3D%22reconcile%22%20AND%20ExecutionStatus%3D%22Completed%22").OK()
		return len(harness.As[struct{ Executions []any }](runs).Executions) > 0
	})
	site.Grace.Mint(waiting.ID).OK()
	require.NotContains(t, site.Output(), "could not")
}
