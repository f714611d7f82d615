package api

import (
	"errors"
	"mime"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/labstack/echo/v4"

	"github.com/pidflow/pidflow/internal/bag"
	"github.com/pidflow/pidflow/internal/cite"
	"github.com/pidflow/pidflow/internal/problem"
)

// A dataset's address gives these formats, and those of cite.Formats.
const (
	pageFormat    = "html"
	linksetFormat = "linkset"
	bagFormat     = "bag"

	linksetType = "application/linkset+json"
	bagType     = "application/zip"
)

// mostFilesInBags bounds the files of all bags that are being sent, since a zip's directory is held in memory.
const mostFilesInBags = 400_000

// datasetFormats lists what a caller can choose, with the best guess first.
var datasetFormats = slices.Concat(
	[]cite.Format{{Name: pageFormat, MediaType: echo.MIMETextHTML, Aliases: []string{"application/xhtml+xml"}}},
	cite.Formats,
	[]cite.Format{{Name: linksetFormat, MediaType: linksetType}, {Name: bagFormat, MediaType: bagType}},
)

// chosenFormat returns the format that the query names, or else the one that suits the Accept header best.
func chosenFormat(c echo.Context) (string, error) {
	if !c.QueryParams().Has("format") {
		return negotiate(strings.Join(c.Request().Header.Values(echo.HeaderAccept), ",")), nil
	}
	var (
		names    []string
		problems problem.List
	)
	for _, format := range datasetFormats {
		names = append(names, format.Name)
	}
	format := readChoice(c, "format", names, &problems)
	return format, problems.Err()
}

// preference is what an Accept header says of one format.
type preference struct {
	quality float64
	// exactness is 0 for no match, and grows from "*/*" over "type/*" and an alias to the format's own type.
	exactness int
	position  int
}

// negotiate follows RFC 9110, 12.5.1. Between equals the more exact wins, then the earlier. When nothing suits, it is the page.
func negotiate(accept string) string {
	preferences := make([]preference, len(datasetFormats))
	for position, item := range strings.Split(accept, ",") {
		asked, parameters, err := mime.ParseMediaType(item)
		quality := 1.0
		if q, given := parameters["q"]; given {
			quality, err = strconv.ParseFloat(q, 64)
		}
		if valid := quality >= 0 && quality <= 1; err != nil || !valid {
			continue
		}
		for i, format := range datasetFormats {
			if exact := exactness(asked, format); exact > preferences[i].exactness {
				preferences[i] = preference{quality, exact, position}
			}
		}
	}
	best := 0
	for i, p := range preferences {
		if p.beats(preferences[best]) {
			best = i
		}
	}
	return datasetFormats[best].Name
}

func (p preference) beats(other preference) bool {
	const named = 3
	switch {
	case p.quality != other.quality || p.quality == 0:
		return p.quality > other.quality
	case min(p.exactness, named) != min(other.exactness, named):
		return p.exactness > other.exactness
	}
	return p.position < other.position
}

func exactness(asked string, format cite.Format) int {
	kind, _, _ := strings.Cut(format.MediaType, "/")
	switch {
	case asked == format.MediaType:
		return 4
	case slices.Contains(format.Aliases, asked):
		return 3
	case asked == kind+"/*":
		return 2
	case asked == "*/*":
		return 1
	}
	return 0
}

// export answers with the whole dataset in any format but the page.
func (s *server) export(c echo.Context, show showing, name string) error {
	if name == bagFormat && show.Files == nil {
		return show.NoFiles
	}
	if name == bagFormat && show.Files.Hides != nil {
		return problem.Refuse(problem.NotReadable, "This link hides the creators, so it gives the files one by one.")
	}
	d, err := s.citable(show)
	if err != nil {
		return err
	}
	switch name {
	case bagFormat:
		return s.sendBag(c, show, d)
	case linksetFormat:
		return sendLinkset(c, show, d)
	}
	format := cite.Formats[slices.IndexFunc(cite.Formats, func(f cite.Format) bool { return f.Name == name })]
	describeDownload(c, "inline", cite.FileName(d.Identifier.Value)+format.Extension, signpost{"describes", show.Address, echo.MIMETextHTML})
	return c.Blob(http.StatusOK, format.MediaType+"; charset=utf-8", format.Write(d))
}

func describeDownload(c echo.Context, disposition, name string, back signpost) {
	header := c.Response().Header()
	header.Set(echo.HeaderContentDisposition, mime.FormatMediaType(disposition, map[string]string{"filename": name}))
	header.Add("Link", linkHeader([]signpost{back}))
}

// sendBag streams the files as a BagIt zip.
func (s *server) sendBag(c echo.Context, show showing, d cite.Dataset) error {
	ctx, files := c.Request().Context(), int64(show.Files.Manifest.Summary().Files)
	sending := s.filesInBags.Add(files)
	defer s.filesInBags.Add(-files)
	if sending > mostFilesInBags && sending > files {
		return problem.Refuse(problem.Unavailable, "Too many large datasets are being downloaded just now. Try again later, or download single files.")
	}
	name := cite.FileName(d.Identifier.Value)
	if name == "" {
		name = "dataset"
	}
	describeDownload(c, "attachment", name+".zip", signpost{"collection", show.Address, echo.MIMETextHTML})
	c.Response().Header().Set(echo.HeaderContentType, bagType)
	c.Response().WriteHeader(http.StatusOK)
	if c.Request().Method == http.MethodHead {
		return nil
	}
	err := bag.Bag{
		Name: name, Organisation: s.Site.Name, Identifier: show.Link, Description: d.Title(), Date: time.Now().UTC(),
		DataCite: d.XML(), Files: show.Files.Manifest, Open: show.Files.Open,
	}.Write(ctx, c.Response())
	if err == nil {
		return nil
	}
	if errors.Is(err, bag.ErrChanged) || ctx.Err() == nil {
		s.Log.ErrorContext(ctx, "a bag was broken off", "dataset", d.Identifier.Value, "error", err)
	}
	c.Response().Flush()
	panic(http.ErrAbortHandler) // This cuts the connection, so that the download shows as failed.
}
