// Package faults_test takes requests through real processes while things go wrong, and then checks that nothing was lost.
// scripts/faults runs it at full size, and docs/reliability.md describes it.
//
// To cover a new operation, write a step that performs it and notes in the dataset what must then be true,
// put the step in a story (stories_test.go), and have the checker hold the note against the site.
package faults_test

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"os/signal"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pidflow/pidflow/models"
)

// The defaults give the short run that is part of "go test".
var (
	modeFlag     = flag.String("mode", embedded, "embedded or cluster")
	requestsFlag = flag.Int("requests", len(stories), "how many requests to make")
	faultsFlag   = flag.Int("faults", 16, "how many faults to schedule, besides crash points and races")
	seedFlag     = flag.Uint64("seed", 1, "chooses each request's story, and the faults with their order and length")
	crashesFlag  = flag.Int("crashes", 1, "the most crashes at crash points; -1 goes on until every point has had one")
	outageFlag   = flag.Duration("outage", 2*time.Second, "the longest outage")
	atOnceFlag   = flag.Int("at-once", 48, "how many requests are under way at once")
)

func TestNothingIsLostUnderFaults(t *testing.T) {
	t.Parallel()
	require.Contains(t, []string{embedded, cluster}, *modeFlag, "-mode")
	require.Positive(t, min(*requestsFlag, *atOnceFlag, int(*outageFlag)), "-requests, -at-once and -outage must be above zero")
	w := newWorld(t, *modeFlag, true)
	// An interrupt ends the run in order, so that no process or mount is left.
	ctx, stop := signal.NotifyContext(t.Context(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	defer w.supervise()()
	began := time.Now()

	random := rand.New(rand.NewPCG(*seedFlag, 0))
	plots := deal(random, stories, *requestsFlag, func(s story) int { return s.weight })
	schedule := deal(random, w.faultKinds(), *faultsFlag, func(f fault) int { return f.weight })
	endCrashes := w.crashAtEachPoint(*crashesFlag)
	violations := w.endure(ctx, plots, schedule, random)
	w.settle(ctx, w.ledger()...)
	points := endCrashes()
	require.NoError(t, ctx.Err(), "the run was interrupted")
	violations = append(violations, w.check(ctx, w.ledger()...)...)

	fmt.Printf("%s mode, seed %d: %d requests, %d faults, %d violations, %s\n%s", *modeFlag, *seedFlag,
		len(w.ledger()), w.faults.total(), len(violations), time.Since(began).Round(time.Second), w.report(points))
	for _, v := range violations {
		t.Error(v)
	}
	assert.GreaterOrEqual(t, w.faults.total(), *faultsFlag)
	for _, f := range schedule {
		assert.Positive(t, w.faults.count(f.name), "%s never happened", f.name)
	}
	if *crashesFlag < 0 {
		for _, effect := range []string{"commit", "rename", "grant", "manifest", "mail", "call to EZID", "call to DataCite", "update"} {
			assert.Regexp(t, "before "+effect+" in ", points)
			assert.Regexp(t, "after "+effect+" in ", points)
		}
	}
}

// deal returns n items in a random order: one of each, as far as n goes, and the rest by weight.
func deal[T any](random *rand.Rand, items []T, n int, weight func(T) int) []T {
	var hand, deck []T
	for _, item := range items {
		hand = append(hand, item)
		for range weight(item) {
			deck = append(deck, item)
		}
	}
	for len(hand) < n {
		random.Shuffle(len(deck), func(i, j int) { deck[i], deck[j] = deck[j], deck[i] })
		hand = append(hand, deck...)
	}
	hand = hand[:max(n, 0)]
	random.Shuffle(len(hand), func(i, j int) { hand[i], hand[j] = hand[j], hand[i] })
	return hand
}

// endure plays the stories and then moves house, under the faults. It returns once every fault has happened and ended.
func (w *world) endure(ctx context.Context, plots []story, schedule []fault, random *rand.Rand) (violations []violation) {
	cut := len(schedule) - (len(schedule)+31)/32
	w.spread(ctx, schedule[:cut], random, func(progress *atomic.Int64) { violations = w.playAll(ctx, plots, progress) })
	w.spread(ctx, schedule[cut:], random, func(progress *atomic.Int64) {
		if err := w.moveHouse(ctx, progress); err != nil {
			violations = append(violations, violation{stuck, "the move to a new address", err.Error()})
		}
	})
	// A registrar's fault needs a call to spoil.
	for w.registrars.faultsWaiting() && len(violations) == 0 {
		violations = w.playAll(ctx, stories[:1], new(atomic.Int64))
	}
	w.registrars.delayed.Wait()
	return violations
}

// spread injects faults while some work goes on. They follow its progress, in thousandths, so that a slow machine gets the same mix.
func (w *world) spread(ctx context.Context, schedule []fault, random *rand.Rand, work func(progress *atomic.Int64)) {
	var progress atomic.Int64
	var all sync.WaitGroup
	all.Go(func() { work(&progress) })
	for i, f := range schedule {
		await(ctx, func() bool { return progress.Load() >= int64(950*(i+1)/len(schedule)) })
		chance := random.Float64()
		all.Go(func() { f.inject(ctx, f.name, chance) })
	}
	all.Wait()
}

// playAll takes a new dataset through each story, DOIs and ARKs in turn.
func (w *world) playAll(ctx context.Context, plots []story, progress *atomic.Int64) (violations []violation) {
	var (
		mu          sync.Mutex
		steps, done int
		people      sync.WaitGroup
	)
	for _, plot := range plots {
		steps += len(plot.steps)
	}
	seats := make(chan struct{}, *atOnceFlag)
	for i, plot := range plots {
		seats <- struct{}{}
		d := w.newDataset([]models.IdentifierType{models.DOI, models.ARK}[i%2])
		people.Go(func() {
			defer func() { <-seats }()
			var err error
			for n, step := range plot.steps {
				if err == nil {
					err = w.take(ctx, step, d)
				}
				mu.Lock()
				done++
				progress.Store(int64(1000 * done / steps))
				if err != nil && !errors.Is(err, errGivenUp) {
					violations = append(violations, violation{stuck, d.name, fmt.Sprintf("step %d of %q: %v", n+1, plot.name, err)})
					w.t.Log(violations[len(violations)-1])
					err = errGivenUp
				}
				mu.Unlock()
			}
		})
		if (i+1)%50 == 0 {
			w.t.Logf("%s: %d requests begun, %d faults so far", time.Now().Format(time.TimeOnly), i+1, w.faults.total())
		}
	}
	people.Wait()
	return violations
}

var errGivenUp = errors.New("an earlier step failed")

// await returns when something is true, or the context ends.
func await(ctx context.Context, happened func() bool) {
	for !happened() && ctx.Err() == nil {
		pause(ctx, 50*time.Millisecond)
	}
}

// pause reports whether the time passed before the context ended.
func pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}
