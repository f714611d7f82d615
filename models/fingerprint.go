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
