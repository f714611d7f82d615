package metadata

import (
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/pidflow/pidflow/internal/normal"
)

// fileNames are the files that hold a folder's metadata, best first.
var fileNames = []string{
	"datacite.xml", "datacite.json", "datacite.yaml", "datacite.yml",
	"metadata.xml", "metadata.json", "metadata.yaml", "metadata.yml", "metadata.csv",
	"avus.json", "citation.cff", "codemeta.json", ".zenodo.json",
}

// Find returns those of a folder's top-level file names that hold metadata, best first.
func Find(names []string) []string {
	rank := func(name string) int { return slices.Index(fileNames, strings.ToLower(name)) }
	var found []string
	for _, name := range names {
		if rank(name) >= 0 {
			found = append(found, name)
		}
	}
	slices.Sort(found)
	slices.SortStableFunc(found, func(a, b string) int { return rank(a) - rank(b) })
	return found
}

func baseName(name string) string {
	return strings.ToLower(name[strings.LastIndexAny(name, `/\`)+1:])
}

type syntax int

const (
	xmlSyntax syntax = iota
	jsonSyntax
	yamlSyntax
	csvSyntax
)

var yamlStart = regexp.MustCompile(`^(?:\s*#.*\n)*\s*(?:---|%YAML|- |["']?[\w@.-]+["']? *:(?:\s|$))`)

func syntaxOf(name, text string) syntax {
	text = normal.Text(text)
	extension := path.Ext(name)
	switch {
	case extension == ".csv" || extension == ".tsv":
		return csvSyntax
	case text[0] == '<' || extension == ".xml":
		return xmlSyntax
	case extension == ".yaml" || extension == ".yml" || extension == ".cff":
		return yamlSyntax
	case text[0] == '{' || text[0] == '[' || extension == ".json":
		return jsonSyntax
	}
	if _, hasHeader := delimiterOf(text); !hasHeader && yamlStart.MatchString(text) {
		return yamlSyntax
	}
	return csvSyntax
}

type vocabulary int

const (
	unknownVocabulary vocabulary = iota
	avuVocabulary
	dataciteVocabulary
	cffVocabulary
	codemetaVocabulary
	zenodoVocabulary
)

// vocabularyOf trusts the keys that only one format has, then the file's name, then the keys that formats share.
func vocabularyOf(name string, root *node) vocabulary {
	switch {
	case root.kind == listNode || root.has("avus", "irods-avus"):
		return avuVocabulary
	case root.kind != objectNode:
		return unknownVocabulary
	case root.has("cff-version"):
		return cffVocabulary
	case root.has("titles", "types") || root.has("attributes") || root.find("data").has("attributes"):
		return dataciteVocabulary
	case path.Ext(name) == ".cff":
		return cffVocabulary
	case root.has("@context", "@type", "codeRepository") || name == "codemeta.json":
		return codemetaVocabulary
	case root.has("upload_type", "access_right") || root.find("metadata").has("title", "creators") || strings.HasSuffix(name, "zenodo.json"):
		return zenodoVocabulary
	case root.has("publicationYear", "resourceType", "descriptions", "rightsList", "subjects") || strings.HasPrefix(name, "datacite."):
		return dataciteVocabulary
	case root.has("authors"):
		return cffVocabulary
	case root.has("title", "license", "keywords", "description"):
		return zenodoVocabulary
	case root.has("creators", "publisher", "doi"):
		return dataciteVocabulary
	}
	return unknownVocabulary
}
