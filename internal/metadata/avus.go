package metadata

import (
	"github.com/pidflow/pidflow/internal/datacite"
	"github.com/pidflow/pidflow/internal/problem"
)

// readAVUs returns AVUs exactly as they were given. CyVerse's bookkeeping keys, such as id, are passed over.
func readAVUs(root *node) ([]datacite.AVU, error) {
	var problems problem.List
	var avus []datacite.AVU
	if root.kind == listNode {
		avus = avuList(root, &problems)
	} else {
		avus = append(avuList(root.find("avus"), &problems), avuList(root.find("irods-avus"), &problems)...)
	}
	return avus, problems.Err()
}

func avuList(list *node, problems *problem.List) []datacite.AVU {
	if list == nil || list.kind == nullNode {
		return nil
	}
	if list.kind != listNode {
		problems.Add(lineField(list.line), `%s must be a list, like [{"attr": "title", "value": "…"}]`, list.name)
		return nil
	}
	var avus []datacite.AVU
	for _, item := range list.children {
		if !item.has("attr", "attribute") {
			problems.Add(lineField(item.line), `an AVU needs an attr, like {"attr": "title", "value": "…"}`)
			continue
		}
		avus = append(avus, datacite.AVU{
			Attr:  exactText(item.find("attr", "attribute"), problems),
			Value: exactText(item.find("value"), problems),
			Unit:  exactText(item.find("unit", "units"), problems),
			AVUs:  avuList(item.find("avus"), problems),
		})
	}
	return avus
}

func exactText(n *node, problems *problem.List) string {
	if n == nil {
		return ""
	}
	if n.kind == listNode || n.kind == objectNode {
		problems.Add(lineField(n.line), "an AVU's %s must be text; repeat the AVU for several values, and put children in avus", n.name)
	}
	return n.value
}
