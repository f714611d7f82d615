package harness

import (
	"testing"

	"github.com/pidflow/pidflow/models"
)

// Registrar is one way for a site to mint one type of identifier.
type Registrar struct {
	Name string
	Type models.IdentifierType
	// Settings serves any stand-in until the test ends, and returns the settings for Start, followed by any others.
	Settings func(t testing.TB, others ...string) []string
}

// Registrars lists each registrar with each type that it serves.
var Registrars = []Registrar{
	{"DOI at EZID", models.DOI, onEZID},
	{"ARK at EZID", models.ARK, onEZID},
	{"DOI at DataCite", models.DOI, func(t testing.TB, others ...string) []string { return NewDataCite(t).Settings(others...) }},
	{"own ARK", models.ARK, func(_ testing.TB, others ...string) []string { return OwnARKs(others...) }},
}

func onEZID(t testing.TB, others ...string) []string { return NewEZID(t).Settings(others...) }

// OwnARKs returns the settings by which a site mints and resolves test ARKs itself, followed by any others.
// NewDataCite(t).Settings(OwnARKs()...) gives one site with DOIs at DataCite and its own ARKs.
func OwnARKs(others ...string) []string {
	return append([]string{"PIDFLOW_ARK_NAAN=99999", "PIDFLOW_ARK_SHOULDER=x5"}, others...)
}
