package requests_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/pidflow/pidflow/internal/e2e/harness"
	"github.com/pidflow/pidflow/models"
	"github.com/pidflow/pidflow/workflows"
)

func TestFollowUpsOutliveARestart(t *testing.T) {
	t.Parallel()
	site := harness.Start(t, "PIDFLOW_REMIND_CURATORS_AFTER=2s", "PIDFLOW_REMIND_REQUESTER_AFTER=1s", "PIDFLOW_QUIET_AFTER=1s")
	r := site.Ada.Staged("maize", models.DOI)
	site.AwaitMail("grace@example.org", "waiting for a curator")

	site.Grace.Post(harness.Admin(r.ID, "/status"), `{"status": "Pending", "comments": "Which units?"}`).OK()
	site.Restart()
	site.AwaitMail("ada@example.org", "waiting for you")
	site.AwaitMail("grace@example.org", "gone quiet")

	site.Ada.Post(harness.Own(r.ID, "/comments"), `{"comments": "Centimetres."}`).OK()
	assert.Contains(t, site.AwaitMail("grace@example.org", "ada commented").Text, "Centimetres.")
	site.SaveHistory("request-followed-up", workflows.RequestWorkflowID(r.ID))
}
