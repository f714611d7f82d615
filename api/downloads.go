package api

import (
	"context"
	"net/http"
	"time"

	"github.com/google/uuid"
	"github.com/labstack/echo/v4"

	"github.com/pidflow/pidflow/models"
)

// recheckEvery is how long a download can outlast the right to it.
const recheckEvery = 2 * time.Second

// cutOnce breaks off the reply once closed says so, since a large download can take days. Call stop before the handler returns.
func cutOnce(c echo.Context, closed func(context.Context) bool) (stop func()) {
	ctx, cancel := context.WithCancel(c.Request().Context())
	connection, ended := http.NewResponseController(c.Response().Writer), make(chan struct{})
	go func() {
		defer close(ended)
		for {
			select {
			case <-ctx.Done():
				return
			case <-time.After(recheckEvery):
			}
			if closed(ctx) {
				_ = connection.SetWriteDeadline(time.Now()) // It fails only for a writer that has no connection.
				return
			}
		}
	}()
	return func() {
		cancel()
		<-ended
	}
}

// folderClosed is for cutOnce. Trouble with the database breaks off nothing.
func (s *server) folderClosed(id uuid.UUID, to models.User) func(context.Context) bool {
	return func(ctx context.Context) bool {
		f, err := s.DB.Folder(ctx, id)
		return err == nil && f.Permission(to) == models.NoAccess
	}
}

// linkEnded is for cutOnce.
func (s *server) linkEnded(secret string) func(context.Context) bool {
	return func(ctx context.Context) bool {
		sh, err := s.findShared(ctx, secret)
		return err == nil && !sh.works()
	}
}
