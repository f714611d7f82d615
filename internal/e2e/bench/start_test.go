//go:build bench

package bench_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pidflow/pidflow/internal/e2e/harness"
)

func measureStart(t *testing.T) {
	s := startSite(t)
	results.figure("Ready after a kill", s.start(5).Seconds(), " s", atMost(3))
	fresh := interleave(5, func() time.Duration {
		s.Env = append(s.Env, "PIDFLOW_DATA="+t.TempDir())
		return s.start(1)
	})
	results.figure("Ready in a new data folder", fresh[0].Seconds(), " s", atMost(3))
	time.Sleep(time.Duration(scaled(10, 1)) * time.Second)
	results.figure("Resident memory at rest", megabytes(t, "VmRSS", s.PID()), " MB", atMost(250))
}

// start kills the server, and returns the median time from its start until it says that it is ready, and /readyz agrees.
func (s *site) start(rounds int) time.Duration {
	return interleave(rounds, func() time.Duration {
		s.Kill()
		return timed(func() {
			s.Process = harness.Spawn(s.t, s.Env, "serve")
			s.Await(s.t, "Press Ctrl-C")
			response, err := http.Get(s.URL + "/readyz")
			require.NoError(s.t, err)
			defer response.Body.Close()
			require.Equal(s.t, http.StatusOK, response.StatusCode)
		})
	})[0]
}
