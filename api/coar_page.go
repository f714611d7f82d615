package api

import (
	"cmp"
	"net/http"

	"github.com/labstack/echo/v4"

	"github.com/pidflow/pidflow/models"
)

type relationshipsView struct {
	Review models.RelationReview
	Tabs   []models.RelationReview
	Rows   []relationshipRow
	Pager  pager
}

type relationshipRow struct {
	models.Received
	Dataset     models.Request
	LandingPage string
}

// relationshipsPage lists what peers say of our datasets, by default those that wait for a curator.
func (s *server) relationshipsPage(c echo.Context) error {
	ctx := c.Request().Context()
	query, err := readReceivedQuery(c, rowsOnAPage)
	if err != nil {
		return err
	}
	query.Review, query.Limit = cmp.Or(query.Review, models.RelationPending), min(query.Limit, shortPage)
	page, total, err := s.DB.ReceivedList(ctx, query)
	if err != nil {
		return err
	}
	view := relationshipsView{Review: query.Review, Tabs: models.RelationReviews(), Pager: newPager(c, query.Page, int(total))}
	for _, n := range page {
		r, err := s.DB.Request(ctx, *n.RequestID)
		if err != nil {
			return err
		}
		view.Rows = append(view.Rows, relationshipRow{Received: n, Dataset: r, LandingPage: s.Site.Landing(r.PermanentID())})
	}
	return s.render(c, http.StatusOK, "relationships", view)
}

func (s *server) reviewFromPage(decision models.RelationReview) echo.HandlerFunc {
	return func(c echo.Context) error {
		c.Request().Body = http.MaxBytesReader(c.Response(), c.Request().Body, maxBody)
		if _, err := s.reviewRelation(c, decision, c.FormValue("comments")); err != nil {
			return err
		}
		return c.Redirect(http.StatusSeeOther, "/app/relationships")
	}
}
