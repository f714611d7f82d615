package api

import (
	"embed"
	"encoding/json"
	"fmt"
	"io/fs"
	"maps"

	"sigs.k8s.io/yaml"
)

// The OpenAPI document is kept as one file for each group of routes.
//
//go:embed openapi/*.yaml
var openAPIParts embed.FS

// named holds the members of an OpenAPI map, unread.
type named map[string]json.RawMessage

type openAPIDocument struct {
	OpenAPI    string           `json:"openapi"`
	Info       json.RawMessage  `json:"info"`
	Security   json.RawMessage  `json:"security"`
	Paths      named            `json:"paths"`
	Components map[string]named `json:"components"`
}

// openAPI merges the parts into one JSON document.
func openAPI() ([]byte, error) {
	whole := openAPIDocument{Paths: named{}, Components: map[string]named{}}
	files, err := fs.Glob(openAPIParts, "openapi/*.yaml")
	if err != nil {
		return nil, err
	}
	for _, file := range files {
		var part openAPIDocument
		text, err := openAPIParts.ReadFile(file)
		if err == nil {
			err = yaml.UnmarshalStrict(text, &part)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", file, err)
		}
		if part.OpenAPI != "" {
			whole.OpenAPI, whole.Info, whole.Security = part.OpenAPI, part.Info, part.Security
		}
		maps.Copy(whole.Paths, part.Paths)
		for kind, members := range part.Components {
			if whole.Components[kind] == nil {
				whole.Components[kind] = named{}
			}
			maps.Copy(whole.Components[kind], members)
		}
	}
	return json.Marshal(whole)
}
