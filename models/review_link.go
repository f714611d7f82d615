package models

import (
	"context"
	"crypto/rand"
	"fmt"

	"github.com/google/uuid"
	"gorm.io/gorm"
)

// ReviewLink lets whoever has its secret read a dataset that is not yet published.
type ReviewLink struct {
	ID           uuid.UUID `json:"id"`
	RequestID    uuid.UUID `json:"-"`
	Hash         string    `json:"-"`
	HideCreators bool      `json:"hide_creators"`
	Created      Millis    `json:"date_created"`
	Expires      Millis    `json:"date_expires"`
	Revoked      Millis    `json:"date_revoked,omitempty"`
}

// Works reports whether the link has neither expired nor been revoked.
func (l ReviewLink) Works() bool { return l.Revoked == 0 && Now() < l.Expires }

// AddReviewLink stores a link that a user has made, and returns it with its secret, which is not stored.
func (db *DB) AddReviewLink(ctx context.Context, l ReviewLink, by string) (ReviewLink, string, error) {
	secret := rand.Text()
	l.ID, l.Hash, l.Created = uuid.New(), HashSecret(secret), Now()
	return l, secret, db.Write(ctx, func(tx *DB) error {
		if err := tx.query(ctx).Create(&l).Error; err != nil {
			return err
		}
		message := fmt.Sprintf("%s made a link for reviewers, which works until %s.", by, l.Expires.Day())
		return tx.AddEvent(ctx, l.RequestID, "review-link", l.ID.String(), message)
	})
}

// RevokeReviewLink ends one of a request's links.
func (db *DB) RevokeReviewLink(ctx context.Context, request, id uuid.UUID, by string) error {
	return db.Write(ctx, func(tx *DB) error {
		l, err := one[ReviewLink](tx.forUpdate(ctx).Where("id = ? AND request_id = ?", id, request))
		if err != nil || l.Revoked != 0 {
			return err
		}
		if _, err := tx.exec(ctx, func(q *gorm.DB) *gorm.DB { return q.Model(&l).Update("revoked", Now()) }); err != nil {
			return err
		}
		return tx.AddEvent(ctx, request, "review-link", id.String()+"/revoked", by+" revoked a link for reviewers.")
	})
}

// ReviewLink returns the link that has that secret.
func (db *DB) ReviewLink(ctx context.Context, secret string) (ReviewLink, error) {
	return one[ReviewLink](db.query(ctx).Where("hash = ?", HashSecret(secret)))
}

// ReviewLinks returns a request's links, oldest first.
func (db *DB) ReviewLinks(ctx context.Context, request uuid.UUID) ([]ReviewLink, error) {
	return all[ReviewLink](db.query(ctx).Where("request_id = ?", request).Order("created, id"))
}
