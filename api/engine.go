package api

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/google/uuid"
	"go.temporal.io/api/enums/v1"
	"go.temporal.io/api/serviceerror"
	"go.temporal.io/sdk/client"
	"go.temporal.io/sdk/temporal"

	"github.com/pidflow/pidflow/activities"
	"github.com/pidflow/pidflow/internal/crashpoint"
	"github.com/pidflow/pidflow/internal/folders"
	"github.com/pidflow/pidflow/internal/normal"
	"github.com/pidflow/pidflow/internal/problem"
	"github.com/pidflow/pidflow/models"
	"github.com/pidflow/pidflow/workflows"
)

// queryWait is how long details wait for a workflow's live view before they do without it.
const queryWait = time.Second

func startOptions(r models.Request) client.StartWorkflowOptions {
	return client.StartWorkflowOptions{
		ID: workflows.RequestWorkflowID(r.ID), TaskQueue: workflows.TaskQueue,
		WorkflowIDConflictPolicy: enums.WORKFLOW_ID_CONFLICT_POLICY_USE_EXISTING,
		StaticSummary:            workflows.RequestSummary(r.Type, r.FolderName, r.Requester),
	}
}

// run is the workflow that an update goes to, and how to start it if it is not running.
type run struct {
	options  client.StartWorkflowOptions
	workflow string
	input    any
}

func requestRun(r models.Request, s activities.Submission) run {
	return run{startOptions(r), workflows.RequestWorkflow, s}
}

func publicationRun(r models.Request) run {
	options := startOptions(r)
	options.ID, options.StaticSummary = workflows.PublicationWorkflowID(r.ID), workflows.PublicationSummary
	return run{options, workflows.PublicationWorkflow, r.ID}
}

// submit asks for an identifier for a folder, and returns the request once the folder is staged.
func (s *server) submit(ctx context.Context, user models.User, kind models.IdentifierType, folder uuid.UUID, options submitOptions) (models.Request, error) {
	earlier, err := s.DB.CountRequestsFor(ctx, folder)
	if err != nil {
		return models.Request{}, err
	}
	submission := activities.Submission{ID: uuid.New(), Type: kind, Folder: folder, Requester: user.Name, Nth: earlier + 1}
	// The workflow validates too. Doing so here first leaves no run behind for an ordinary refusal.
	f, _, err := s.Folders.Vet(ctx, user, kind, folder)
	if err := allProblems(err, s.readOptions(ctx, options, &submission)); err != nil {
		return models.Request{}, err
	}
	if _, err := s.Registrars.For(string(kind), ""); err != nil {
		return models.Request{}, err
	}
	r := models.Request{ID: submission.ID, Type: kind, FolderName: f.Name, Requester: user.Name}
	return s.updateWithStart(ctx, r, requestRun(r, submission), client.UpdateWorkflowOptions{UpdateID: workflows.UpdateSubmit, UpdateName: workflows.UpdateSubmit})
}

func (s *server) readOptions(ctx context.Context, options submitOptions, into *activities.Submission) error {
	const field = "embargo_until"
	until, problems := workflows.EmbargoEnd(field, options.EmbargoUntil)
	into.EmbargoUntil, problems = until, append(problems, activities.FutureEmbargo(field, until)...)
	if normal.Blank(options.PreviousVersion) {
		return problems.Err()
	}
	earlier, err := folders.EarlierVersion(ctx, s.DB, into.Requester, options.PreviousVersion)
	into.Previous = earlier.PermanentID()
	return allProblems(err, problems.Err())
}

// allProblems returns the first error, with the other's problems added if both list some.
func allProblems(first, second error) error {
	a, refused := problem.AsRefusal(first)
	b, alsoRefused := problem.AsRefusal(second)
	if !refused || !alsoRefused || len(a.Problems) == 0 {
		return cmp.Or(first, second)
	}
	return slices.Concat(a.Problems, b.Problems).Refuse(a.Code).With(a.Context)
}

// idempotencyKey is the header by which a caller makes a repeated order take effect once.
const idempotencyKey = "Idempotency-Key"

// orderID is the same for a user's messages of one kind that have the same non-empty key.
func orderID(r models.Request, user models.User, m workflows.Message, key string) uuid.UUID {
	if key == "" {
		return uuid.New()
	}
	return uuid.NewSHA1(r.ID, []byte(user.Name+"\n"+m.Update()+"\n"+key))
}

// send delivers a user's message to the workflow of a request or of its published dataset, and returns the
// request as it then stands. Without a running workflow, such as for an archived request, it starts a new run.
func (s *server) send(ctx context.Context, user models.User, r models.Request, m workflows.Message, key string) (models.Request, error) {
	m.Sign(user.Name)
	if err := m.Check().Err(); err != nil {
		return r, err
	}
	id := orderID(r, user, m, key).String()
	if err := workflows.Admissible(m, r); err != nil {
		if r.Decision.Key != workflows.OrderKey(id) {
			return r, err
		}
		if r.Outcome != "" {
			return r, nil // A repeat of the very order that ended the request.
		}
	}
	to := requestRun(r, activities.Submission{ID: r.ID})
	if workflows.ForPublication(m) {
		to = publicationRun(r)
	}
	return s.updateWithStart(ctx, r, to, client.UpdateWorkflowOptions{UpdateID: id, UpdateName: m.Update(), Args: []any{m}})
}

