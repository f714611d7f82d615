package ezidbox

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

func FuzzANVL(f *testing.F) {
	f.Add("# note\n_target: https://example.org/a%25b\r\nerc.who%3A: Ng,\n  Ada\n")
	f.Fuzz(func(t *testing.T, body string) {
		elements, err := parseANVL(strings.ToValidUTF8(body, ""))
		if err != nil {
			return
		}
		for name, value := range elements {
			again, err := parseANVL("x" + escape(name, true) + ": " + escape(value, false))
			require.NoError(t, err)
			require.Equal(t, map[string]string{"x" + name: value}, again)
		}
	})
}

func FuzzXML(f *testing.F) {
	f.Add(smallRecord)
	f.Fuzz(func(t *testing.T, source string) {
		if root, err := parseXML(source); err == nil {
			require.Regexp(t, `(?s)^<.*>$`, source[root.start:root.end])
		}
	})
}
