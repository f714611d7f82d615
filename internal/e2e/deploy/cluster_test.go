package deploy_test

import (
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/uuid"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	temporal "go.temporal.io/sdk/client"

	"github.com/pidflow/pidflow/internal/client"
	"github.com/pidflow/pidflow/internal/e2e/harness"
	"github.com/pidflow/pidflow/internal/problem"
	"github.com/pidflow/pidflow/internal/registrar/registrartest"
	"github.com/pidflow/pidflow/models"
	"github.com/pidflow/pidflow/workflows"
)

// holdPublishing lets the registrar make each identifier public, and withholds its answer.
func holdPublishing(ezid harness.EZID) {
	ezid.SetRule(func(call registrartest.Call) registrartest.Fault {
		if strings.Contains(call.Body, "_status: public") {
			return registrartest.HangAfter
		}
		return registrartest.Pass
	})
}

// mintUntilHeld returns once a mint waits for the registrar's answer. The channel gives the curator's.
func mintUntilHeld(t *testing.T, curator harness.Caller, ezid harness.EZID, id uuid.UUID) <-chan error {
	t.Helper()
	holdPublishing(ezid)
	answer := make(chan error, 1)
	go func() {
		answer <- curator.Client().Call(t.Context(), http.MethodPost, harness.Admin(id, "/ezid"), nil, nil)
	}()
	harness.Eventually(t, "the call to publish", func() bool { return ezid.Held() > 0 })
	ezid.SetRule(nil)
	return answer
}

// mintUnwatched is mintUntilHeld through the engine. An API that waits for the answer would start a lost workflow again itself.
func mintUnwatched(t *testing.T, c *harness.Cluster, ezid harness.EZID, id uuid.UUID) {
	t.Helper()
	holdPublishing(ezid)
	var order workflows.Mint
	order.Sign(c.Grace.Name)
	_, err := c.Engine().UpdateWorkflow(t.Context(), temporal.UpdateWorkflowOptions{
		WorkflowID: workflows.RequestWorkflowID(id), UpdateName: order.Update(), Args: []any{order}, WaitForStage: temporal.WorkflowUpdateStageAccepted,
	})
	require.NoError(t, err)
	harness.Eventually(t, "the call to publish", func() bool { return ezid.Held() > 0 })
	ezid.SetRule(nil)
}

// requirePublished waits for a request to end with one identifier, which leads to its files.
func requirePublished(t *testing.T, site *harness.Site, ezid harness.EZID, id uuid.UUID) client.Request {
	t.Helper()
	r := site.Grace.In(t).AwaitStage(id, models.Archived)
	var held []string
	for _, record := range ezid.Identifiers() {
		if record.Elements["pidflow.request"] == id.String() {
			held = append(held, record.Status+" "+strings.TrimPrefix(record.Name, "doi:"))
		}
	}
	require.Equal(t, []string{"public " + r.PermanentID}, held)
	for path, content := range harness.Files {
		require.Equal(t, content, site.Anonymous.In(t).Get(harness.InFolder(r.Folder.ID, "/files/"+path)).OK().Body)
	}
	return r
}

func hasEvent(r client.Request, kind string) bool {
	return slices.ContainsFunc(r.Events, func(e models.Event) bool { return e.Kind == kind })
}

func awaitReadiness(t *testing.T, caller harness.Caller, status int, parts ...*harness.Part) {
	t.Helper()
	for _, part := range parts {
		harness.Eventually(t, "/readyz to answer "+http.StatusText(status), func() bool {
			return caller.In(t).Get("http://"+part.Address+"/readyz").Status == status
		})
	}
}

