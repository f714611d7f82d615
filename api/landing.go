package api

import (
	"bytes"
	"errors"
	"html/template"
	"net/http"

	"github.com/labstack/echo/v4"

	"github.com/pidflow/pidflow/internal/datacite"
	"github.com/pidflow/pidflow/internal/problem"
	"github.com/pidflow/pidflow/internal/site"
	"github.com/pidflow/pidflow/models"
)

func (s *server) routeLanding(e *echo.Echo) {
	e.Match(getAndHead, "/id/*", s.landing)
}

// published returns the request and folder behind the identifier in the path.
// It answers from the moment that the folder is public, which is before the identifier is.
func (s *server) published(c echo.Context) (models.Request, models.Folder, error) {
	ctx, name := c.Request().Context(), pathAfter(c)
	r, err := s.DB.RequestByName(ctx, models.Clip(name, 255))
	var f models.Folder
	if err == nil {
		f, err = s.DB.Folder(ctx, r.FolderID)
	}
	if errors.Is(err, models.ErrNotFound) || err == nil && (!f.Public || r.Outcome != "" && r.Outcome != models.Minted) {
		err = problem.Refuse(problem.NotFound, "No published dataset here has this identifier.")
	}
	return r, f, err
}

type landingPage struct {
	Request  models.Request
	Record   *datacite.Record
	Citation string
	Files    fileList
}

var landingTemplate = template.Must(template.New("").Funcs(template.FuncMap{"escape": site.EscapePath}).Parse(
	`<!doctype html><title>{{.Record.Title}}</title><h1>{{.Record.Title}}</h1>{{if .Request.Test}}<p>This is a test identifier.</p>{{end}}<p>{{.Citation}}</p>` +
		`{{range .Files.Files}}<p><a href="/folders/{{$.Request.FolderID}}/files/{{escape .Path}}">{{.Path}}</a></p>{{end}}`))

func (s *server) landing(c echo.Context) error {
	r, f, err := s.published(c)
	if err != nil {
		return err
	}
	ctx, page := c.Request().Context(), landingPage{Request: r}
	if page.Record, err = s.Folders.PublishedRecord(ctx, r); err != nil {
		return err
	}
	if page.Files, err = s.files(ctx, f, models.Page{Limit: 100}, true); err != nil {
		return err
	}
	page.Citation = page.Record.Citation(s.Site.Link(r.ChosenName(), r.Test))
	var html bytes.Buffer
	if err := landingTemplate.Execute(&html, page); err != nil {
		return err
	}
	return c.HTMLBlob(http.StatusOK, html.Bytes())
}
