package api

import (
	"context"
	"errors"
	"time"

	"github.com/google/uuid"
	"go.temporal.io/api/enums/v1"
	"go.temporal.io/api/serviceerror"
	"go.temporal.io/sdk/client"
	"go.temporal.io/sdk/temporal"

	"github.com/pidflow/pidflow/activities"
	"github.com/pidflow/pidflow/internal/crashpoint"
	"github.com/pidflow/pidflow/internal/folders"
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

// submit asks for an identifier for a folder, and returns the request once the folder is staged.
func (s *server) submit(ctx context.Context, user models.User, kind models.IdentifierType, folder uuid.UUID) (models.Request, error) {
	// The workflow validates too. Doing so here first leaves no run behind for an ordinary refusal.
	f, _, err := s.Folders.Vet(ctx, user, kind, folder)
	if err != nil {
		return models.Request{}, err
	}
	if _, err := s.Registrars.For(string(kind), ""); err != nil {
		return models.Request{}, err
	}
	r := models.Request{ID: uuid.New(), Type: kind, FolderName: f.Name, Requester: user.Name}
	submission := activities.Submission{ID: r.ID, Type: kind, Folder: folder, Requester: user.Name}
	return s.updateWithStart(ctx, r, submission, client.UpdateWorkflowOptions{UpdateID: workflows.UpdateSubmit, UpdateName: workflows.UpdateSubmit})
}

// send delivers a user's message to a request's workflow, and returns the request as it then stands.
// Messages with the same non-empty key take effect once. A request without a running workflow,
// such as an archived one, gets a new run.
func (s *server) send(ctx context.Context, user models.User, r models.Request, m workflows.Message, key string) (models.Request, error) {
	m.Sign(user.Name)
	if err := m.Check().Err(); err != nil {
		return r, err
	}
	id := uuid.New()
	if key != "" {
		id = uuid.NewSHA1(r.ID, []byte(user.Name+"\n"+m.Update()+"\n"+key))
	}
	if err := workflows.Admissible(m, r); err != nil {
		if r.Decision.Key != workflows.OrderKey(id.String()) {
			return r, err
		}
		if r.Outcome != "" {
			return r, nil // A repeat of the very order that ended the request.
		}
	}
	return s.updateWithStart(ctx, r, activities.Submission{ID: r.ID},
		client.UpdateWorkflowOptions{UpdateID: id.String(), UpdateName: m.Update(), Args: []any{m}})
}

func (s *server) updateWithStart(ctx context.Context, r models.Request, input activities.Submission, update client.UpdateWorkflowOptions) (models.Request, error) {
	defer crashpoint.Around("update")()
	waiting, stop := context.WithTimeout(ctx, s.Wait)
	defer stop()
	update.WaitForStage = client.WorkflowUpdateStageCompleted
	var err error
	// An update that meets a run just as it closes is sent again, to the next run.
	for attempt := 0; attempt == 0 || attempt < 4 && metClosingRun(err); attempt++ {
		var handle client.WorkflowUpdateHandle
		handle, err = s.Temporal.UpdateWithStartWorkflow(waiting, client.UpdateWithStartWorkflowOptions{
			StartWorkflowOperation: s.Temporal.NewWithStartWorkflowOperation(startOptions(r), workflows.RequestWorkflow, input),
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
	switch {
	case ours && stored.Outcome != "":
		return stored, nil
	case ours && !stored.Stage.InReview(), err == nil && update.UpdateName == workflows.UpdateSubmit:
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
