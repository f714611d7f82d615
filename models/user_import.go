package models

import "context"

// UserInAnyCase returns the account whose name differs from this one at most by letter case.
func (db *DB) UserInAnyCase(ctx context.Context, name string) (User, error) {
	return one[User](db.query(ctx).Where("lower(name) = lower(?)", name))
}
