package models

import (
	"cmp"
	"context"
	"strings"

	"gorm.io/gorm"
)

// System is the author of what pidflow does by itself. No account can have this name.
const System = "pidflow"

// User is an account. The zero User is an anonymous caller.
type User struct {
	Name        string `gorm:"primaryKey"`
	Email       string
	FirstName   string
	LastName    string
	Institution string
	// ORCID is a bare iD, or empty.
	ORCID    string `gorm:"column:orcid"`
	Curator  bool
	Disabled bool
	Created  Millis
}

// Anonymous reports whether nobody is signed in.
func (u User) Anonymous() bool { return u.Name == "" }

// FullName is the person's name, or the account's where none is known.
func (u User) FullName() string {
	return cmp.Or(strings.TrimSpace(u.FirstName+" "+u.LastName), u.Name)
}

// AddUser stores a new account. A name that differs from another only by case is ErrDuplicate.
func (db *DB) AddUser(ctx context.Context, u User) error {
	u.Created = Now()
	_, err := db.exec(ctx, func(q *gorm.DB) *gorm.DB { return q.Create(&u) })
	return err
}

// User returns the account with that name.
func (db *DB) User(ctx context.Context, name string) (User, error) {
	return one[User](db.query(ctx).Where("name = ?", name))
}

// Users returns every account, by name.
func (db *DB) Users(ctx context.Context) ([]User, error) {
	return all[User](db.query(ctx).Order("name"))
}

// Curators returns the curators who are not disabled, by name.
func (db *DB) Curators(ctx context.Context) ([]User, error) {
	return all[User](db.query(ctx).Where("curator AND NOT disabled").Order("name"))
}