func TestTwoAPIsAndTwoWorkersAreOneSite(t *testing.T) {
	t.Parallel()
	ezid := harness.NewEZID(t)
	c := harness.StartCluster(t, 2, 2, ezid.Settings("PIDFLOW_RECONCILE_EVERY=2s", "PIDFLOW_WAIT=80s")...)

	t.Run("a request goes back and forth between the APIs", func(t *testing.T) {
		one, other := c.APIs[0], c.APIs[1]
		folder := c.Via(one, c.Ada).In(t).Folder("maize")
		r := harness.As[client.Request](c.Via(other, c.Ada).In(t).Submit(folder.ID, models.DOI))
		c.Via(one, c.Grace).In(t).Mint(r.ID).OK()
		c.Via(other, c.Grace).In(t).Mint(r.ID).Refused(http.StatusBadRequest, problem.BadRequest)
		requirePublished(t, c.Site, ezid, r.ID)
		assert.Contains(t, c.Grace.In(t).Get("/temporal/api/v1/namespaces/pidflow/workflows/"+workflows.RequestWorkflowID(r.ID)).OK().Body, "IdentifierType")
	})

	t.Run("a terminated workflow is resumed, and a running one is left alone", func(t *testing.T) {
		spared, r := c.Ada.In(t).Staged("barley", models.ARK), c.Ada.In(t).Staged("rye", models.ARK)
		mintUnwatched(t, c, ezid, r.ID)
		require.NoError(t, c.Engine().TerminateWorkflow(t.Context(), workflows.RequestWorkflowID(r.ID), "", "by mistake"))
		assert.True(t, hasEvent(requirePublished(t, c.Site, ezid, r.ID), "resumed"))
		assert.False(t, hasEvent(c.Grace.In(t).Details(spared.ID), "resumed"))
		ezid.Release()
	})

	t.Run("a huge folder does not hold up a small one", func(t *testing.T) {
		folder := c.Bob.In(t).Folder("survey")
		sparse, err := os.Create(filepath.Join(c.OnDisk(folder.Path), "scan.raw"))
		require.NoError(t, err)
		require.NoError(t, sparse.Truncate(900e9))
		huge := harness.As[client.Request](c.Bob.In(t).Submit(folder.ID, models.DOI))

		small := c.Ada.In(t).Staged("oats", models.DOI)
		c.Grace.In(t).Mint(small.ID).OK()
		requirePublished(t, c.Site, ezid, small.ID)

		run, err := c.Engine().DescribeWorkflowExecution(t.Context(), workflows.RequestWorkflowID(huge.ID), "")
		require.NoError(t, err)
		require.Len(t, run.GetPendingActivities(), 1, "the huge folder is still being read")
		assert.Equal(t, workflows.FilesTaskQueue, run.GetPendingActivities()[0].GetActivityOptions().GetTaskQueue().GetName())
		require.NoError(t, sparse.Truncate(0))
		require.NoError(t, sparse.Close())
	})

	t.Run("every process gives the same figures", func(t *testing.T) {
		for _, part := range slices.Concat(c.APIs, c.Workers) {
			figures := c.Anonymous.In(t).Get("http://" + part.Address + "/metrics").OK().Body
			assert.Contains(t, figures, `pidflow_requests{stage="archived"} 3`)
			assert.Contains(t, figures, `pidflow_queue_requests{turn="curators"} 2`)
		}
	})

	t.Run("a process with other files or another key is refused", func(t *testing.T) {
		for setting, value := range map[string]string{"PIDFLOW_DATA": t.TempDir(), "PIDFLOW_SECRET_KEY": strings.Repeat("k", 32), "PIDFLOW_TEMPORAL_NAMESPACE": "other"} {
			out := harness.Run(t, append(slices.Clone(c.Env), setting+"="+value), "worker")
			assert.Equal(t, 1, out.Code)
			assert.Contains(t, out.Stderr, setting)
		}
	})

	t.Run("with its worker killed, a mint shows its stage, and another worker finishes it", func(t *testing.T) {
		require.Zero(t, c.Workers[1].Interrupt(t))
		r := c.Ada.In(t).Staged("millet", models.DOI)
		answer := mintUntilHeld(t, c.Grace, ezid, r.ID)
		c.Workers[0].Kill()
		details := c.Grace.In(t).Details(r.ID)
		assert.Equal(t, models.Minting, details.Stage)
		assert.Equal(t, workflows.WaitingFor(models.Minting, models.NobodysTurn), details.WaitingFor)
		c.Workers[1].Restart()
		require.NoError(t, <-answer)
		requirePublished(t, c.Site, ezid, r.ID)
	})
}

func TestAClusterOutlivesItsServices(t *testing.T) {
	t.Parallel()
	ezid := harness.NewEZID(t)
	c := harness.NewCluster(t, 1, 1, ezid.Settings("PIDFLOW_WAIT=80s", "PIDFLOW_START_WAIT=5m")...)
	api, worker := c.APIs[0], c.Workers[0]

	t.Log("It waits for services that start after it.")
	c.Temporal.Kill()
	c.Postgres.Kill()
	api.Launch()
	worker.Launch()
	api.Await(t, "waiting for PostgreSQL")
	c.Postgres.Restart()
	worker.Await(t, "waiting for Temporal")
	c.Temporal.Restart()
	api.AwaitReady()
	worker.AwaitReady()

	t.Log("Both crash in the middle of a mint.")
	r := c.Ada.Staged("maize", models.DOI)
	mintUntilHeld(t, c.Grace, ezid, r.ID)
	c.Temporal.Kill()
	c.Postgres.Kill()
	ezid.Release()
	awaitReadiness(t, c.Anonymous, http.StatusServiceUnavailable, api)
	c.Anonymous.Get("/healthz").OK()
	assert.Contains(t, c.Anonymous.Get("/metrics").OK().Body, "pidflow_database_up 0")
	c.Postgres.Restart()
	c.Temporal.Restart()
	awaitReadiness(t, c.Anonymous, http.StatusOK, api, worker)
	requirePublished(t, c.Site, ezid, r.ID)

	t.Log("Temporal loses everything, with a mint and its mail under way.")
	c.Mail.Stop()
	r = c.Ada.Staged("barley", models.ARK)
	mintUnwatched(t, c, ezid, r.ID)
	worker.Kill()
	c.LoseEngineData()
	c.Mail.Restart()
	worker.Restart()
	assert.True(t, hasEvent(requirePublished(t, c.Site, ezid, r.ID), "resumed"))
	harness.Eventually(t, "all owed mail", func() bool {
		return !slices.ContainsFunc(c.Grace.Details(r.ID).Mails, func(m models.Mail) bool { return m.State != models.MailSent })
	})
	assert.NotContains(t, api.Output()+worker.Output(), c.Postgres.Password)
}
