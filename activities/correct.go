package activities

import (
	"context"
	"errors"
	"fmt"

	"github.com/google/uuid"

	"github.com/pidflow/pidflow/internal/checks"
	"github.com/pidflow/pidflow/internal/folders"
	"github.com/pidflow/pidflow/internal/mail"
	"github.com/pidflow/pidflow/internal/problem"
	"github.com/pidflow/pidflow/models"
)

// ProposeCorrection puts a stored draft before the curators, in place of any that waits.
func (a *Activities) ProposeCorrection(ctx context.Context, o Order) (Card, error) {
	return a.amend(ctx, o, func(tx *models.DB, r *models.Request) (string, error) {
		c, err := correctionIn(ctx, tx, o, models.CorrectionDraft)
		if err != nil {
			return "", err
		}
		sealed, err := tx.SealedRecord(ctx, r.ID)
		if err != nil {
			return "", err
		}
		if waiting := r.Publication.Correction; waiting != uuid.Nil {
			if _, err := settleCorrection(ctx, tx, r, Order{Request: r.ID, Correction: waiting, By: o.By}, models.CorrectionReplaced); err != nil {
				return "", err
			}
		}
		c.State, c.Replaced, c.ProposedBy, c.Comments, r.Publication.Correction = models.CorrectionProposed, sealed.AVUs, o.By, o.Comments, c.ID
		changes, err := changeList(c, *r)
		if err := errors.Join(err, tx.SaveCorrection(ctx, c)); err != nil {
			return "", err
		}
		return withComments(o.By+" proposed a correction", o.Comments), a.post(ctx, tx, *r, o.Key, a.write(*r, toCurators, "Correction proposed: "+r.FolderName,
			say("%s proposes to correct the record of %s.", o.By, shown(r.PermanentID(), r.Test)), mail.Block{Quote: o.Comments}, changes))
	})
}

// ApproveCorrection publishes exactly the correction that the order names. The files stay as they are.
func (a *Activities) ApproveCorrection(ctx context.Context, o Order) (Card, error) {
	return a.amend(ctx, o, func(tx *models.DB, r *models.Request) (string, error) {
		c, err := settleCorrection(ctx, tx, r, o, models.CorrectionApproved)
		if err != nil {
			return "", err
		}
		sealed, err := tx.SealedRecord(ctx, r.ID)
		if err != nil {
			return "", err
		}
		sealed.AVUs, r.Publication.WorksDue = c.AVUs, true
		if err := tx.SealRecord(ctx, sealed); err != nil {
			return "", err
		}
		if err := republish(ctx, tx, r); err != nil {
			return "", err
		}
		changes, err := changeList(c, *r)
		if err := errors.Join(err, tx.IndexTitle(ctx, r.ID, checks.TitleKeys(r.Title))); err != nil {
			return "", err
		}
		return withComments(o.By+" approved the correction", o.Comments), a.post(ctx, tx, *r, o.Key, a.write(*r, toRequester, "Correction approved: "+r.FolderName,
			say("%s approved the correction, and the dataset's page shows it.", o.By), mail.Block{Quote: o.Comments}, changes, a.landingLink(*r)))
	})
}

// RejectCorrection leaves the record as it is, and tells the requester why.
func (a *Activities) RejectCorrection(ctx context.Context, o Order) (Card, error) {
	return a.amend(ctx, o, func(tx *models.DB, r *models.Request) (string, error) {
		if _, err := settleCorrection(ctx, tx, r, o, models.CorrectionRejected); err != nil {
			return "", err
		}
		return withComments(o.By+" rejected the correction", o.Comments), a.post(ctx, tx, *r, o.Key, a.write(*r, toRequester, "Correction rejected: "+r.FolderName,
			say("%s rejected the correction, so the record stays as it is. You can propose another.", o.By), mail.Block{Quote: o.Comments}))
	})
}

func settleCorrection(ctx context.Context, tx *models.DB, r *models.Request, o Order, state models.CorrectionState) (models.Correction, error) {
	c, err := correctionIn(ctx, tx, o, models.CorrectionProposed)
	if err != nil {
		return c, err
	}
	c.State, c.DecidedBy, c.Answer, c.DateDecided, r.Publication.Correction = state, o.By, o.Comments, models.Now(), uuid.Nil
	return c, tx.SaveCorrection(ctx, c)
}

func correctionIn(ctx context.Context, tx *models.DB, o Order, state models.CorrectionState) (models.Correction, error) {
	c, err := tx.Correction(ctx, o.Request, o.Correction)
	switch {
	case errors.Is(err, models.ErrNotFound):
		err = problem.New("correction", "this request has none with that ID; its details list them").Refuse(problem.NotFound)
	case err == nil && c.State != state:
		err = problem.New("correction", "its state is %s; the request's details show whether another waits", c.State).Refuse(problem.Conflict)
	}
	return c, err
}

// changeList writes the first of a correction's changes for a mail.
func changeList(c models.Correction, r models.Request) (mail.Block, error) {
	const listed, longest = 30, 300
	changes, err := folders.Changes(c, r)
	block := say("The changes:")
	for _, change := range changes[:min(len(changes), listed)] {
		block.Items = append(block.Items, models.Clip(change.String(), longest))
	}
	if rest := len(changes) - listed; rest > 0 {
		block.Items = append(block.Items, fmt.Sprintf("and %d more", rest))
	}
	return block, err
}

// PlanWorkUpdates marks the ORCID works of a corrected dataset as out of date.
func (a *Activities) PlanWorkUpdates(ctx context.Context, id uuid.UUID) (Card, error) {
	return a.change(ctx, id, func(tx *models.DB, r *models.Request) error {
		r.Publication.WorksDue = false
		_, err := tx.NoteCorrection(ctx, id)
		return err
	})
}
