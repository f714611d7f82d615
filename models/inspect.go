package models

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/pressly/goose/v3"
)

// ErrUnreachable is wrapped by the error for a PostgreSQL that may only be starting.
var ErrUnreachable = errors.New("PostgreSQL does not answer")

// Schema compares a database with this release. Stored is zero for an empty one.
type Schema struct{ Stored, Known int64 }

// InspectPostgres signs in and reads the schema's version. It changes nothing.
func InspectPostgres(ctx context.Context, databaseURL string) (Schema, error) {
	config, err := pgx.ParseConfig(databaseURL)
	if err != nil {
		// The parser's message may quote the password.
		return Schema{}, errors.New("not a PostgreSQL URL; write it as postgres://user:password@host:5432/database")
	}
	pool := stdlib.OpenDB(*config)
	defer pool.Close()
	if err := pool.PingContext(ctx); err != nil {
		// Class 57 is a server that is starting or stopping, and 53 one that is full.
		if answer, ok := errors.AsType[*pgconn.PgError](err); ok && answer.Code[:2] != "57" && answer.Code[:2] != "53" {
			return Schema{}, fmt.Errorf("PostgreSQL refused: %s", answer.Message)
		}
		return Schema{}, fmt.Errorf("%w: %w", ErrUnreachable, err)
	}
	return readSchema(ctx, pool, "SELECT to_regclass('goose_db_version') IS NOT NULL")
}

// InspectSQLite looks for damage in a database file and reads the schema's version. It changes nothing.
func InspectSQLite(ctx context.Context, path string) (Schema, error) {
	pool, err := openReadOnly(path)
	if err != nil {
		return Schema{}, err
	}
	defer pool.Close()
	var verdict string
	if err := pool.QueryRowContext(ctx, "PRAGMA quick_check(1)").Scan(&verdict); err != nil {
		return Schema{}, err
	}
	if verdict != "ok" {
		return Schema{}, fmt.Errorf("the database is damaged: %s", verdict)
	}
	return readSchema(ctx, pool, "SELECT COUNT(*) > 0 FROM sqlite_master WHERE name = 'goose_db_version'")
}

func openReadOnly(path string) (*sql.DB, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	if _, err := os.Stat(path); err != nil {
		return nil, err
	}
	// Without a log, nobody has the file open, and an ordinary reader would leave a new log behind.
	options := "mode=ro&immutable=1"
	if _, err := os.Stat(path + "-wal"); err == nil {
		options = "mode=ro&_pragma=busy_timeout(30000)"
	}
	return sql.Open("sqlite", (&url.URL{Scheme: "file", Path: path, RawQuery: options}).String())
}

func readSchema(ctx context.Context, pool *sql.DB, hasVersions string) (s Schema, err error) {
	files, err := migrations.ReadDir("migrations")
	if err != nil {
		return s, err
	}
	if s.Known, err = goose.NumericComponent(files[len(files)-1].Name()); err != nil {
		return s, err
	}
	var migrated bool
	if err := pool.QueryRowContext(ctx, hasVersions).Scan(&migrated); err != nil || !migrated {
		return s, err
	}
	err = pool.QueryRowContext(ctx, "SELECT COALESCE(MAX(version_id), 0) FROM goose_db_version").Scan(&s.Stored)
	if err == nil && s.Stored > s.Known {
		err = fmt.Errorf("a newer pidflow wrote it (schema %d; this one knows %d): run that version or a later one", s.Stored, s.Known)
	}
	return s, err
}
