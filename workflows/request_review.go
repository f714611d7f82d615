package workflows

import (
	"time"

	"go.temporal.io/sdk/workflow"

	"github.com/pidflow/pidflow/activities"
)

// settling lets a burst of uploads end before the folder is checked again.
const settling = 2 * time.Second

// awaitDecision does the next thing that a request in review needs: its checks, a reservation, or
// else a wait for a person, which a follow-up may interrupt.
func (r *request) awaitDecision(ctx workflow.Context) error {
	switch {
	case r.card.Checks == nil:
		return r.check(ctx)
	case r.card.Publication.Reserving:
		return r.step(ctx, registering, "Reserve the "+string(r.card.Type), do.ReserveFirst)
	case r.needsNewRun(ctx):
		return workflow.NewContinueAsNewError(ctx, RequestWorkflow, activities.Submission{ID: r.id, Continued: true})
	case r.changed:
		return r.checkAgain(ctx)
	}
	followUp := r.card.FollowUp
	news := func() bool {
		return !r.card.Stage.InReview() || r.changed || r.card.Publication.Reserving || !sameFollowUp(followUp, r.card.FollowUp) || r.needsNewRun(ctx)
	}
	if followUp == nil {
		return workflow.Await(ctx, news)
	}
	if woken, err := awaitUntil(ctx, followUp.Due(), string(followUp.Kind), news); woken || err != nil {
		return err
	}
	return r.step(ctx, quick, string(followUp.Kind), do.FollowUp, *followUp)
}

// needsNewRun reports whether the history is long, and nothing is under way that a new run would lose.
func (r *request) needsNewRun(ctx workflow.Context) bool {
	return workflow.GetInfo(ctx).GetContinueAsNewSuggested() && r.idle(ctx)
}

func sameFollowUp(a, b *activities.FollowUp) bool {
	return a == b || a != nil && b != nil && *a == *b
}

// check trusts the card's sight of the folder only the first time: a later check follows changes of any size.
func (r *request) check(ctx workflow.Context) error {
	r.changed = false
	return r.folderStep(ctx, r.card.Effort.QuickToRead && r.card.Checks == nil, "Check the folder", do.Inspect)
}

func (r *request) checkAgain(ctx workflow.Context) error {
	decided, err := awaitUntil(ctx, workflow.Now(ctx).Add(settling), "Let the changes settle", func() bool { return !r.card.Stage.InReview() })
	if decided || err != nil {
		return err
	}
	return r.check(ctx)
}
