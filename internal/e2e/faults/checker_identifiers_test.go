package faults_test

import (
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"

	"github.com/google/uuid"

	"github.com/pidflow/pidflow/internal/client"
	"github.com/pidflow/pidflow/internal/e2e/harness"
	"github.com/pidflow/pidflow/internal/sandbox/datacitebox"
	"github.com/pidflow/pidflow/models"
)

// The states of an identifier, in EZID's words.
const (
	reserved    = "reserved"
	public      = "public"
	unavailable = "unavailable"
)

// record is an identifier as either registrar holds it.
type record struct {
	name, status, target, xml string
	resolver                  http.Handler
}

var dataciteMarker = regexp.MustCompile(`"pidflow\.request">([^<]*)`)

// readRecords sorts the identifiers by the request that each is marked with. One without a mark goes under the nil UUID.
func (c *checker) readRecords() {
	c.records = map[uuid.UUID][]record{}
	add := func(marker string, r record) {
		request, _ := uuid.Parse(marker)
		c.records[request] = append(c.records[request], r)
	}
	ezid, datacite := c.registrars.ezid.Server, c.registrars.datacite.Server
	for _, r := range ezid.Identifiers() {
		add(r.Elements["pidflow.request"], record{r.Name, r.Status, r.Elements["_target"], r.Elements["datacite"], ezid})
	}
	statuses := map[string]string{datacitebox.Draft: reserved, datacitebox.Findable: public, datacitebox.Registered: unavailable}
	for _, r := range datacite.DOIs() {
		marker := ""
		if found := dataciteMarker.FindStringSubmatch(r.XML); found != nil {
			marker = found[1]
		}
		add(marker, record{r.DOI, statuses[r.State], r.URL, r.XML, datacite})
	}
}

func (c *checker) checkIdentifier(d *dataset, r client.Request) {
	var names []string
	var held record
	for _, candidate := range c.records[d.request] {
		if candidate.status != reserved {
			held, names = candidate, append(names, candidate.name)
		} else if d.outcome != "" {
			c.results.add("reservations left behind, which never resolve")
		}
	}
	if !strings.EqualFold(strings.Join(names, " and "), d.identifier) || r.PermanentID != d.identifier || (len(names) == 1) != (d.outcome == models.Minted) {
		c.fail(oneIdentifier, d.name, "the curator was told %q, the request has %q, and the registrars have %q", d.identifier, r.PermanentID, names)
	} else if d.outcome == models.Minted {
		c.follow(d, r, held)
	}
}

// follow goes where a reader would: to the resolver, the landing page, and each file.
func (c *checker) follow(d *dataset, r client.Request, held record) {
	if held.status != public || !strings.Contains(held.xml, ">"+d.title+"<") {
		c.fail(resolves, d.name, "the registrar's record is %s, and should be public with the title %q:\n%s", held.status, d.title, held.xml)
	}
	redirect := httptest.NewRecorder()
	held.resolver.ServeHTTP(redirect, httptest.NewRequest(http.MethodGet, "/"+held.name, nil))
	target := redirect.Header().Get("Location")
	if target != r.LandingPage {
		c.fail(resolves, d.name, "the resolver answers %d %q, but the landing page is %s", redirect.Code, target, r.LandingPage)
		return
	}
	page := c.get(c.ctx, c.site.Anonymous, target)
	if page.expect() != nil || !strings.Contains(page.body, d.title) || !strings.Contains(page.body, d.folder.String()+"/files/README.md") {
		c.fail(resolves, d.name, "%s answers %d, without the title or a link to the files", target, page.status)
	}
	for path, content := range d.files {
		if file := c.get(c.ctx, c.site.Anonymous, harness.InFolder(d.folder, "/files/"+path)); file.body != content {
			c.fail(resolves, d.name, "a reader asks for %s and gets %d %.200q", path, file.status, file.body)
		}
	}
}
