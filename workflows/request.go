package workflows

import (
	"fmt"
	"time"

	"github.com/google/uuid"
	"go.temporal.io/sdk/workflow"

	"github.com/pidflow/pidflow/activities"
	"github.com/pidflow/pidflow/models"
)

// RequestWorkflow is the type name of PermanentIDRequest.
const RequestWorkflow = "PermanentIDRequest"

// RequestWorkflowID returns the ID of a request's workflow.
func RequestWorkflowID(id uuid.UUID) string { return requestPrefix + id.String() }

const requestPrefix = "request-"

// RequestRun starts a request's workflow. It reads only the request's ID, type, folder name and requester.
func RequestRun(r models.Request, s activities.Submission) Run {
	summary := fmt.Sprintf("%s for %s, requested by %s", r.Type, markdown(models.Clip(r.FolderName, 60)), markdown(models.Clip(r.Requester, 40)))
	return Run{RequestWorkflowID(r.ID), RequestWorkflow, summary, []any{s}}
}

// PermanentIDRequest takes one folder from submission to an identifier, or back home.
//
// The stage in the database says what comes next, so a new run picks up a request at any point:
// after continuing as new, after its run was lost, or to take a comment on an archived request.
func PermanentIDRequest(ctx workflow.Context, s activities.Submission) (Progress, error) {
	ctx, r, err := openRequest(ctx, s.ID)
	if err != nil {
		return Progress{}, err
	}
	err = r.validate(ctx, s)
	for err == nil && r.card.Stage != models.Archived {
		switch {
		case r.card.Stage == models.Validated:
			err = r.moveToStaging(ctx)
		case r.card.Stage.InReview():
			err = r.awaitDecision(ctx)
		case r.card.Stage == models.Minting:
			err = r.mint(ctx)
		case r.card.Stage == models.Minted:
			err = r.announceAndArchive(ctx)
		case r.card.Outcome == "":
			err = r.sendHome(ctx)
		default:
			err = r.archive(ctx)
		}
	}
	return r.close(ctx, err)
}

// request is the state of one run.
type request struct {
	id uuid.UUID
	// card is the newest that any activity has returned. It is empty until validation has ended.
	card activities.Card
	// doing is the step under way, for people to read.
	doing string
	// stopped is why the main function has ended early, such as a submission that did not pass validation.
	stopped error
	// changed says that the folder has changed since its checks began.
	changed bool
	// waiters counts the senders who have begun to wait for the work that their orders caused.
	waiters int
	mail    postbox
	shown   searchValues
}

func newRequest(id uuid.UUID) *request {
	return &request{id: id, card: activities.Card{ID: id, Stage: models.Submitted}}
}

// openRequest sets up the handlers. It returns a context that cancelling does not reach: a cancel
// is one more order, which may be refused, and must never cut a step short.
func openRequest(ctx workflow.Context, id uuid.UUID) (workflow.Context, *request, error) {
	steady, _ := workflow.NewDisconnectedContext(ctx)
	r := newRequest(id)
	if err := r.listen(steady); err != nil {
		return nil, nil, err
	}
	workflow.Go(steady, func(steady workflow.Context) { r.cancelWhenAsked(steady, ctx.Done()) })
	workflow.Go(steady, func(steady workflow.Context) { r.mail.run(steady, id) })
	return steady, r, nil
}

// close lets handlers and mail finish, then ends the run. A refused submission is an outcome, not an error.
func (r *request) close(ctx workflow.Context, cause error) (Progress, error) {
	r.stopped = cause
	r.show(ctx)
	if err := workflow.Await(ctx, func() bool { return r.idle(ctx) }); err != nil {
		return Progress{}, err
	}
	if r.progress().Refused != "" {
		return r.progress(), nil
	}
	return r.progress(), cause
}

func (r *request) idle(ctx workflow.Context) bool {
	return workflow.AllHandlersFinished(ctx) && r.mail.idle()
}

func (r *request) validate(ctx workflow.Context, s activities.Submission) error {
	return r.localStep(ctx, "Validate the folder and its metadata", do.Admit, s)
}

func (r *request) moveToStaging(ctx workflow.Context) error {
	return r.folderStep(ctx, r.card.Effort.QuickToMove, "Move the folder to staging", do.Stage)
}

