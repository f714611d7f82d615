package workflows

import (
	"fmt"
	"strings"
	"unicode"
)

// markdown makes anyone's text safe to put on one line of Markdown, a table cell included.
func markdown(text string) string {
	var b strings.Builder
	for _, c := range strings.TrimSpace(text) {
		switch {
		case unicode.IsControl(c), c == '\u2028', c == '\u2029':
			c = ' '
		case strings.ContainsRune("\\`*_{}[]()<>#+-.!|~&=:@$", c):
			b.WriteByte('\\')
		}
		b.WriteRune(c)
	}
	return b.String()
}

// fact is a name and its value, which may be anyone's text.
type fact struct{ name, value string }

// factTable writes the facts that have a value as a Markdown table.
func factTable(facts []fact) string {
	var b strings.Builder
	b.WriteString("| | |\n|---|---|\n")
	for _, f := range facts {
		if f.value != "" {
			fmt.Fprintf(&b, "| %s | %s |\n", f.name, markdown(f.value))
		}
	}
	return b.String()
}
