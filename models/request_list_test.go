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
					return nil
				})
				require.NoError(t, err)
			}
		}
		return nil
	}))
}

func TestAFilteredPageIsThatPartOfTheWholeList(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, open func() (*DB, error)) {
		db, err := open()
		require.NoError(t, err)
		addVariedRequests(t, db)
		for i, sort := range SortFields() {
			whole, total, err := db.Requests(t.Context(), RequestQuery{Sort: sort, Descending: i%2 == 0})
			require.NoError(t, err)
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

				page, total, err := db.Requests(t.Context(), q)

				require.NoError(t, err)
				assert.EqualValues(t, len(want), total, "%+v", q)
				assert.Equal(t, want[2:6], page, "%+v", q)
			}
		}
		for _, q := range []QueueQuery{{}, {Ended: true}, {Turn: CuratorsTurn}, {Turn: RequestersTurn}} {
			whole, total, err := db.Queue(t.Context(), q)
			require.NoError(t, err)
			assert.NotZero(t, total)
			assert.Len(t, whole, int(total), "%+v", q)
		}
	})
}