func (s *server) updateWithStart(ctx context.Context, r models.Request, to run, update client.UpdateWorkflowOptions) (models.Request, error) {
	defer crashpoint.Around("update")()
	waiting, stop := context.WithTimeout(ctx, s.Wait)
	defer stop()
	update.WaitForStage = client.WorkflowUpdateStageCompleted
	var err error
	// An update that meets a run just as it closes is sent again, to the next run.
	for attempt := 0; attempt == 0 || attempt < 4 && metClosingRun(err) || s.awaitLaggingRun(waiting, r.ID, err); attempt++ {
		var handle client.WorkflowUpdateHandle
		handle, err = s.Temporal.UpdateWithStartWorkflow(waiting, client.UpdateWithStartWorkflowOptions{
			StartWorkflowOperation: s.Temporal.NewWithStartWorkflowOperation(to.options, to.workflow, to.input),
			UpdateOptions:          update,
		})
		if err == nil {
			err = handle.Get(waiting, nil)
		}
	}
	if refusal, refused := activities.RefusalIn(err); refused {
		return r, refusal
	}
	if err != nil {
		return s.unanswered(ctx, r, update, err)
	}
	return s.DB.Request(ctx, r.ID)
}

// awaitLaggingRun pauses and returns true if a workflow refused a decision for a stage that the request has left.
// After a crash, a step can show as done for some seconds before the workflow hears of it.
func (s *server) awaitLaggingRun(ctx context.Context, id uuid.UUID, cause error) bool {
	if refusal, refused := activities.RefusalIn(cause); !refused || refusal.Stage == "" {
		return false
	}
	if r, err := s.DB.Request(ctx, id); err == nil && !r.Stage.InReview() {
		return false
	}
	select {
	case <-ctx.Done():
	case <-time.After(time.Second):
	}
	return true
}

func metClosingRun(err error) bool {
	_, closed := errors.AsType[*serviceerror.NotFound](err)
	_, closing := errors.AsType[*serviceerror.Aborted](err)
	cut, isApp := errors.AsType[*temporal.ApplicationError](err)
	return closed || closing || isApp && cut.Type() == "AcceptedUpdateCompletedWorkflow"
}

// unanswered says what is known when a workflow's answer did not come in time. Unless the work is
// done, it is an error, since CyVerse's client reads any 2xx from a mint as "minted".
func (s *server) unanswered(ctx context.Context, r models.Request, update client.UpdateWorkflowOptions, cause error) (models.Request, error) {
	about := problem.Context{ID: r.ID.String()}
	stored, err := s.DB.Request(ctx, r.ID)
	ours := err == nil && stored.Decision.Key == workflows.OrderKey(update.UpdateID)
	recorded, _ := s.DB.HasEvent(ctx, r.ID, update.UpdateName, workflows.OrderKey(update.UpdateID)) // If that fails, nothing is known.
	switch {
	case ours && stored.Outcome != "":
		return stored, nil
	case recorded, ours && !stored.Stage.InReview(), err == nil && update.UpdateName == workflows.UpdateSubmit:
		return r, problem.Refuse(problem.InProgress, "This is taking longer than %s, and the work goes on by itself: "+
			"there is no need to ask again. The request's details will show how it ends, and its events say what it waits for.", s.Wait).With(about)
	}
	s.Log.WarnContext(ctx, "no answer from the workflow", "request", r.ID, "update", update.UpdateName, "error", cause)
	return r, problem.Refuse(problem.Unavailable, "The workflow engine or its workers did not answer, so this may or may not take effect. "+
		"Look at the request in a moment, and ask again if it has not.").With(about)
}

// liveView asks a request's workflow what it waits for. The database answers for a closed run or a silent worker.
func (s *server) liveView(ctx context.Context, r models.Request) string {
	stored := workflows.WaitingFor(r.Stage, r.Turn)
	if r.Stage == models.Archived {
		return stored
	}
	ctx, stop := context.WithTimeout(ctx, queryWait)
	defer stop()
	var live workflows.Progress
	answer, err := s.Temporal.QueryWorkflow(ctx, workflows.RequestWorkflowID(r.ID), "", workflows.QueryProgress)
	if err != nil || answer.Get(&live) != nil || live.Stage != r.Stage {
		return stored
	}
	return live.WaitingFor
}

// noteChange has a staged folder checked again after a write. The write has succeeded whatever happens
// here: the folder stays marked as unchecked, and a mint always checks for itself.
func (s *server) noteChange(ctx context.Context, change folders.Change) {
	if !change.NeedsChecks {
		return
	}
	defer crashpoint.Around("signal")()
	ctx, stop := context.WithTimeout(context.WithoutCancel(ctx), 5*time.Second)
	defer stop()
	r, err := s.DB.RequestForFolder(ctx, change.Folder.ID)
	if err == nil {
		_, err = s.Temporal.SignalWithStartWorkflow(ctx, workflows.RequestWorkflowID(r.ID), workflows.SignalFolderChanged, nil,
			startOptions(r), workflows.RequestWorkflow, activities.Submission{ID: r.ID})
	}
	if err != nil {
		s.Log.WarnContext(ctx, "could not ask for new checks", "folder", change.Folder.ID, "error", err)
	}
}
