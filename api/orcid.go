package api

import (
	"context"

	"github.com/labstack/echo/v4"

	"github.com/pidflow/pidflow/models"
)

// ORCIDConfig is what the ORCID routes need.
type ORCIDConfig struct{}

func (s *server) routeORCID(*echo.Echo) {}

// orcidDetails is part of a request's details.
type orcidDetails struct{}

func (s *server) orcidDetails(context.Context, models.Request) (orcidDetails, error) {
	return orcidDetails{}, nil
}
