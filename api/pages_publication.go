package api

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"strconv"

	"github.com/google/uuid"
	"github.com/labstack/echo/v4"

	"github.com/pidflow/pidflow/activities"
	"github.com/pidflow/pidflow/internal/datacite"
	"github.com/pidflow/pidflow/internal/folders"
	"github.com/pidflow/pidflow/internal/problem"
	"github.com/pidflow/pidflow/models"
	"github.com/pidflow/pidflow/workflows"
)

// sharedActions are on both the requester's and the curators' page.
var sharedActions = map[string]pageAction{
	"reserve": {done: "The identifier is reserved.", message: func(url.Values) workflows.Message { return &workflows.Reserve{} }},
	"embargo": {done: "The embargo is saved.", message: func(v url.Values) workflows.Message { return &workflows.Embargo{Until: new(v.Get("until"))} }},
	"unshare": {done: "The link no longer works.", run: func(s *server, c echo.Context, r models.Request, v url.Values) (string, error) {
		return "", s.unshare(c.Request().Context(), caller(c), r, v.Get("link"))
	}},
	"propose": {done: "The correction is proposed, and the curators have been told.", run: (*server).proposeDraft},
}

// curatorAftercare is what only a curator does with a published dataset.
var curatorAftercare = map[string]pageAction{
	"move-embargo": {done: "The embargo is moved.", needs: "until", lacking: "Choose the day on which the files open.",
		message: func(v url.Values) workflows.Message { return &workflows.MoveEmbargo{Until: new(v.Get("until"))} }},
	"end-embargo": {done: "The embargo has ended.", needs: "sure", lacking: "Tick the box to confirm: an embargo cannot be put back.",
		message: func(url.Values) workflows.Message { return &workflows.MoveEmbargo{Until: new("")} }},
	"withdraw": {done: "The dataset is withdrawn, and its files are closed.", needs: "reason", lacking: "Give the reason that the public will read.",
		message: func(v url.Values) workflows.Message { return &workflows.Withdraw{Reason: v.Get("reason")} }},
	"reinstate": {done: "The dataset is published again.", message: func(url.Values) workflows.Message { return &workflows.Reinstate{} }},
	"approve": {done: "The correction is published.",
		message: func(v url.Values) workflows.Message {
			return &workflows.ApproveCorrection{AboutCorrection: aboutCorrection(v)}
		}},
	"reject": {done: "The correction is rejected.", needs: "comments", lacking: "Tell the requester why.",
		message: func(v url.Values) workflows.Message {
			return &workflows.RejectCorrection{AboutCorrection: aboutCorrection(v)}
		}},
	"verify": {done: "The dataset has been looked at. The results are under Health.",
		message: func(v url.Values) workflows.Message { return &workflows.Verify{Repair: v.Has("repair")} }},
}

func aboutCorrection(v url.Values) workflows.AboutCorrection {
	return workflows.AboutCorrection{Correction: v.Get("correction"), Comments: v.Get("comments")}
}

// newLinkKey is where shareFromPage leaves the address that only its own reply can show.
const newLinkKey = "new-link"

func (s *server) shareFromPage(c echo.Context, r models.Request, v url.Values) (string, error) {
	days, _ := strconv.Atoi(v.Get("days")) // What is not a number is refused as out of range.
	link, err := s.share(c.Request().Context(), caller(c), r, newReviewLink{Days: &days, HideCreators: v.Has("hide_creators")})
	if err != nil {
		return "", err
	}
	c.Set(newLinkKey, link.URL)
	return "", s.requestPage(c, postedForm{})
}

func (s *server) versionFromPage(c echo.Context, r models.Request, v url.Values) (string, error) {
	f, err := s.startVersion(c.Request().Context(), caller(c), r, v.Get("name"))
	return folderAddress(f.ID), err
}

func (s *server) retargetFromPage(c echo.Context) error {
	if err := s.retarget(c.Request().Context(), usualPace); err != nil {
		return err
	}
	return c.Redirect(http.StatusSeeOther, "/app/review?done=retarget")
}

// waitingCorrection is the correction that a request's pages show.
type waitingCorrection struct {
	correctionObject
	// Omitted counts the changes that are not listed.
	Omitted int
}

func (s *server) waitingCorrection(ctx context.Context, r models.Request) (*waitingCorrection, error) {
	const mostChanges = 500
	if r.Publication.Correction == uuid.Nil {
		return nil, nil
	}
	object, err := s.correction(ctx, r, r.Publication.Correction)
	waiting := &waitingCorrection{object, max(len(object.Changes)-mostChanges, 0)}
	waiting.Changes = object.Changes[:len(object.Changes)-waiting.Omitted]
	return waiting, err
}

// draft is the correction that one user is writing in the metadata form, where every button saves.
type draft struct {
	models.Correction
	request models.Request
}

// draftFor returns the caller's draft for a published folder. It starts from the record, and again whenever that has changed.
func (s *server) draftFor(c echo.Context, f models.Folder) (d draft, err error) {
	ctx, user := c.Request().Context(), caller(c)
	if !user.Curator && user.Name != f.Owner {
		return d, problem.Refuse(problem.NotOwner, "Only the requester or a curator can propose a correction.")
	}
	if d.request, err = s.DB.RequestForFolder(ctx, f.ID); err != nil && !errors.Is(err, models.ErrNotFound) {
		return d, err
	}
	if err := activities.Unpublished(d.request.Outcome); err != nil {
		return d, err
	}
	sealed, err := s.DB.SealedRecord(ctx, d.request.ID)
	if err != nil {
		return d, err
	}
	id := uuid.NewSHA1(d.request.ID, []byte("draft\n"+user.Name))
	if d.Correction, err = s.DB.Correction(ctx, d.request.ID, id); err == nil && d.Replaced == sealed.AVUs {
		return d, nil
	} else if err != nil && !errors.Is(err, models.ErrNotFound) {
		return d, err
	}
	avus, _, err := folders.Published(sealed.AVUs, d.request)
	d.Correction = models.Correction{ID: id, RequestID: d.request.ID, State: models.CorrectionDraft, AVUs: folders.EncodeAVUs(avus), Replaced: sealed.AVUs}
	return d, err
}

func (d draft) metadata() (folders.Metadata, error) {
	avus, err := folders.DecodeAVUs(d.AVUs)
	return folders.Metadata{AVUs: avus, Own: d.request.PermanentID()}, err
}

func (s *server) saveDraft(c echo.Context, f models.Folder, avus []datacite.AVU) error {
	d, err := s.draftFor(c, f)
	if err != nil {
		return err
	}
	d.AVUs = folders.EncodeAVUs(avus)
	return s.DB.SaveCorrection(c.Request().Context(), d.Correction)
}

func (s *server) proposeDraft(c echo.Context, r models.Request, v url.Values) (string, error) {
	ctx := c.Request().Context()
	f, err := s.DB.Folder(ctx, r.FolderID)
	if err != nil {
		return "", err
	}
	d, err := s.draftFor(c, f)
	if err != nil {
		return "", err
	}
	m, err := d.metadata()
	if err == nil {
		_, err = s.propose(ctx, caller(c), r, m, v.Get("comments"), v.Get("key"))
	}
	return "", err
}
