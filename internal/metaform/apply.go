package metaform

import (
	"net/url"
	"slices"
	"strings"

	"github.com/pidflow/pidflow/internal/datacite"
	"github.com/pidflow/pidflow/internal/normal"
	"github.com/pidflow/pidflow/internal/problem"
)

// Read returns the form that a browser sent, which can be shown again as it is. The query is the one that New had.
func Read(posted, query url.Values, stored []datacite.AVU) (Form, error) {
	var form Form
	totals := map[string]int{}
	for _, avu := range datacite.Modernize(stored) {
		totals[avu.Attr]++
	}
	for i := range parts {
		p := &parts[i]
		section := Section{Part: p, Total: totals[p.Attr], Offset: p.offset(query, totals[p.Attr])}
		for n, was := range posted[p.Attr+":was"] {
			values := make([]string, len(p.controls))
			for j, control := range p.controls {
				column := posted[p.inputName(control)]
				if n >= len(column) {
					return form, problem.New(p.inputName(control), "the form did not arrive whole; load the page again")
				}
				values[j] = asSent(column[n])
			}
			row := p.row(section.Offset+n+1, values)
			row.Key, row.Shown, _ = strings.Cut(was, "/")
			row.Remove = row.Key != "" && slices.Contains(posted["remove"], row.Key)
			section.Rows = append(section.Rows, row)
		}
		if len(section.Rows) > 0 || !p.rare {
			form.Sections = append(form.Sections, section)
		}
	}
	return form, nil
}

// Apply returns the AVUs with the form's edits made, and with the row whose key is up moved before its
// neighbour. If someone else has changed an edited row meanwhile, the row says so and Apply refuses;
// sending the form again then adds that row as a new one.
func (f Form) Apply(stored []datacite.AVU, up string) (avus []datacite.AVU, changed bool, err error) {
	e := editor{avus: datacite.Modernize(stored), at: map[string]int{}, removed: map[int]bool{}}
	before := digest(e.avus)
	for i, key := range keysOf(e.avus) {
		e.at[key] = i
	}
	for _, section := range f.Sections {
		e.present = nil
		for i := range section.Rows {
			if row := &section.Rows[i]; !e.apply(row) {
				row.Key, row.Shown, row.Remove = "", "", false
				row.Errors = []string{"Someone else changed this while you were editing. Save again to put yours beside theirs, or empty it to keep only theirs."}
				err = problem.Refuse(problem.Conflict, "Nothing was saved: someone else changed the same field meanwhile. What you typed is still below.")
			}
		}
	}
	if i, found := e.at[up]; found {
		e.moveUp(i)
	}
	for i, avu := range e.avus {
		if !e.removed[i] {
			avus = append(avus, avu)
		}
	}
	return avus, digest(append([]datacite.AVU{}, avus...)) != before, err
}

type editor struct {
	avus    []datacite.AVU
	at      map[string]int // by key
	removed map[int]bool
	// present holds the digests of what the stored rows of the part in hand show, once that is needed.
	present map[string]bool
}

// apply makes one row's edit, and reports false if its AVU is no longer there to edit.
func (e *editor) apply(row *Row) bool {
	typed := make([]string, len(row.Inputs))
	for i, input := range row.Inputs {
		typed[i] = input.Value
	}
	i, stored := e.at[row.Key]
	switch {
	case row.Remove:
		if stored {
			e.removed[i] = true
		}
	case digest(typed) == row.Shown:
	case stored:
		e.avus[i] = row.edit(e.avus[i], typed)
		e.removed[i] = row.empty() && row.unshown(e.avus[i]) == ""
	case row.empty():
	default:
		fresh := row.edit(datacite.AVU{Attr: row.Attr}, typed)
		if e.has(row.Part, fresh) { // The form was sent twice.
			return true
		}
		if row.Key != "" {
			return false
		}
		e.avus = append(e.avus, fresh)
	}
	return true
}

func (e *editor) has(p *Part, avu datacite.AVU) bool {
	if e.present == nil {
		e.present = map[string]bool{}
		for i, other := range e.avus {
			if other.Attr == p.Attr && !e.removed[i] {
				e.present[digest(p.values(other))] = true
			}
		}
	}
	return e.present[digest(p.values(avu))]
}

func (e *editor) moveUp(i int) {
	for j := i - 1; j >= 0 && !e.removed[i]; j-- {
		if e.avus[j].Attr == e.avus[i].Attr && !e.removed[j] {
			e.avus[i], e.avus[j] = e.avus[j], e.avus[i]
			return
		}
	}
}

// empty reports whether the row says nothing.
func (r Row) empty() bool {
	return !slices.ContainsFunc(r.Inputs, func(in Input) bool { return !in.qualifies && !normal.Blank(in.Value) })
}

// edit writes the values that differ from what the AVU showed.
func (p *Part) edit(avu datacite.AVU, typed []string) datacite.AVU {
	shown := p.values(avu)
	var touched []string
	for i, control := range p.controls {
		if typed[i] != shown[i] {
			for _, path := range control.outdates {
				set(&avu, path, "")
			}
			set(&avu, control.path, normal.Text(typed[i]))
			touched = append(append(touched, control.outdates...), control.path)
		}
	}
	for _, path := range slices.Backward(touched) {
		tidy(&avu, path)
	}
	if p.settle != nil {
		p.settle(&avu)
	}
	return avu
}
