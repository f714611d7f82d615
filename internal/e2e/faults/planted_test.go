package faults_test

import (
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pidflow/pidflow/internal/sandbox/datacitebox"
	"github.com/pidflow/pidflow/models"
)

// checkerCatchesPlants does one kind of damage after another to sound datasets. Each must bring a new violation of its rule.
func checkerCatchesPlants(s scene) {
	doi := s.play(s.newDataset(models.DOI), submitted((*world).mint)...)
	ark := s.play(s.newDataset(models.ARK), submitted((*world).mint)...)
	waiting := s.staged()
	datasets := []*dataset{doi, ark, waiting}
	for _, d := range datasets {
		s.sound(d)
	}
	curated := func(d *dataset, path string) string { return filepath.Join(s.site.OnDisk("/curated"), d.name, path) }
	plantDOI := func(name, xml, target string) error {
		return s.registrars.datacite.Plant(datacitebox.Record{DOI: name, State: datacitebox.Findable, XML: xml, URL: target, Handle: target})
	}
	held := s.heldFor(doi)

	for _, plant := range []struct {
		name   string
		broken rule
		damage func() error
	}{
		{"a lost file", checksums, func() error { return os.Remove(curated(doi, "README.md")) }},
		{"a changed file", checksums, func() error { return os.WriteFile(curated(ark, "README.md"), []byte("Other words"), 0o644) }},
		{"a file that nobody sent", checksums, func() error { return os.WriteFile(s.site.OnDisk("/staging/"+waiting.name+"/extra"), nil, 0o644) }},
		{"a target that leads nowhere", resolves, func() error { return plantDOI(held.name, held.xml, s.site.URL+"/id/nothing") }},
		{"a second DOI", oneIdentifier, func() error { return plantDOI("10.5072/second", held.xml, held.target) }},
		{"a second ARK", oneIdentifier, func() error { return s.plantARK("second", "pidflow.request: "+ark.request.String()) }},
		{"an identifier for a request in review", oneIdentifier, func() error { return s.plantARK("early", "pidflow.request: "+waiting.request.String()) }},
		{"an identifier that no request knows", oneIdentifier, func() error { return s.plantARK("unknown", "") }},
		{"a published folder that its group can write", onePlace, func() error { return os.Chmod(curated(ark, ""), 0o775) }},
		{"a folder in two places", onePlace, func() error { return os.Mkdir(s.site.OnDisk("/staging/"+doi.name), 0o700) }},
		{"a mail that never came", mailed, func() error {
			waiting.owe(waiting.email(), "Request Complete", "")
			return nil
		}},
		{"a comment that was lost", once, func() error {
			waiting.comment()
			return nil
		}},
		{"a decline that came to nothing", stuck, func() error {
			waiting.outcome = models.Declined
			return nil
		}},
	} {
		s.t.Run(plant.name, func(t *testing.T) {
			before := s.check(t.Context(), datasets...)
			require.NoError(t, plant.damage())
			after := s.check(t.Context(), datasets...)
			assert.True(t, slices.ContainsFunc(after, func(v violation) bool { return v.rule == plant.broken && !slices.Contains(before, v) }), "%v", after)
		})
	}
}

// plantARK makes a public ARK at EZID behind pidflow's back.
func (s scene) plantARK(suffix, element string) error {
	c := call{standIn: s.registrars.ezid.Server}
	c.Method, c.Path, c.Body = http.MethodPut, "/id/ark:/99999/fk4"+suffix, strings.TrimSpace("_target: https://data.example.org/\n"+element)
	c.Header = s.registrars.ezid.Calls()[0].Header
	answer := c.deliver()
	if answer.Code == http.StatusCreated {
		return nil
	}
	return reply{status: answer.Code, body: answer.Body.String()}.expect()
}
