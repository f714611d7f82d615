//go:build bench

package bench_test

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"
)

// A side does its work once, and returns how long the part that counts took.
type side func() time.Duration

func timed(work func()) time.Duration {
	start := time.Now()
	work()
	return time.Since(start)
}

// interleave gives the sides turns, each round beginning with another, and returns the median of each.
func interleave(rounds int, sides ...side) []time.Duration {
	samples := make([][]time.Duration, len(sides))
	for round := range rounds {
		for turn := range sides {
			i := (round + turn) % len(sides)
			samples[i] = append(samples[i], sides[i]())
		}
	}
	medians := make([]time.Duration, len(sides))
	for i := range sides {
		medians[i] = median(samples[i])
	}
	return medians
}

func median(samples []time.Duration) time.Duration {
	sorted := slices.Sorted(slices.Values(samples))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

// inParallel does a job count times, at most width at once.
func inParallel(t *testing.T, width, count int, job func(ctx context.Context, i int) error) {
	t.Helper()
	group, ctx := errgroup.WithContext(t.Context())
	group.SetLimit(width)
	for i := range count {
		group.Go(func() error { return job(ctx, i) })
	}
	require.NoError(t, group.Wait())
}

// await looks often enough to end a measurement, and for longer than a test would.
func await(t *testing.T, what string, every time.Duration, happened func() bool) {
	t.Helper()
	for deadline := time.Now().Add(15 * time.Minute); !happened(); time.Sleep(every) {
		require.True(t, time.Now().Before(deadline), "gave up waiting for %s", what)
	}
}

func readProc(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile("/proc/" + path)
	require.NoError(t, err)
	return string(text)
}

func number(t *testing.T, text string) float64 {
	t.Helper()
	value, err := strconv.ParseFloat(text, 64)
	require.NoError(t, err)
	return value
}

func load(t *testing.T) string { return strings.Fields(readProc(t, "loadavg"))[0] }

// processorTime returns what a process has used so far, in the kernel too.
func processorTime(t *testing.T, pid int) time.Duration {
	const tick = 10 * time.Millisecond
	_, rest, _ := strings.Cut(readProc(t, fmt.Sprint(pid, "/stat")), ") ")
	fields := strings.Fields(rest)
	return time.Duration(number(t, fields[11])+number(t, fields[12])) * tick
}

// megabytes adds up a field of some processes' status, such as VmRSS.
func megabytes(t *testing.T, field string, pids ...int) (total float64) {
	for _, pid := range pids {
		_, rest, _ := strings.Cut(readProc(t, fmt.Sprint(pid, "/status")), field+":")
		total += number(t, strings.Fields(rest)[0]) * 1024 / 1e6
	}
	return total
}

// watchMemory notes what some processes hold now. The returned function reports that, and the most they ever held.
func watchMemory(t *testing.T, row string, pids ...int) (report func()) {
	idle := megabytes(t, "VmRSS", pids...)
	return func() { results.footprint(row, idle, megabytes(t, "VmHWM", pids...)) }
}
