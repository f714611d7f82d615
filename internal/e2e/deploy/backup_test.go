package deploy_test

import (
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pidflow/pidflow/internal/e2e/harness"
	"github.com/pidflow/pidflow/models"
)

func TestABackupRestoredElsewhereFinishesItsRequests(t *testing.T) {
	t.Parallel()
	const key = "the key of the site that is backed up"
	ezid := harness.NewEZID(t)
	site := harness.Start(t, ezid.Settings("PIDFLOW_SECRET_KEY="+key, "PIDFLOW_WAIT=80s")...)
	published := site.Published("maize", models.DOI)
	awaitAllMail(t, site, published.ID)
	site.Mail.Stop()
	waiting, minting := site.Ada.Staged("barley", models.DOI), site.Ada.Staged("rye", models.ARK)
	answer := mintUntilHeld(t, site.Grace, ezid, minting.ID)

	file := filepath.Join(t.TempDir(), "site.tar")
	without := append(slices.Clone(site.Env), "PIDFLOW_SECRET_KEY=")
	assert.Contains(t, harness.Run(t, without, "backup", file).Stderr, "PIDFLOW_SECRET_KEY", "a backup without the key is refused")
	succeeds(t, site.Run("backup", file))

	t.Log("The site goes on, and is then lost with its key.")
	ezid.Release()
	require.NoError(t, <-answer)
	site.Grace.Mint(waiting.ID).OK()
	mintedSince := site.Grace.Details(waiting.ID).PermanentID
	require.NotEmpty(t, mintedSince)
	site.Kill()
	assert.Contains(t, site.Run("restore", file).Stderr, "is not empty")
	require.NoError(t, os.Rename(site.Data, filepath.Join(t.TempDir(), "lost")))
	site.Data = filepath.Join(t.TempDir(), "elsewhere")
	site.Env = append(without, "PIDFLOW_DATA="+site.Data)

	succeeds(t, site.Run("restore", file))
	restoredKey, err := os.ReadFile(filepath.Join(site.Data, "secret.key"))
	require.NoError(t, err)
	assert.Equal(t, key, string(restoredKey))
	site.Mail.Restart()
	examined := site.Run("doctor", "--identifiers")
	assert.Equal(t, 1, examined.Code)
	assert.Regexp(t, `ok +Key +it is the site's key`, examined.Stdout)
	assert.Regexp(t, `FAIL +Identifiers +\S*`+mintedSince+` is public already.*`+waiting.ID.String(), examined.Stdout)

	site.Restart()
	assert.Equal(t, published.PermanentID, requirePublished(t, site, ezid, published.ID).PermanentID)
	assert.True(t, wasResumed(requirePublished(t, site, ezid, minting.ID)))
	assert.Equal(t, http.StatusNotFound, site.Anonymous.Get("/id/"+mintedSince).Status)
	site.Grace.Mint(waiting.ID).OK()
	assert.Equal(t, mintedSince, requirePublished(t, site, ezid, waiting.ID).PermanentID)
	awaitAllMail(t, site, minting.ID, waiting.ID)
	assert.Len(t, ezid.Identifiers(), 3)
	succeeds(t, site.Run("doctor", "--identifiers"))
}