func (r *request) sendHome(ctx workflow.Context) error {
	return r.step(ctx, fileWork, "Send the folder home", do.SendHome)
}

func (r *request) announceAndArchive(ctx workflow.Context) error {
	for _, step := range []func(workflow.Context) error{r.inviteCreators, r.announceSoftware, r.handOverDatasets} {
		if err := step(ctx); err != nil {
			return err
		}
	}
	return r.archive(ctx)
}

// handOverDatasets leaves what is still due, for this dataset and for the earlier versions that now point to it, to their own workflows.
func (r *request) handOverDatasets(ctx workflow.Context) error {
	for _, earlier := range r.card.Publication.Earlier {
		if err := wakePublication(ctx, earlier); err != nil {
			return err
		}
	}
	if !r.card.Publication.Unsettled() {
		return nil
	}
	return wakePublication(ctx, r.id)
}

// mailGrace is how long the archive waits for the last mail, so that it can say what became of it.
const mailGrace = 2 * time.Second

func (r *request) archive(ctx workflow.Context) error {
	const summary = "Archive the manifest, record and history"
	if !r.card.Effort.QuickToRead {
		return r.step(ctx, quick, summary, do.Archive)
	}
	if _, err := awaitUntil(ctx, workflow.Now(ctx).Add(mailGrace), "Let the mail go out", r.mail.idle); err != nil {
		return err
	}
	return r.folderStep(ctx, true, summary, do.Archive)
}

// step runs an activity of the request that returns its card.
func (r *request) step(ctx workflow.Context, under policy, summary string, activity any, args ...any) error {
	var card activities.Card
	if err := r.start(ctx, under, summary, activity, args...).Get(ctx, &card); err != nil {
		return err
	}
	r.doing = ""
	return r.adopt(ctx, card)
}

// folderStep is onFolder for an activity that returns the request's card.
func (r *request) folderStep(ctx workflow.Context, brief bool, summary string, activity any) error {
	var card activities.Card
	if err := r.onFolder(ctx, brief, summary, activity, &card); err != nil {
		return err
	}
	r.doing = ""
	return r.adopt(ctx, card)
}

// onFolder runs an activity that works on files. One that should be brief is tried locally first,
// because a turn through the task queue would cost more than the work.
func (r *request) onFolder(ctx workflow.Context, brief bool, summary string, activity, result any) error {
	if brief {
		r.doing, r.mail.held = summary, true
		err := workflow.ExecuteLocalActivity(briefly(ctx, summary), activity, r.id).Get(ctx, result)
		r.mail.held = false
		if _, refused := activities.RefusalIn(err); err == nil || refused {
			return err
		}
	}
	return r.start(ctx, fileWork, summary, activity).Get(ctx, result)
}

// localStep runs a local activity that returns the request's card.
func (r *request) localStep(ctx workflow.Context, summary string, activity, input any) error {
	var card activities.Card
	if err := workflow.ExecuteLocalActivity(locally(ctx, summary), activity, input).Get(ctx, &card); err != nil {
		return err
	}
	r.doing = ""
	return r.adopt(ctx, card)
}

// start begins an activity of the request, and shows it as the step under way.
func (r *request) start(ctx workflow.Context, under policy, summary string, activity any, args ...any) workflow.Future {
	r.doing = summary
	r.show(ctx)
	return workflow.ExecuteActivity(under(ctx, summary), activity, append([]any{r.id}, args...)...)
}

// adopt takes in a card. Activities run side by side, so an older one may arrive later.
func (r *request) adopt(ctx workflow.Context, card activities.Card) error {
	r.mail.owed = r.mail.owed || card.OwesMail
	if card.Version >= r.card.Version {
		r.card = card
		r.changed = r.changed || card.Unchecked
	}
	r.show(ctx)
	if r.passing() {
		return nil
	}
	if err := r.index(ctx); err != nil {
		return fmt.Errorf("set the search attributes: %w", err)
	}
	return nil
}

// passing reports whether the stage will be over before anyone could search for it.
func (r *request) passing() bool {
	return r.card.Stage == models.Validated && r.card.Effort.QuickToMove
}
