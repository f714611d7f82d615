// Package faults_test takes requests through real processes while things go wrong, and then checks that nothing was lost.
// scripts/faults runs it at full size, and docs/reliability.md describes it.
//
// To cover a new operation, write a step that performs it and notes in the dataset what must then be true,
// put the step in a story (stories_test.go), and have the checker hold the note against the site.
package faults_test

import (
	"context"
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
	faultsFlag   = flag.Int("faults", 14, "how many faults to schedule, besides crash points and races")
	seedFlag     = flag.Uint64("seed", 1, "chooses each request's story, and the faults with their order and length")
	crashesFlag  = flag.Int("crashes", 1, "the most crashes at crash points; -1 goes on until every point has had one")
	outageFlag   = flag.Duration("outage", 2*time.Second, "the longest outage")
	atOnceFlag   = flag.Int("at-once", 48, "how many requests are under way at once")
)

func TestNothingIsLostUnderFaults(t *testing.T) {
	t.Parallel()
	require.Contains(t, []string{embedded, cluster}, *modeFlag, "-mode")
	require.Positive(t, min(*requestsFlag, *atOnceFlag, int(*outageFlag)), "-requests, -at-once and -outage must be above zero")
	w := newWorld(t, *modeFlag)
	// An interrupt ends the run in order, so that no process or mount is left.
	ctx, stop := signal.NotifyContext(t.Context(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	defer w.supervise()()
	began := time.Now()

	random := rand.New(rand.NewPCG(*seedFlag, 0))
	plots := deal(random, stories, *requestsFlag, func(s story) int { return s.weight })
	schedule := deal(random, w.faultKinds(), *faultsFlag, func(f fault) int { return f.weight })
	endCrashes := w.crashAtEachPoint(*crashesFlag)
	violations := w.playAll(ctx, plots, schedule, random)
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

// playAll plays the stories, and spreads the faults over them by progress, so that a slow machine gets the same mix.
// It returns once every fault has happened and ended.
func (w *world) playAll(ctx context.Context, plots []story, schedule []fault, random *rand.Rand) (violations []violation) {
	var (
		steps, done atomic.Int64
		mu          sync.Mutex
		people      sync.WaitGroup
		trouble     sync.WaitGroup
	)
	play := func(d *dataset, plot story) {
		for i, step := range plot.steps {
			if err := w.take(ctx, step, d); err != nil {
				done.Add(int64(len(plot.steps) - i))
				mu.Lock()
				defer mu.Unlock()
				violations = append(violations, violation{stuck, d.name, fmt.Sprintf("step %d of %q: %v", i+1, plot.name, err)})
				return
			}
			done.Add(1)
		}
	}
	for _, plot := range plots {
		steps.Add(int64(len(plot.steps)))
	}
	trouble.Go(func() {
		for i, f := range schedule {
			due := steps.Load() * 9 / 10 * int64(i+1) / int64(len(schedule))
			await(ctx, func() bool { return done.Load() >= due })
			chance := random.Float64()
			trouble.Go(func() { f.inject(ctx, f.name, chance) })
		}
	})
	types := []models.IdentifierType{models.DOI, models.ARK}
	seats := make(chan struct{}, *atOnceFlag)
	for i, plot := range plots {
		seats <- struct{}{}
		d := w.newDataset(types[i%2])
		people.Go(func() {
			play(d, plot)
			<-seats
		})
		if (i+1)%100 == 0 {
			w.t.Logf("%d requests begun, %d faults so far", i+1, w.faults.total())
		}
	}
	people.Wait()
	trouble.Wait()
	// A registrar's fault needs a call to spoil.
	for w.registrars.faultsWaiting() && ctx.Err() == nil && len(violations) == 0 {
		play(w.newDataset(models.DOI), stories[0])
	}
	w.registrars.delayed.Wait()
	return violations
}

// await returns when something is true, or the context ends.
func await(ctx context.Context, happened func() bool) {
	for !happened() && pause(ctx, 50*time.Millisecond) {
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
