package models

import (
	"context"
	"errors"
)

type sharedPart struct {
	Name        string `gorm:"primaryKey"`
	Fingerprint string
}

// AddFingerprint records a part of the site, such as its key, unless another process has done so.
func (db *DB) AddFingerprint(ctx context.Context, name, fingerprint string) error {
	_, err := db.insertOnce(ctx, &sharedPart{Name: name, Fingerprint: fingerprint})
	return err
}

// SetFingerprint records a part of the site in place of what was there.
func (db *DB) SetFingerprint(ctx context.Context, name, fingerprint string) error {
	return db.upsert(ctx, &sharedPart{Name: name, Fingerprint: fingerprint})
}

// Fingerprint returns what is recorded of a part, or "".
func (db *DB) Fingerprint(ctx context.Context, name string) (string, error) {
	part, err := one[sharedPart](db.query(ctx).Where("name = ?", name))
	if errors.Is(err, ErrNotFound) {
		return "", nil
	}
	return part.Fingerprint, err
}

// AllFolders returns every folder, oldest first.
func (db *DB) AllFolders(ctx context.Context) ([]Folder, error) {
	return all[Folder](db.query(ctx).Order("created, id"))
}

// RequestsIn returns every request in one of the stages, oldest first.
func (db *DB) RequestsIn(ctx context.Context, stages ...Stage) ([]Request, error) {
	return all[Request](db.query(ctx).Where("stage IN ?", stages).Order("date_submitted, id"))
}

// Group counts the rows that have one value, and dates the oldest of them.
type Group struct {
	Value  string
	Count  int64
	Oldest Millis
}

// Census is the state of the whole site in numbers.
type Census struct {
	// Stages groups requests, dated by their last decision or else their submission.
	Stages []Group
	// Turns groups the requests that wait for a person, dated by the start of the wait.
	Turns []Group
	// Mails groups mails by state, dated by when they became owed.
	Mails []Group
	// Events groups the events that mean trouble by kind.
	Events []Group
}

// Census counts requests, mails and trouble.
func (db *DB) Census(ctx context.Context) (c Census, err error) {
	group := func(table, by, date, where string) []Group {
		groups, failure := all[Group](db.query(ctx).Table(table).Where(where).Group(by).
			Select(by + " AS value, COUNT(*) AS count, MIN(" + date + ") AS oldest"))
		err = errors.Join(err, failure)
		return groups
	}
	decided := "CAST(decision AS json) ->> 'date'"
	if db.gorm.Name() == "sqlite" {
		decided = "decision ->> 'date'"
	}
	c.Stages = group("requests", "stage", "CASE WHEN stage IN ('validated', 'staged', 'archived') THEN date_submitted ELSE CAST("+decided+" AS BIGINT) END", "1 = 1")
	c.Turns = group("requests", "turn", "turn_since", "stage <> 'archived' AND turn <> ''")
	c.Mails = group("mails", "state", "created", "1 = 1")
	c.Events = group("events", "kind", "date", "kind IN ('refused', 'retry', 'resumed')")
	return c, err
}
