package workflows

import (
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
