package api

import (
	"errors"
	"net/http"

	"github.com/labstack/echo/v4"

	"github.com/pidflow/pidflow/internal/problem"
	"github.com/pidflow/pidflow/models"
)

func (s *server) routeSignIn(e *echo.Echo) {
	e.GET("/signin/:token", s.followLink)
}

// followLink signs a browser in with a one-time link.
func (s *server) followLink(c echo.Context) error {
	user, err := s.DB.SpendToken(c.Request().Context(), models.LinkToken, c.Param("token"))
	if errors.Is(err, models.ErrNotFound) {
		return problem.Refuse(problem.NotAuthorized, "This sign-in link has been used or has expired. Get a new one with: pidflow user link NAME")
	}
	if err != nil {
		return err
	}
	if err := s.startSession(c, user); err != nil {
		return err
	}
	if user.Curator {
		return c.Redirect(http.StatusSeeOther, "/temporal/")
	}
	return c.Redirect(http.StatusSeeOther, "/")
}
