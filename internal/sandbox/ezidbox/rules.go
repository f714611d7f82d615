package ezidbox

import (
	"encoding/xml"
	"fmt"
	"math"
	"slices"
)

// value reports whether the text of an element or attribute is allowed.
type value func(string) bool

// attribute is a rule for one attribute.
type attribute struct {
	name     string
	valid    value
	required bool
}

// element is a rule for one element: the part of XML Schema that DataCite uses.
type element struct {
	name     string
	min, max int
	// text is nil where only white space may stand between the children.
	text       value
	attributes []attribute
	children   []element
	anyOrder   bool
	// untyped elements may hold anything.
	untyped bool
}

func leaf(name string, text value, attributes ...attribute) element {
	return element{name: name, min: 1, max: 1, text: text, attributes: attributes}
}

func untyped(name string) element { return element{name: name, max: 1, untyped: true} }

func sequence(name string, children ...element) element {
	return element{name: name, min: 1, max: 1, children: children}
}

func unordered(name string, children ...element) element {
	return element{name: name, min: 1, max: 1, children: children, anyOrder: true}
}

// list is an optional wrapper around any number of one element.
func list(name string, item element) element { return sequence(name, item.atLeast(0)).optional() }

func (e element) optional() element {
	e.min = 0
	return e
}

func (e element) atLeast(n int) element {
	e.min, e.max = n, math.MaxInt
	return e
}

func (e element) with(attributes ...attribute) element {
	e.attributes = attributes
	return e
}

func may(name string, valid value) attribute { return attribute{name: name, valid: valid} }

func must(name string, valid value) attribute {
	return attribute{name: name, valid: valid, required: true}
}

// check returns the first way in which n breaks the rule.
func (e element) check(n *node) error {
	if e.untyped {
		return nil
	}
	if err := e.checkAttributes(n); err != nil {
		return err
	}
	if (e.text == nil && !blank(n.text)) || (e.text != nil && !e.text(n.text)) {
		return fmt.Errorf("element '%s': the value '%s' is not valid", e.name, trimXML(n.text))
	}
	counts, last := make([]int, len(e.children)), 0
	for _, child := range n.children {
		i := slices.IndexFunc(e.children, func(rule element) bool { return child.Name == xml.Name{Space: kernel4, Local: rule.name} })
		if i < 0 || counts[i] == e.children[i].max || (i < last && !e.anyOrder) {
			return fmt.Errorf("element '%s': the child element '%s' is not expected", e.name, child.Name.Local)
		}
		counts[i], last = counts[i]+1, i
		if err := e.children[i].check(child); err != nil {
			return err
		}
	}
	for i, rule := range e.children {
		if counts[i] < rule.min {
			return fmt.Errorf("element '%s': missing child element '%s'", e.name, rule.name)
		}
	}
	return nil
}

func (e element) checkAttributes(n *node) error {
	var given []string
	for _, attr := range n.Attr {
		name := attr.Name.Local
		switch {
		case isDeclaration(attr.Name), attr.Name == xml.Name{Space: schemaInstance, Local: "schemaLocation"}:
			continue
		case attr.Name.Space == xmlNamespace:
			name = "xml:" + name
		case attr.Name.Space != "":
			name = "{" + attr.Name.Space + "}" + name
		}
		i := slices.IndexFunc(e.attributes, func(rule attribute) bool { return rule.name == name })
		if i < 0 {
			return fmt.Errorf("element '%s': the attribute '%s' is not allowed", e.name, name)
		}
		if !e.attributes[i].valid(attr.Value) {
			return fmt.Errorf("element '%s', attribute '%s': the value '%s' is not valid", e.name, name, attr.Value)
		}
		given = append(given, name)
	}
	for _, rule := range e.attributes {
		if rule.required && !slices.Contains(given, rule.name) {
			return fmt.Errorf("element '%s': the attribute '%s' is required but missing", e.name, rule.name)
		}
	}
	return nil
}
