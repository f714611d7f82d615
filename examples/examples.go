// Package examples holds the small datasets that "pidflow demo" publishes. Their figures are made up.
package examples

import (
	"embed"
	"io/fs"
	"strings"
)

//go:embed garden-soil rain-gauge
var content embed.FS

// Dataset is one example folder.
type Dataset struct{ Name string }

// The examples. GardenSoil is described by DataCite XML, and RainGauge by a spreadsheet.
var (
	GardenSoil = Dataset{Name: "garden-soil"}
	RainGauge  = Dataset{Name: "rain-gauge"}
)

// File is one file of a dataset.
type File struct {
	Path    string
	Content []byte
}

// Files returns the dataset's files, by path.
func (d Dataset) Files() (files []File, err error) {
	err = fs.WalkDir(content, d.Name, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		data, err := content.ReadFile(path)
		files = append(files, File{Path: strings.TrimPrefix(path, d.Name+"/"), Content: data})
		return err
	})
	return files, err
}
