package models

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/google/uuid"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// addVariedRequests stores some requests, and changes each in all that lists count by.
func addVariedRequests(t *testing.T, db *DB) {
	ctx, random := t.Context(), rand.New(rand.NewPCG(1, 2))
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	require.NoError(t, db.Write(ctx, func(tx *DB) error {
		require.NoError(t, tx.AddUser(ctx, User{Name: "ada"}))
		require.NoError(t, tx.AddUser(ctx, User{Name: "bob"}))
		for i := range 40 {
			f, err := tx.AddHomeFolder(ctx, pick("ada", "bob"), fmt.Sprint(i))
			require.NoError(t, err)
			r := Request{ID: uuid.New(), FolderID: f.ID, Requester: f.Owner, Type: IdentifierType(pick("DOI", "ARK")), DateSubmitted: Millis(random.IntN(9))}
			require.NoError(t, tx.AddRequest(ctx, r))
			for range 3 {
				_, err := tx.ChangeRequest(ctx, r.ID, func(_ *DB, r *Request) error {
					r.Status, r.UpdatedBy, r.DateUpdated = pick("Submitted", "Pending", "Failed"), pick("ada", "bob"), Millis(random.IntN(9))
					r.Turn, r.Outcome = Turn(pick("", "curators", "requester")), Stage(pick("", "", "minted"))
					r.Assignee = pick("", "bob")
					return nil
				})
				require.NoError(t, err)
			}
		}
		return nil
	}))
}

func listed(t *testing.T, db *DB, q RequestQuery) (page []Request, total int64) {
	batches, total, err := db.Requests(t.Context(), q)
	require.NoError(t, err)
	for batch, err := range batches {
		require.NoError(t, err)
		page = append(page, batch...)
	}
	return page, total
}

func TestAFilteredPageIsThatPartOfTheWholeList(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, open func() (*DB, error)) {
		db, err := open()
		require.NoError(t, err)
		addVariedRequests(t, db)
		for i, sort := range SortFields() {
			whole, total := listed(t, db, RequestQuery{Sort: sort, Descending: i%2 == 0})
			require.Len(t, whole, 40)
			require.EqualValues(t, 40, total)
			for _, q := range []RequestQuery{
				{Requester: "ada"}, {Statuses: []string{"Pending"}}, {Statuses: []string{"Pending", "Failed", "Pending", "Unused"}},
				{Requester: "bob", Statuses: []string{"Submitted", "Failed"}},
			} {
				q.Sort, q.Descending, q.Page = sort, i%2 == 0, Page{Offset: 2, Limit: 4}
				want := slices.DeleteFunc(slices.Clone(whole), func(r Request) bool {
					return q.Requester != "" && r.Requester != q.Requester || q.Statuses != nil && !slices.Contains(q.Statuses, r.Status)
				})

				page, total := listed(t, db, q)

				assert.EqualValues(t, len(want), total, "%+v", q)
				assert.Equal(t, want[2:6], page, "%+v", q)
			}
		}
		for _, q := range []QueueQuery{{}, {Ended: true}, {Turn: CuratorsTurn}, {Turn: RequestersTurn}, {Assignee: new("bob")}, {Assignee: new(""), Ended: true}} {
			whole, total, err := db.Queue(t.Context(), q)
			require.NoError(t, err)
			assert.NotZero(t, total)
			assert.Len(t, whole, int(total), "%+v", q)
		}
	})
}
