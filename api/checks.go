package api

import (
	"context"
	"errors"
	"net/http"

	"github.com/labstack/echo/v4"

	"github.com/pidflow/pidflow/internal/checks"
	"github.com/pidflow/pidflow/internal/folders"
	"github.com/pidflow/pidflow/internal/problem"
	"github.com/pidflow/pidflow/models"
)

type checkReport struct {
	// Revision is the state of the folder that the report is about.
	Revision string        `json:"revision"`
	Date     models.Millis `json:"date"`
	checks.Report
}

func (s *server) getChecks(c echo.Context) error {
	f, err := s.pathFolder(c)
	if err != nil {
		return err
	}
	if !caller(c).Curator && caller(c).Name != f.Owner {
		return problem.Refuse(problem.Forbidden, "A folder's checks are for its owner and the curators.")
	}
	report, err := s.currentReport(c.Request().Context(), f)
	if err != nil {
		return err
	}
	return c.JSON(http.StatusOK, report)
}

// currentReport returns the report for the folder as it is now: the workflow's if that is current,
// or else a new one. Finding a staged folder changed on disk also has its workflow check it again.
func (s *server) currentReport(ctx context.Context, f models.Folder) (checkReport, error) {
	r, err := s.DB.RequestForFolder(ctx, f.ID)
	if err != nil && !errors.Is(err, models.ErrNotFound) {
		return checkReport{}, err
	}
	if r.Outcome == models.Imported {
		return checkReport{}, problem.Refuse(problem.NotFound, "This folder was published before it came to this site, and was never checked here.")
	}
	stored, err := s.DB.Report(ctx, r.ID)
	if err != nil && !errors.Is(err, models.ErrNotFound) {
		return checkReport{}, err
	}
	if err == nil {
		current, err := s.stillCurrent(ctx, f, stored)
		if err != nil {
			return checkReport{}, err
		}
		if current {
			report, err := folders.Findings(stored)
			return checkReport{Revision: stored.Revision, Date: stored.Date, Report: report}, err
		}
	}
	checked, err := s.Folders.Check(ctx, f, r.ID)
	return checkReport{Revision: checked.Revision, Date: models.Now(), Report: checked.Report}, err
}

func (s *server) stillCurrent(ctx context.Context, f models.Folder, stored models.Report) (bool, error) {
	if f.Locked {
		return true, nil
	}
	revision, err := s.Folders.Revision(ctx, f)
	if _, gone := problem.AsRefusal(err); err != nil && !gone {
		return false, err
	}
	if revision != stored.Revision {
		s.noteChange(ctx, folders.Change{Folder: f, NeedsChecks: true})
	}
	// A waiver or an embargo changes the findings, but not the revision.
	waivers, err := s.DB.Waivers(ctx, stored.RequestID)
	waivedSince := len(waivers) > 0 && waivers[len(waivers)-1].Date >= stored.Date
	return revision == stored.Revision && !waivedSince && !f.Unchecked, err
}
