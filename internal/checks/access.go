package checks

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/pidflow/pidflow/internal/datacite"
	"github.com/pidflow/pidflow/internal/normal"
)

// accessTerms holds how OpenAIRE's and COAR's addresses for closed files end, and whether each is an embargo.
var accessTerms = map[string]bool{
	"embargoedaccess": true, "c_f1cf": true,
	"restrictedaccess": false, "c_16ec": false, "closedaccess": false, "c_14cb": false,
}

// checkAccess finds a record that says that its files are closed, when a mint on that day would open them.
func checkAccess(rec *datacite.Record, opensOn string, found findings) {
	dated := false
	for i, date := range rec.Dates {
		value, err := normal.Date(date.Value)
		if err != nil || date.Type != "Available" {
			continue
		}
		dated = true
		from, _, _ := strings.Cut(value, "/")
		if day, _, _ := strings.Cut(from, "T"); day > opensOn {
			found.add(missingEmbargo, fmt.Sprintf("date[%d]", i+1), "The metadata says that the data is available from %s, but a mint would make the files public at once.", day)
		}
	}
	for i, rights := range rec.Rights {
		term := strings.TrimSuffix(cmp.Or(rights.URI, rights.Value), "/")
		term = term[strings.LastIndex(term, "/")+1:]
		embargo, closed := accessTerms[strings.ToLower(strings.ReplaceAll(term, " ", ""))]
		if closed && (!embargo || !dated) {
			found.add(missingEmbargo, fmt.Sprintf("rights[%d]", i+1), "The metadata says %q, but a mint would make the files public at once.", shorten(cmp.Or(rights.Value, rights.URI)))
		}
	}
}
