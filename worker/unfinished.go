package worker

import (
	"context"

	"github.com/google/uuid"

	"github.com/pidflow/pidflow/activities"
	"github.com/pidflow/pidflow/models"
	"github.com/pidflow/pidflow/workflows"
)

// unfinished lists each kind of work that the database shows as not done, and the workflow that does it.
// That workflow must be harmless for a row that has been finished since it was read.
var unfinished = []kind{
	kindOf("requests", (*models.DB).UnfinishedRequests, func(r models.Request) run {
		return run{
			row: r.ID.String(), id: workflows.RequestWorkflowID(r.ID), workflow: workflows.RequestWorkflow,
			args: []any{activities.Submission{ID: r.ID}}, summary: workflows.RequestSummary(r.Type, r.FolderName, r.Requester), request: r.ID,
		}
	}),
	kindOf("published datasets", (*models.DB).UnsettledPublications, func(r models.Request) run {
		return run{
			row: r.ID.String(), id: workflows.PublicationWorkflowID(r.ID), workflow: workflows.PublicationWorkflow,
			args: []any{r.ID}, summary: workflows.PublicationSummary, request: r.ID,
		}
	}),
	kindOf("ORCID notifications", (*models.DB).UnfinishedORCIDNotifications, func(n models.ORCIDNotification) run {
		return run{
			row: n.ID.String(), id: workflows.ORCIDWorkflowID(n.ID), workflow: workflows.ORCIDWorkflow,
			args: []any{n.ID}, summary: workflows.ORCIDSummary(n.ORCID, n.Title),
		}
	}),
	kindOf("queues of ORCID invitations", (*models.DB).RequestsWithQueuedInvitations, func(id uuid.UUID) run {
		return run{
			row: id.String(), id: workflows.InvitationsWorkflowID(id), workflow: workflows.InvitationsWorkflow,
			args: []any{id}, summary: workflows.InvitationsSummary,
		}
	}),
	kindOf("mails", (*models.DB).UnfinishedMails, func(m models.Mail) run {
		return run{
			row: m.ID.String(), id: workflows.MailWorkflowID(m.ID), workflow: workflows.MailWorkflow,
			args: []any{m.ID}, summary: "Mail that is waiting for the mail server",
		}
	}),
	kindOf("software mentions", (*models.DB).UnfinishedMentions, func(m models.Mention) run {
		return run{
			row: m.ID.String(), id: workflows.MentionWorkflowID(m.ID), workflow: workflows.MentionWorkflow,
			args: []any{m.ID}, summary: workflows.MentionSummary(m.Software),
		}
	}),
	kindOf("COAR notifications", (*models.DB).UnfinishedReceived, func(n models.Received) run {
		return run{
			row: n.ID.String(), id: workflows.ReceivedWorkflowID(n.ID), workflow: workflows.ReceivedWorkflow,
			args: []any{n.ID}, summary: workflows.ReceivedSummary(n.Pattern, n.Origin),
		}
	}),
}

// run is the workflow that one unfinished row needs.
type run struct {
	// row is the key that the row's query orders by.
	row string
	// id is the workflow's ID, and workflow its type.
	id, workflow string
	args         []any
	summary      string
	// request, if set, gets an event when the run has to be started again.
	request uuid.UUID
}

type kind struct {
	name string
	page func(ctx context.Context, db *models.DB, after string) ([]run, error)
}

// kindOf makes a kind from a query, which returns at most limit rows whose key is above after, in the key's order.
func kindOf[Row any](name string, query func(db *models.DB, ctx context.Context, after string, limit int) ([]Row, error), needs func(Row) run) kind {
	return kind{name: name, page: func(ctx context.Context, db *models.DB, after string) ([]run, error) {
		rows, err := query(db, ctx, after, pageSize)
		runs := make([]run, len(rows))
		for i, row := range rows {
			runs[i] = needs(row)
		}
		return runs, err
	}}
}
