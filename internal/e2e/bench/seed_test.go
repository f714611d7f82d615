//go:build bench

package bench_test

import (
	"database/sql"
	"fmt"
	"os"
	"strings"

	"github.com/google/uuid"
	"github.com/stretchr/testify/require"
)

// columns gives, for some columns, the SQL of their values in a copy. It may use n, the copy's number.
type columns map[string]string

// seeding copies the rows of requests that really went their way, in one transaction.
type seeding struct {
	*site
	tx *sql.Tx
}

// Each copy has IDs that are as scattered as real ones, and a folder that is named by its number.
const (
	requestOfCopy = "printf('%08x-0000-4000-8000-%012x', n * 2654435761 % 4294967296, n)"
	folderOfCopy  = "printf('%08x-0000-4000-9000-%012x', n * 2654435761 % 4294967296, n)"
	nameOfCopy    = "'Dataset ' || n"
	// Ada has made a tenth of all requests, and 500 others the rest.
	requesterOfCopy = "CASE WHEN n % 10 = 0 THEN 'ada' ELSE 'user' || (n / 10 % 500) END"
)

// seed stores copies of a published request, and then newer copies of one in review, each with its directory.
func (s *site) seed(published uuid.UUID, ended int, staged uuid.UUID, open int) {
	tx, err := s.sql.BeginTx(s.t.Context(), nil)
	require.NoError(s.t, err)
	seed := seeding{s, tx}
	seed.copy("users", "name = 'bob'", 0, 500, columns{"name": "'user' || n"})
	seed.copyRequest(published, "/curated", 0, ended, columns{"name": "name || n", "status": "CASE WHEN n % 50 = 1 THEN 'Reviewed again' ELSE status END"})
	seed.copy("datasets", fmt.Sprintf("request_id = '%s'", published), 0, ended, columns{"number": "n + 2", "request_id": requestOfCopy, "name": "name || n"})
	seed.exec("UPDATE dataset_count SET total = (SELECT COUNT(*) FROM datasets)")
	seed.copyRequest(staged, "/staging", ended, open, columns{
		"status":   "CASE WHEN n % 3 = 0 THEN 'Pending' ELSE status END",
		"turn":     "CASE WHEN n % 3 = 0 THEN 'requester' ELSE turn END",
		"assignee": "CASE WHEN n % 2 = 0 THEN 'grace' ELSE '' END",
	})
	seed.exec("DELETE FROM request_counts")
	for _, requester := range []string{"requester", "''"} {
		seed.exec("INSERT INTO request_counts SELECT " + requester + ", status, turn, assignee, outcome <> '', COUNT(*) FROM requests GROUP BY 1, 2, 3, 4, 5")
	}
	require.NoError(s.t, tx.Commit())
	_, err = s.sql.ExecContext(s.t.Context(), "PRAGMA wal_checkpoint(TRUNCATE)")
	require.NoError(s.t, err)
}

func (s seeding) copyRequest(id uuid.UUID, area string, first, count int, more columns) {
	const hourAgo = " - 3600000 + n * 10"
	folder := fmt.Sprintf("(SELECT folder_id FROM requests WHERE id = '%s')", id)
	s.copy("folders", "id = "+folder, first, count, columns{"id": folderOfCopy, "owner": requesterOfCopy, "name": nameOfCopy, "name_key": "lower(" + nameOfCopy + ")"})
	s.copy("folder_metadata", "folder_id = "+folder, first, count, columns{"folder_id": folderOfCopy})
	more["id"], more["folder_id"], more["folder_name"], more["requester"] = requestOfCopy, folderOfCopy, nameOfCopy, requesterOfCopy
	more["type"], more["updated_by"] = "CASE WHEN n % 7 = 0 THEN 'ARK' ELSE type END", "'user' || (n % 11)"
	more["date_submitted"], more["date_updated"], more["turn_since"] = "date_submitted"+hourAgo, "date_updated"+hourAgo+" + n % 997 * 10", "turn_since"+hourAgo
	s.copy("requests", fmt.Sprintf("id = '%s'", id), first, count, more)
	its := fmt.Sprintf("request_id = '%s'", id)
	for _, table := range []string{"history", "events", "reports", "sealed_records"} {
		s.copy(table, its, first, count, columns{"request_id": requestOfCopy})
	}
	s.copy("mails", its, first, count, columns{"request_id": requestOfCopy, "id": "substr(id, 1, 24) || printf('%012x', n)"})
	s.copyWords(id, first, count, more["date_submitted"])
	for n := first; n < first+count; n++ {
		require.NoError(s.t, os.Mkdir(s.OnDisk(fmt.Sprint(area, "/Dataset ", n)), 0o755))
	}
}

// copyWords makes each copy found by its original's words, by "dataset", and by its number.
func (s seeding) copyWords(id uuid.UUID, first, count int, submitted string) {
	its := fmt.Sprintf("request_id = '%s'", id)
	s.copy("request_words", its+" AND word GLOB '*[a-z]*'", first, count, columns{"request_id": requestOfCopy, "date_submitted": submitted})
	for _, word := range []string{"'dataset'", "n"} {
		s.copy("request_words", its+" AND word = 'height'", first, count, columns{"request_id": requestOfCopy, "date_submitted": submitted, "word": word})
	}
}

// copy adds count copies of the rows that a condition selects.
func (s seeding) copy(table, where string, first, count int, changed columns) {
	var all string
	require.NoError(s.t, s.tx.QueryRow("SELECT group_concat(name) FROM pragma_table_info($1)", table).Scan(&all))
	values := strings.Split(all, ",")
	for i, name := range values {
		if value, differs := changed[name]; differs {
			values[i] = value
		}
	}
	s.exec(fmt.Sprintf(`WITH RECURSIVE copies (n) AS (SELECT %d UNION ALL SELECT n + 1 FROM copies WHERE n + 1 < %d),
		original AS MATERIALIZED (SELECT * FROM %s WHERE %s)
		INSERT INTO %[3]s (%[5]s) SELECT %[6]s FROM copies CROSS JOIN original WHERE n < %[2]d`, first, first+count, table, where, all, strings.Join(values, ", ")))
}

func (s seeding) exec(statement string) {
	_, err := s.tx.Exec(statement)
	require.NoError(s.t, err, statement)
}
