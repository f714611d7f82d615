package main

import (
	"context"
	"encoding/hex"
	"errors"
	"net"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/caarlos0/env/v11"

	"github.com/pidflow/pidflow/internal/problem"
	"github.com/pidflow/pidflow/internal/secret"
	"github.com/pidflow/pidflow/models"
)

// processSettings say how one process starts, is watched and stops.
type processSettings struct {
	// InternalURL is where a worker reaches the API, if not at the public address.
	InternalURL   string `env:"INTERNAL_URL"`
	MonitorListen string `env:"MONITOR_LISTEN"`
	StartWait     span   `env:"START_WAIT" envDefault:"1m"`
	StopNotice    span   `env:"STOP_NOTICE" envDefault:"0s"`
	StopWait      span   `env:"STOP_WAIT" envDefault:"10s"`
}

func isPort(text string) bool {
	_, err := strconv.ParseUint(text, 10, 16)
	return err == nil
}

// checkFor names every setting that keeps a process from running those halves.
func (s settings) checkFor(h halves) error {
	var problems problem.List
	if _, err := s.Temporal.cluster(); err != nil && !errors.As(err, &problems) {
		return err
	}
	checkURL("PIDFLOW_INTERNAL_URL", s.Process.InternalURL, &problems)
	if _, port, _ := net.SplitHostPort(s.Process.MonitorListen); s.Process.MonitorListen != "" && !isPort(port) {
		problems.Add("PIDFLOW_MONITOR_LISTEN", "%q is not host:port; write it like 127.0.0.1:9090", s.Process.MonitorListen)
	}
	if h == whole {
		return problems.Err()
	}
	if s.Temporal.Address == "" {
		problems.Add("PIDFLOW_TEMPORAL_ADDRESS", "the API and the worker run apart only against a Temporal cluster; set it, or run: pidflow serve")
	}
	if s.DatabaseURL == "" {
		problems.Add("PIDFLOW_DATABASE_URL", "the API and the worker run apart only on PostgreSQL; set it, or run: pidflow serve")
	}
	if s.URL == "" {
		problems.Add("PIDFLOW_URL", "every process must put the same address into links and identifiers; set the site's public address")
	}
	return problems.Err()
}

// unknownSettings returns the PIDFLOW_ variables in the environment that nothing reads.
func unknownSettings() (unknown []string) {
	fields, _ := env.GetFieldParamsWithOptions(&settings{}, env.Options{Prefix: envPrefix}) // It fails only on a misspelt tag.
	for name := range env.ToMap(os.Environ()) {
		known := name == envPrefix+"TOKEN" || slices.ContainsFunc(fields, func(f env.FieldParams) bool { return f.Key == name })
		if strings.HasPrefix(name, envPrefix) && !known {
			unknown = append(unknown, name)
		}
	}
	slices.Sort(unknown)
	return unknown
}

// await repeats a try for as long as it says that a service may only be starting, up to PIDFLOW_START_WAIT.
func (a *app) await(ctx context.Context, service string, try func(context.Context) (again bool, err error)) error {
	wait := time.Duration(a.settings.Process.StartWait)
	for deadline, first := time.Now().Add(wait), true; ; first = false {
		again, err := try(ctx)
		if err == nil || !again || time.Now().After(deadline) {
			return err
		}
		if first {
			a.log.Warn("waiting for "+service, "up_to", wait.String(), "error", err)
		}
		select {
		case <-ctx.Done():
			return err
		case <-time.After(500 * time.Millisecond):
		}
	}
}

// awaitDatabase opens the database, which may be starting together with this process.
func (a *app) awaitDatabase(ctx context.Context) error {
	if url := a.settings.DatabaseURL; url != "" {
		err := a.await(ctx, "PostgreSQL", func(ctx context.Context) (bool, error) {
			ctx, stop := context.WithTimeout(ctx, 10*time.Second)
			defer stop()
			db, _, err := models.ReadPostgres(ctx, url)
			if err != nil {
				return errors.Is(err, models.ErrUnreachable), err
			}
			return false, db.Close()
		})
		if err != nil {
			return problem.New("PIDFLOW_DATABASE_URL", "%v", err)
		}
	}
	return a.openDatabase(ctx)
}

// folderIDFile, in the data folder, tells it from any other.
const folderIDFile = "folder.id"

// sharedPart is something that all of a site's processes must have in common.
type sharedPart struct{ name, setting, fault string }

var (
	sharedFolder = sharedPart{"folder", "PIDFLOW_DATA", "this is not the data folder that the site's other processes use; mount the shared one"}
	sharedKey    = sharedPart{"key", "PIDFLOW_SECRET_KEY", "this is not the key that the site runs with; give every process the same one, or none"}
)

func fingerprint(key secret.Key) string { return hex.EncodeToString(key.Derive("fingerprint")) }

// compare changes nothing, and passes where the database has no fingerprint yet.
func (p sharedPart) compare(ctx context.Context, db *models.DB, key secret.Key) error {
	recorded, err := db.Fingerprint(ctx, p.name)
	if err == nil && recorded != "" && recorded != fingerprint(key) {
		return problem.New(p.setting, "%s", p.fault)
	}
	return err
}

// checkShared refuses a process that shares a cluster's database but not its files or its key.
// It would find folders missing, and could not read what the others encrypt.
// A site in one process only notes its key, so that a backup can tell that it has the right one.
func (a *app) checkShared(ctx context.Context) error {
	if a.settings.DatabaseURL == "" || a.settings.Temporal.Address == "" {
		return a.db.SetFingerprint(ctx, sharedKey.name, fingerprint(a.key))
	}
	folder, err := secret.Load(a.path(folderIDFile))
	if err != nil {
		return problem.New("PIDFLOW_DATA", "%v", err)
	}
	join := func(p sharedPart, key secret.Key) error {
		if err := a.db.AddFingerprint(ctx, p.name, fingerprint(key)); err != nil {
			return err
		}
		return p.compare(ctx, a.db, key)
	}
	if err := join(sharedFolder, folder); err != nil {
		return err
	}
	return join(sharedKey, a.key)
}
