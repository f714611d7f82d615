package api

import (
	"context"

	"github.com/labstack/echo/v4"

	"github.com/pidflow/pidflow/models"
)

// COARConfig is what the COAR routes need.
type COARConfig struct{}

func (s *server) routeCOAR(*echo.Echo) {}

// coarDetails is part of a request's details.
type coarDetails struct{}

func (s *server) coarDetails(context.Context, models.Request) (coarDetails, error) {
	return coarDetails{}, nil
}
