package engine

import (
	"context"
	"fmt"
	"log/slog"
	"strings"
	"sync/atomic"

	"go.temporal.io/server/common/log/tag"
)

func orDiscard(log *slog.Logger) *slog.Logger {
	if log == nil {
		return slog.New(slog.DiscardHandler)
	}
	return log
}

// sdkLog demotes the SDK's routine messages, such as "Started Worker".
type sdkLog struct{ *slog.Logger }

func (l sdkLog) Info(msg string, keyvals ...any) { l.Debug(msg, keyvals...) }

// serverLog passes on the server's errors. Its warnings concern clusters and features that are
// not in use, so they go out at debug level, as do the errors of calls cut short by a stop.
type serverLog struct {
	log      *slog.Logger
	stopping atomic.Bool
}

// fatalError is the panic by which serverLog ends a goroutine that the server has given up on.
type fatalError string

func (e fatalError) Error() string { return string(e) }

func (l *serverLog) Debug(string, ...tag.Tag)           {}
func (l *serverLog) Info(string, ...tag.Tag)            {}
func (l *serverLog) Warn(msg string, tags ...tag.Tag)   { l.write(slog.LevelDebug, msg, tags) }
func (l *serverLog) DPanic(msg string, tags ...tag.Tag) { l.Error(msg, tags...) }
func (l *serverLog) Panic(msg string, tags ...tag.Tag)  { panic(newFatalError(msg, tags)) }

func (l *serverLog) Error(msg string, tags ...tag.Tag) {
	if l.stopping.Load() || callerLeft(tags) {
		l.write(slog.LevelDebug, msg, tags)
		return
	}
	l.write(slog.LevelError, msg, tags)
}

// Fatal panics where the server's own logger would exit, so that Start can recover from a taken
// port. A service that is stopped before it has begun to serve also ends up here, harmlessly.
func (l *serverLog) Fatal(msg string, tags ...tag.Tag) {
	if l.stopping.Load() {
		l.write(slog.LevelDebug, msg, tags)
		return
	}
	panic(newFatalError(msg, tags))
}

func (l *serverLog) write(level slog.Level, msg string, tags []tag.Tag) {
	ctx := context.Background()
	if !l.log.Enabled(ctx, level) {
		return
	}
	attrs := make([]slog.Attr, len(tags))
	for i, t := range tags {
		attrs[i] = slog.Any(t.Key(), t.Value())
	}
	l.log.LogAttrs(ctx, level, "engine: "+msg, attrs...)
}

func newFatalError(msg string, tags []tag.Tag) fatalError {
	if cause := errorText(tags); cause != "" {
		msg += ": " + cause
	}
	return fatalError(msg)
}

// callerLeft reports whether the error is only that a caller hung up, as a worker's polls do when it stops.
func callerLeft(tags []tag.Tag) bool {
	return strings.Contains(errorText(tags), context.Canceled.Error())
}

func errorText(tags []tag.Tag) string {
	for _, t := range tags {
		if t.Key() == "error" {
			return fmt.Sprint(t.Value())
		}
	}
	return ""
}
