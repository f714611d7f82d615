package api

import (
	"context"
	"net/http"
	"time"

	"github.com/labstack/echo/v4"
	"go.temporal.io/sdk/client"

	"github.com/pidflow/pidflow/internal/problem"
)

// routeOperations registers the routes for operators and tools.
func (s *server) routeOperations(e *echo.Echo) error {
	document, err := openAPI()
	if err != nil {
		return err
	}
	e.GET("/openapi.json", func(c echo.Context) error { return c.JSONBlob(http.StatusOK, document) })
	e.GET("/healthz", func(c echo.Context) error { return c.JSON(http.StatusOK, health{Status: "ok"}) })
	e.GET("/readyz", s.ready)
	return nil
}

type health struct {
	Status string `json:"status"`
}

// ready succeeds when the database and the engine answer. Registrars and mail may be down: work waits for them.
func (s *server) ready(c echo.Context) error {
	ctx, stop := context.WithTimeout(c.Request().Context(), 3*time.Second)
	defer stop()
	var problems problem.List
	if err := s.DB.Ping(ctx); err != nil {
		problems.Add("database", "it does not answer")
	}
	if _, err := s.Temporal.CheckHealth(ctx, &client.CheckHealthRequest{}); err != nil {
		problems.Add("temporal", "it does not answer")
	}
	if len(problems) > 0 {
		return problems.Refuse(problem.Unavailable)
	}
	return c.JSON(http.StatusOK, health{Status: "ready"})
}
