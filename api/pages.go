package api

import "github.com/labstack/echo/v4"

func (s *server) routePages(e *echo.Echo) {
	e.Match(getAndHead, "/static/*", serveStatic)
}
