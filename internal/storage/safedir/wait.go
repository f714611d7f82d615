package safedir

import (
	"context"
	"errors"
	"os"
	"sync"
	"time"

	"golang.org/x/sys/unix"
)

// Lock waits for an exclusive lock on f, among goroutines and processes alike.
// Closing f releases it, and so does the death of the process.
func Lock(ctx context.Context, f *os.File) error {
	for {
		err := call("lock", f.Name(), func() error { return unix.Flock(int(f.Fd()), unix.LOCK_EX|unix.LOCK_NB) })
		if !errors.Is(err, unix.EWOULDBLOCK) {
			return err
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(10 * time.Millisecond):
		}
	}
}

// Pulse calls progress, which may be nil, at once and then twice a second until stop returns.
// It runs on a timer because a single fsync can take many seconds.
func Pulse(progress func()) (stop func()) {
	if progress == nil {
		return func() {}
	}
	progress()
	done := make(chan struct{})
	var wg sync.WaitGroup
	wg.Go(func() {
		for {
			select {
			case <-done:
				return
			case <-time.After(500 * time.Millisecond):
				progress()
			}
		}
	})
	return func() {
		close(done)
		wg.Wait()
	}
}
