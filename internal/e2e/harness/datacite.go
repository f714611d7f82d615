package harness

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pidflow/pidflow/internal/registrar/registrartest"
	"github.com/pidflow/pidflow/internal/sandbox/datacitebox"
)

// DataCite is the stand-in for DataCite outside the server, behind a proxy that can spoil calls.
type DataCite struct {
	*datacitebox.Server
	*registrartest.Proxy
}

// NewDataCite serves the stand-in until the test ends. It has the test prefix and 10.1234.
func NewDataCite(t testing.TB) DataCite {
	t.Helper()
	box, err := datacitebox.New(datacitebox.Options{Repository: "EXAMPLE.LIBRARY", Password: "datacite-password", Prefixes: []string{"10.5072", "10.1234"}})
	require.NoError(t, err)
	return DataCite{Server: box, Proxy: registrartest.NewProxy(t, box)}
}

// Settings returns the settings that point a site at it for test DOIs, followed by any others.
func (d DataCite) Settings(others ...string) []string {
	return append([]string{
		"PIDFLOW_DATACITE_URL=" + d.URL(), "PIDFLOW_DATACITE_REPOSITORY=EXAMPLE.LIBRARY",
		"PIDFLOW_DATACITE_PASSWORD=datacite-password", "PIDFLOW_DATACITE_PREFIX=10.5072/DC",
	}, others...)
}
