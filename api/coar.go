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

// advertiseInbox names the inbox in a landing page's headers, and returns its address for the page's head.
func (s *server) advertiseInbox(echo.Context) string { return s.Site.URL + "/inbox/" }

// relation is something that a peer says of one of our datasets, and that a curator has accepted.
type relation struct {
	// Label reads before the other resource, such as "Is cited by".
	Label, URL string
	// Peer is who said so.
	Peer string
}

// acceptedRelations returns what a request's landing page shows of its peers' announcements.
func (s *server) acceptedRelations(context.Context, models.Request) ([]relation, error) {
	return nil, nil
}
