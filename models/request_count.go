package models

import (
	"cmp"
	"context"
	"slices"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"
)

// requestCount is how many requests are alike in all that lists filter by.
type requestCount struct {
	// Requester is empty in the rows that count everyone's.
	Requester string
	Status    string
	Turn      Turn
	Ended     bool
	Total     int64
}

func (r Request) counted(by int64) requestCount {
	return requestCount{Requester: r.Requester, Status: r.Status, Turn: r.Turn, Ended: r.Outcome != "", Total: by}
}

// recount adds each change to its requester's count and to everyone's.
func (db *DB) recount(ctx context.Context, changes ...requestCount) error {
	rows := slices.Clone(changes)
	for _, everyones := range changes {
		everyones.Requester = ""
		rows = append(rows, everyones)
	}
	// Transactions that take rows in one order cannot deadlock.
	slices.SortFunc(rows, func(a, b requestCount) int {
		order := cmp.Or(cmp.Compare(a.Requester, b.Requester), cmp.Compare(a.Status, b.Status), cmp.Compare(a.Turn, b.Turn))
		if order == 0 && a.Ended != b.Ended {
			if order = -1; a.Ended {
				order = 1
			}
		}
		return order
	})
	return db.query(ctx).Clauses(clause.OnConflict{
		Columns:   []clause.Column{{Name: "requester"}, {Name: "status"}, {Name: "turn"}, {Name: "ended"}},
		DoUpdates: clause.Set{{Column: clause.Column{Name: "total"}, Value: gorm.Expr("request_counts.total + excluded.total")}},
	}).Create(&rows).Error
}

// counts selects the counts of one requester, or for "" of everyone.
func (db *DB) counts(ctx context.Context, requester string) *gorm.DB {
	return db.query(ctx).Model(&requestCount{}).Where("requester = ?", requester)
}

func sum(counts *gorm.DB) (total int64, err error) {
	err = counts.Select("CAST(COALESCE(SUM(total), 0) AS BIGINT)").Scan(&total).Error
	return total, err
}
