package metadata

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/pidflow/pidflow/internal/normal"
	"github.com/pidflow/pidflow/internal/problem"
)

type jsonReader struct {
	*json.Decoder
	text         string
	limits       Limits
	line, offset int
}

func jsonTree(text string, limits Limits) (*node, error) {
	r := &jsonReader{Decoder: json.NewDecoder(strings.NewReader(text)), text: text, limits: limits, line: 1}
	r.UseNumber()
	root, err := r.value(1)
	if err != nil {
		return nil, err
	}
	if _, err := r.Token(); !errors.Is(err, io.EOF) {
		return nil, r.malformed()
	}
	return root, nil
}

// malformed reads the text again as a whole, since only then does encoding/json give a true offset.
func (r *jsonReader) malformed() error {
	syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal([]byte(r.text), new(json.RawMessage)))
	if !ok {
		return problem.New(lineField(r.line), "not valid JSON")
	}
	return problem.New(normal.LineAt(r.text, max(int(syntax.Offset)-1, 0)),
		"not valid JSON (%v); check the commas, brackets and straight double quotes, and remove any comment", syntax)
}

func (r *jsonReader) token() (json.Token, error) {
	token, err := r.Token()
	if err != nil {
		return nil, r.malformed()
	}
	end := int(r.InputOffset())
	r.line, r.offset = r.line+strings.Count(r.text[r.offset:end], "\n"), end
	return token, nil
}

func (r *jsonReader) value(depth int) (*node, error) {
	token, err := r.token()
	if err != nil {
		return nil, err
	}
	n := &node{line: r.line}
	switch token := token.(type) {
	case nil:
	case json.Delim:
		if n.kind = listNode; token == '{' {
			n.kind = objectNode
		}
		return n, r.members(n, depth)
	default:
		n.kind, n.value = textNode, fmt.Sprint(token)
	}
	return n, nil
}

func (r *jsonReader) members(n *node, depth int) error {
	if depth > r.limits.Depth {
		return tooDeep(n.line, r.limits)
	}
	for r.More() {
		name := ""
		if n.kind == objectNode {
			token, err := r.token()
			if err != nil {
				return err
			}
			name, _ = token.(string)
		}
		child, err := r.value(depth + 1)
		if err != nil {
			return err
		}
		child.name, child.key = name, normal.Key(name)
		n.children = append(n.children, child)
	}
	if _, err := r.token(); err != nil || n.kind == listNode {
		return err
	}
	return n.checkKeys()
}
