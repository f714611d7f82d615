package models

import (
	"context"
	"maps"
	"slices"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"
)

// SortField is a way to order requests, by CyVerse's name for it.
type SortField string

// sortColumns gives the column that leads each order. Ties go by date of submission, then by ID.
// Every target is a folder, so target_type is all ties.
var sortColumns = map[SortField][]string{
	"type":           {"type"},
	"target_type":    nil,
	"requested_by":   {"requester"},
	"date_submitted": nil,
	"status":         {"status"},
	"date_updated":   {"date_updated"},
	"updated_by":     {"updated_by"},
}

// SortFields lists the orders that Requests knows.
func SortFields() []SortField { return slices.Sorted(maps.Keys(sortColumns)) }

// RequestQuery selects and orders requests.
type RequestQuery struct {
	// Requester and Statuses narrow the list when they are set.
	Requester  string
	Statuses   []string
	Sort       SortField
	Descending bool
	Page
}

// Requests returns one page of the matching requests, and how many match in all.
func (db *DB) Requests(ctx context.Context, q RequestQuery) (page []Request, total int64, err error) {
	matching := func() *gorm.DB {
		selected := db.query(ctx).Model(&Request{})
		if q.Requester != "" {
			selected = selected.Where("requester = ?", q.Requester)
		}
		if len(q.Statuses) > 0 {
			selected = selected.Where("status IN ?", q.Statuses)
		}
		return selected
	}
	if err := matching().Count(&total).Error; err != nil {
		return nil, 0, err
	}
	ordered := matching()
	for _, column := range slices.Concat(sortColumns[q.Sort], []string{"date_submitted", "id"}) {
		ordered = ordered.Order(clause.OrderByColumn{Column: clause.Column{Name: column}, Desc: q.Descending})
	}
	page, err = all[Request](q.apply(ordered))
	return page, total, err
}
