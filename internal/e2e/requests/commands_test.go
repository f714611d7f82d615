package requests_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	. "github.com/pidflow/pidflow/internal/e2e/harness" //nolint:revive // The harness is this package's vocabulary.
)

func TestTheDemoRunsTwiceAndOnlyOnItsOwnData(t *testing.T) {
	t.Parallel()
	data := t.TempDir()
	env := []string{"PIDFLOW_DATA=" + data, "PIDFLOW_LISTEN=127.0.0.1:0"}

	first := Run(t, env, "demo", "--exit")
	require.Zero(t, first.Code, first.Stdout+first.Stderr)
	assert.Regexp(t, `(?s)submitted.*validated.*staged.*minted +10\.5072/FK2\w+ \(a test identifier\).*archived.*resolved.*downloaded.*of type ARK.*/signin/`, first.Stdout)
	assert.Regexp(t, `notified +the creator has an ORCID notification`, first.Stdout)
	assert.Regexp(t, `accepted +the stand-in for Software Heritage stored the mention`, first.Stdout)
	mail, err := filepath.Glob(filepath.Join(data, "outbox", "*.eml"))
	require.NoError(t, err)
	assert.NotEmpty(t, mail)

	second := Spawn(t, env, "demo")
	second.Await(t, `(?s)/curated/garden-soil-2.*Still serving`)
	assert.Zero(t, second.Interrupt(t))

	withSMTP := Run(t, append(env, "PIDFLOW_SMTP_URL=smtp://127.0.0.1:1"), "demo", "--exit")
	assert.NotZero(t, withSMTP.Code)
	assert.Contains(t, withSMTP.Stderr, "PIDFLOW_SMTP_URL")

	someones := []string{"PIDFLOW_DATA=" + t.TempDir(), "PIDFLOW_LISTEN=127.0.0.1:0"}
	require.Zero(t, Run(t, someones, "user", "add", "ada", "--email", "ada@example.org").Code)
	assert.Contains(t, Run(t, someones, "demo", "--exit").Stderr, "a real site's data folder")
}

func TestUserAddPrintsOnlyAWorkingToken(t *testing.T) {
	t.Parallel()
	site := Start(t)
	added := site.Run("user", "add", "li", "--email", "li@example.org", "--curator", "--first-name", "Li", "--orcid", "orcid.org/0000000218250097")
	li := site.Anonymous
	li.Token = strings.TrimSuffix(added.Stdout, "\n")

	assert.JSONEq(t, `{"username": "li", "firstname": "Li", "lastname": "", "name": "Li", "email": "li@example.org", "institution": "",
		"curator": true, "orcid": "0000-0002-1825-0097", "quota": 1000000000000, "bytes_used": 0, "max_files": 2000000}`, li.Get("/me").OK().Body)
	stored, err := os.ReadFile(filepath.Join(site.Data, "pidflow.db-wal"))
	require.NoError(t, err)
	assert.NotContains(t, string(stored), li.Token)
	assert.Contains(t, site.Run("user", "add", "LI", "--email", "li@example.org").Stderr, "is taken")
	refused := site.Run("user", "add", "../x", "--email", "nobody", "--orcid", "0000-0002-1825-0098")
	assert.Regexp(t, `(?s)NAME.*--email.*--orcid`, refused.Stderr)
	assert.Empty(t, refused.Stdout)
	assert.Contains(t, site.Run("serve", "--listen", "127.0.0.1:0").Stderr, site.Data, "a second server on one data folder")
}

func TestBadSettingsFailByName(t *testing.T) {
	t.Parallel()
	ezid := "PIDFLOW_EZID_URL=http://127.0.0.1:1 PIDFLOW_EZID_USERNAME=u PIDFLOW_EZID_PASSWORD=hunter2 "
	for settings, named := range map[string]string{
		"PIDFLOW_WAIT=soon":                                  "PIDFLOW_WAIT",
		"PIDFLOW_MAX_FILES=many":                             "PIDFLOW_MAX_FILES",
		"PIDFLOW_URL=data.example.org":                       "PIDFLOW_URL",
		"PIDFLOW_SMTP_URL=mail://u:hunter2@127.0.0.1:1":      "PIDFLOW_SMTP_URL",
		"PIDFLOW_DATABASE_URL=postgres://u:hunter2@[bad":     "PIDFLOW_DATABASE_URL",
		"PIDFLOW_EZID_USERNAME=u":                            "PIDFLOW_EZID_PASSWORD",
		ezid + "PIDFLOW_EZID_DOI_SHOULDER=ark:/99999/fk4":    "PIDFLOW_EZID_DOI_SHOULDER",
		ezid + "PIDFLOW_EZID_DOI_SHOULDER=doi:10.12345/REAL": "PIDFLOW_URL",
	} {
		out := Run(t, append(strings.Fields(settings), "PIDFLOW_LISTEN=127.0.0.1:0"), "serve")
		assert.Equal(t, 1, out.Code, settings)
		assert.Contains(t, out.Stderr, named)
		assert.NotContains(t, out.Stderr, "hunter2")
	}
}
