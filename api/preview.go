package api

import (
	"cmp"
	"context"
	"net/http"

	"github.com/labstack/echo/v4"

	"github.com/pidflow/pidflow/activities"
	"github.com/pidflow/pidflow/internal/datacite"
	"github.com/pidflow/pidflow/internal/folders"
	"github.com/pidflow/pidflow/internal/problem"
	"github.com/pidflow/pidflow/models"
)

func (s *server) previewSubmission(c echo.Context) error {
	r, err := s.anyRequest(c)
	if err != nil {
		return err
	}
	record, _, err := s.preview(c.Request().Context(), r)
	if err != nil {
		return err
	}
	return c.Blob(http.StatusOK, echo.MIMEApplicationXMLCharsetUTF8, record.XML())
}

// preview returns the record that the registrar would get if the request were minted now, and how
// it differs from the full one. The identifier is a placeholder until a name has been chosen.
func (s *server) preview(ctx context.Context, r models.Request) (*datacite.Record, problem.List, error) {
	if r.Outcome != "" {
		return nil, nil, activities.Undecided(r.Stage, r.Outcome, r.PermanentID())
	}
	service, err := s.Registrars.For(string(r.Type), r.Registrar)
	if err != nil {
		return nil, nil, err
	}
	f, err := s.DB.Folder(ctx, r.FolderID)
	if err != nil {
		return nil, nil, err
	}
	described, err := s.Folders.Metadata(ctx, f)
	if err != nil {
		return nil, nil, err
	}
	if _, err := described.Mintable(); err != nil {
		return nil, nil, err
	}
	name := cmp.Or(r.ChosenName(), service.Placeholder())
	full, _, _ := datacite.Read(folders.Stamp(described.AVUs, r, name, models.Now()))
	record, changes := full.ForSchema(service.Schema())
	return record, changes, nil
}
