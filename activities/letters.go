package activities

import (
	"fmt"
	"slices"

	"github.com/dustin/go-humanize"
	"github.com/dustin/go-humanize/english"

	"github.com/pidflow/pidflow/internal/checks"
	"github.com/pidflow/pidflow/internal/folders"
	"github.com/pidflow/pidflow/internal/mail"
	"github.com/pidflow/pidflow/models"
)

// The subjects begin as CyVerse's do, so that people's mail filters keep working.

// write makes a letter that ends with the request's facts and a link for its reader.
func (a *Activities) write(r models.Request, to audience, subject string, blocks ...mail.Block) letter {
	link := &mail.Link{Label: "Open your request", URL: a.Site.RequestPage(r.ID)}
	if to == toCurators {
		link = &mail.Link{Label: "Review the request", URL: a.Site.ReviewPage(r.ID)}
	}
	facts := mail.Block{Facts: []mail.Fact{
		{Label: "Title", Value: r.Title},
		{Label: "Creators", Value: r.Byline},
		{Label: "Folder", Value: r.FolderName},
		{Label: "Requested by", Value: r.Requester},
		{Label: "Request", Value: r.ID.String()},
	}}
	return letter{to: to, subject: subject, blocks: slices.Concat(blocks, []mail.Block{facts, {Link: link}})}
}

func say(format string, args ...any) mail.Block {
	return mail.Block{Text: fmt.Sprintf(format, args...)}
}

func (a *Activities) receipt(r models.Request, staged models.Folder) letter {
	return a.write(r, toRequester, fmt.Sprintf("%s Permanent ID Request Submitted: %s", r.Type, r.FolderName),
		say("Your request has been received, and the curators will review it."),
		say("The folder is now %s. You can still change it until it is published.", folders.Location(staged).Path()))
}

// firstReport tells the curators of a new request, and the requester too if the checks found anything.
func (a *Activities) firstReport(r models.Request, f models.Folder, report checks.Report) []letter {
	letters := []letter{a.write(r, toCurators, fmt.Sprintf("New Permanent ID Request: %s for %s", r.Type, r.FolderName),
		say("%s asks for a permanent identifier (%s) for %s: %s, %s.", r.Requester, r.Type, folders.Location(f).Path(),
			english.Plural(report.Files, "file", ""), humanize.Bytes(uint64(report.Bytes))),
		findings(report))}
	if len(report.Findings) > 0 {
		letters = append(letters, a.reportLetter(r, toRequester, report))
	}
	return letters
}

func (a *Activities) reportLetter(r models.Request, to audience, report checks.Report) letter {
	return a.write(r, to, fmt.Sprintf("Checks for %s: %s", r.FolderName, tally(report)), findings(report))
}

func tally(report checks.Report) string {
	return english.Plural(report.Errors, "error", "") + ", " + english.Plural(report.Warnings, "warning", "")
}

func findings(report checks.Report) mail.Block {
	if len(report.Findings) == 0 {
		return say("The checks found nothing to fix.")
	}
	const listed = 30
	block := say("The checks found %s. Errors must be fixed before an identifier is minted; warnings are advice.", tally(report))
	for _, f := range report.Findings[:min(len(report.Findings), listed)] {
		block.Items = append(block.Items, fmt.Sprintf("%s, %s: %s %s", f.Severity, f.Where(), f.Message, f.Fix))
	}
	if rest := report.Errors + report.Warnings - len(block.Items); rest > 0 {
		block.Items = append(block.Items, fmt.Sprintf("and %s more", humanize.Comma(int64(rest))))
	}
	return block
}

func statusSubject(r models.Request) string {
	return fmt.Sprintf("%s Request for %s Status Changed to %s", r.Type, r.FolderName, r.Status)
}

func (a *Activities) statusLetter(r models.Request, comments string) letter {
	blocks := []mail.Block{say("%s updated your request. Its status is %s.", r.UpdatedBy, r.Status), {Quote: comments}}
	if r.Turn == models.RequestersTurn {
		blocks = append(blocks, say("The curators are waiting for you. When you have made the changes, answer with a comment on the request."))
	}
	return a.write(r, toRequester, statusSubject(r), blocks...)
}

