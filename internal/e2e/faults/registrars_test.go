package faults_test

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/pidflow/pidflow/internal/e2e/harness"
	"github.com/pidflow/pidflow/internal/registrar/registrartest"
)

// registrars are the two stand-ins, and what is to go wrong with the calls to them.
type registrars struct {
	ezid     harness.EZID
	datacite harness.DataCite
	faults   *tally
	// delayed counts the calls that are still on their way.
	delayed sync.WaitGroup

	mu       sync.Mutex
	episodes []episode
	// lateCalls holds the path and body of each call that was delivered late.
	lateCalls strings.Builder
	// onPublish holds, by a dataset's name, the fate of the next call to publish it.
	onPublish map[string]spoiler
}

// call is a call on its way to one of the stand-ins.
type call struct {
	registrartest.Call
	proxy   *registrartest.Proxy
	standIn http.Handler
}

// A spoiler decides the fate of a call. Chance is from 0 to 1.
type spoiler func(c call, chance float64) registrartest.Fault

// episode is one fault, which lasts for some calls.
type episode struct {
	name   string
	calls  int
	chance float64
	spoil  spoiler
}

func newRegistrars(t *testing.T, faults *tally) *registrars {
	r := &registrars{ezid: harness.NewEZID(t), datacite: harness.NewDataCite(t), faults: faults, onPublish: map[string]spoiler{}}
	r.ezid.SetRule(func(c registrartest.Call) registrartest.Fault { return r.fate(call{c, r.ezid.Proxy, r.ezid.Server}) })
	r.datacite.SetRule(func(c registrartest.Call) registrartest.Fault {
		return r.fate(call{c, r.datacite.Proxy, r.datacite.Server})
	})
	return r
}

func (r *registrars) settings() []string {
	return r.datacite.Settings(r.ezid.Settings("PIDFLOW_EZID_ARK_SHOULDER=ark:/99999/fk4")...)
}

func (r *registrars) queue(e episode) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.episodes = append(r.episodes, e)
}

func (r *registrars) faultsWaiting() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return len(r.episodes) > 0
}

// spoilPublishing decides the fate of the next call to publish a dataset.
func (r *registrars) spoilPublishing(d *dataset, spoil spoiler) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.onPublish[d.name] = spoil
}

func (r *registrars) fate(c call) registrartest.Fault {
	r.mu.Lock()
	defer r.mu.Unlock()
	if name := c.publishes(); r.onPublish[name] != nil {
		defer delete(r.onPublish, name)
		return r.onPublish[name](c, 0)
	}
	if len(r.episodes) == 0 {
		return registrartest.Pass
	}
	e := r.episodes[0]
	if r.episodes[0].calls--; e.calls == 1 {
		r.episodes = r.episodes[1:]
		r.faults.add(e.name)
	}
	return e.spoil(c, e.chance)
}

func (c call) toDataCite() bool { return strings.HasPrefix(c.Path, "/dois") }

// publishes returns the name of the dataset that the call would make public, or "".
func (c call) publishes() string {
	var sent struct {
		Data struct {
			Attributes struct {
				Event string
				XML   []byte
			}
		}
	}
	if json.Unmarshal([]byte(c.Body), &sent) == nil && sent.Data.Attributes.Event == "publish" {
		return datasetName.FindString(string(sent.Data.Attributes.XML))
	}
	if strings.Contains(c.Body, "_status: public") {
		return datasetName.FindString(c.Body)
	}
	return ""
}

func always(fate registrartest.Fault) spoiler {
	return func(call, float64) registrartest.Fault { return fate }
}

// eitherSide gives a gateway's answer, which says nothing of whether the registrar got the call. Half the time it did.
func eitherSide(answer registrartest.Fault) spoiler {
	return func(c call, _ float64) registrartest.Fault {
		if c.N%2 == 0 {
			return answer.Forwarded()
		}
		return answer
	}
}

// refuse gives the registrar's own 403, which is a definite no.
func refuse(c call, _ float64) registrartest.Fault {
	if c.toDataCite() {
		return registrartest.Status(http.StatusForbidden, `{"errors": [{"status": "403", "title": "You are not authorized to access this resource."}]}`)
	}
	return registrartest.Status(http.StatusForbidden, "error: forbidden")
}

// forbid gives the registrar's 403 or, one time in three, a gateway's.
func forbid(c call, chance float64) registrartest.Fault {
	if c.N%3 == 0 {
		return eitherSide(registrartest.Status(http.StatusForbidden, "Forbidden"))(c, chance)
	}
	return refuse(c, chance)
}

// hang holds the call or its reply. In a full run that may outlast pidflow's own time limit.
func (r *registrars) hang(c call, chance float64) registrartest.Fault {
	r.delayed.Go(func() {
		time.Sleep(outage(0.1 + chance*1.2))
		c.proxy.Release()
	})
	if c.N%2 == 0 {
		return registrartest.HangAfter
	}
	return registrartest.Hang
}

// late cuts the connection, and delivers the call after pidflow has had time to repeat it.
func (r *registrars) late(c call, chance float64) registrartest.Fault {
	r.lateCalls.WriteString(strings.ToLower(c.Path + c.Body)) // A spoiler runs under mu.
	r.delayed.Go(func() {
		time.Sleep(outage(0.1 + chance/2))
		c.deliver()
	})
	return registrartest.DropRequest
}

func (r *registrars) cameLate(name string) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return strings.Contains(r.lateCalls.String(), strings.ToLower(name))
}

func (c call) deliver() *httptest.ResponseRecorder {
	request := httptest.NewRequest(c.Method, (&url.URL{Path: c.Path, RawQuery: c.Query}).String(), strings.NewReader(c.Body))
	request.Header = c.Header
	reply := httptest.NewRecorder()
	c.standIn.ServeHTTP(reply, request)
	return reply
}
