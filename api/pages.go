package api

import (
	"github.com/labstack/echo/v4"

	"github.com/pidflow/pidflow/internal/problem"
)

func (s *server) routePages(*echo.Echo) {}

func (s *server) errorPage(c echo.Context, status int, refusal *problem.Refusal) error {
	return c.String(status, refusal.Reason)
}