func (a *Activities) commentLetter(r models.Request, comments string) letter {
	return a.write(r, toCurators, fmt.Sprintf("%s commented on the %s Request for %s", r.UpdatedBy, r.Type, r.FolderName),
		say("%s wrote:", r.UpdatedBy), mail.Block{Quote: comments})
}

// failure goes to the curators too: the one who asked for the mint may have stopped waiting for it.
func (a *Activities) failure(r models.Request, reason string) []letter {
	return []letter{
		a.write(r, toRequester, statusSubject(r),
			say("The identifier could not be minted. Your files are safe in staging, and the curators can try again."), mail.Block{Quote: reason}),
		a.write(r, toCurators, statusSubject(r),
			say("The identifier could not be minted, and the folder is in staging. Correct the cause, then mint again."), mail.Block{Quote: reason}),
	}
}

func (a *Activities) completion(r models.Request, f models.Folder) []letter {
	id := r.PermanentID()
	published := mail.Block{Facts: []mail.Fact{
		{Label: string(r.Type), Value: shown(id, r.Test)},
		{Label: "Cite it as", Value: a.Site.Link(id, r.Test)},
		{Label: "The data is", Value: whereabouts(r, f)},
	}}
	landing := a.landingLink(r)
	return []letter{
		a.write(r, toRequester, fmt.Sprintf("%s Permanent ID Request Complete: %s", r.Type, r.FolderName),
			say("Your dataset is published. Its files can no longer be changed."), published, landing),
		a.write(r, toCurators, fmt.Sprintf("Permanent ID Request Complete: %s for %s", r.Type, r.FolderName),
			say("%s minted the identifier, and the dataset is published.", r.Decision.By), published, landing),
	}
}

func (a *Activities) landingLink(r models.Request) mail.Block {
	return mail.Block{Link: &mail.Link{Label: "See the published dataset", URL: a.Site.Landing(r.PermanentID())}}
}

// ending tells of a decline or a cancel, once the folder is home.
func (a *Activities) ending(r models.Request, home models.Folder) []letter {
	what := say("%s %s the request.", r.Decision.By, r.Outcome)
	reason := mail.Block{Quote: r.Decision.Comments}
	letters := []letter{a.write(r, toRequester, statusSubject(r), what, reason,
		say("The folder is back in your home, as %s. You can submit it again.", folders.Location(home).Path()))}
	if r.Decision.By == r.Requester {
		letters = append(letters, a.write(r, toCurators, statusSubject(r), what, reason, say("There is nothing more to do.")))
	}
	return letters
}

func (a *Activities) endingWithoutFolder(r models.Request, f models.Folder) []letter {
	what, reason := say("%s %s the request.", r.Decision.By, r.Outcome), mail.Block{Quote: r.Decision.Comments}
	missing := say("The folder was not in %s, so it could not be returned. If it was moved or renamed, a curator has to give it back.", folders.Location(f).Path())
	return []letter{a.write(r, toRequester, statusSubject(r), what, reason, missing), a.write(r, toCurators, statusSubject(r), what, reason, missing)}
}

func (a *Activities) reminder(r models.Request, kind FollowUpKind) letter {
	since := r.DateUpdated.Day()
	switch kind {
	case RemindRequester:
		return a.write(r, toRequester, fmt.Sprintf("Reminder: the %s Request for %s is waiting for you", r.Type, r.FolderName),
			say("The curators have been waiting for you since %s. Make the changes that they asked for and answer with a comment, or cancel the request.", since))
	case GoneQuiet:
		return a.write(r, toCurators, fmt.Sprintf("The %s Request for %s has gone quiet", r.Type, r.FolderName),
			say("%s has not answered since %s. You can write again, leave the request waiting, or decline it to send the folder home.", r.Requester, since))
	default:
		return a.write(r, toCurators, fmt.Sprintf("Reminder: the %s Request for %s is waiting for a curator", r.Type, r.FolderName),
			say("Nobody has touched this request since %s. Its status is %s.", since, r.Status))
	}
}
