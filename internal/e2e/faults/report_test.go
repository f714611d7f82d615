package faults_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"testing"
)

// tally counts things by name. It is safe for concurrent use.
type tally struct {
	mu     sync.Mutex
	counts map[string]int
}

func (t *tally) add(name string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.counts == nil {
		t.counts = map[string]int{}
	}
	t.counts[name]++
}

func (t *tally) count(name string) int {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.counts[name]
}

func (t *tally) total() (sum int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, n := range t.counts {
		sum += n
	}
	return sum
}

func (t *tally) String() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	var lines strings.Builder
	for _, name := range slices.Sorted(maps.Keys(t.counts)) {
		fmt.Fprintf(&lines, "%7d  %s\n", t.counts[name], name)
	}
	return lines.String()
}

func (w *world) report(points []string) string {
	text := fmt.Sprintf("Faults\n%sResults\n%s%7d  crash points at which a process died\n", &w.faults, &w.results, len(points))
	if w.disk.refusal != nil {
		text += fmt.Sprintf("The disk was never full, because a tmpfs could not be mounted: %v\n", w.disk.refusal)
	}
	if testing.Verbose() {
		text += "Crash points\n  " + strings.Join(points, "\n  ") + "\n"
	}
	return text
}
