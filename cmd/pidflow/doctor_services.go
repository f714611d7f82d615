package main

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"go.temporal.io/api/enums/v1"

	"github.com/pidflow/pidflow/internal/problem"
	"github.com/pidflow/pidflow/internal/registrar"
	"github.com/pidflow/pidflow/models"
	"github.com/pidflow/pidflow/worker/engine"
	"github.com/pidflow/pidflow/workflows"
)

// outsideService is something that the settings may name, and how to try it without changing anything there.
type outsideService struct {
	name string
	try  func(context.Context) (found string, err error)
}

func (d *doctor) services() []outsideService {
	services := []outsideService{{"Mail", d.tryMail}}
	if d.settings.DataInfo.set() {
		services = append(services, outsideService{"Data store", d.tryDataStore})
	}
	services = append(services, d.registrars()...)
	if d.settings.ORCID.set() {
		services = append(services, outsideService{"ORCID", d.tryORCID})
	}
	if d.settings.COAR.set() {
		services = append(services, outsideService{"Software Heritage", d.trySoftwareHeritage})
	}
	if d.wired.api.SignIn.Provider != nil {
		services = append(services, outsideService{"OpenID Connect", d.tryOIDC})
	}
	return services
}

func (d *doctor) tryTemporal(ctx context.Context) (string, error) {
	cluster, err := d.settings.Temporal.cluster()
	if err != nil {
		return "", warning("it is not tried until its settings are right")
	}
	if cluster.Address == "" {
		return "the engine runs inside pidflow serve", nil
	}
	if err := d.dial(ctx, cluster); err != nil {
		return "", blameTemporal(err)
	}
	missing, err := engine.CheckNamespace(ctx, d.api.Temporal, cluster.Namespace, workflows.SearchAttributes())
	if err != nil {
		return "", blameTemporal(err)
	}
	if missing != "" {
		return "", warning("search attributes are missing; a start adds them if it may, or run: " + missing)
	}
	queue, err := d.api.Temporal.DescribeTaskQueue(ctx, workflows.TaskQueue, enums.TASK_QUEUE_TYPE_WORKFLOW)
	if err == nil && len(queue.GetPollers()) == 0 {
		return "", warning(cluster.String() + " answers, but no worker has asked for work lately; run: pidflow worker")
	}
	return cluster.String(), blameTemporal(err)
}

func (d *doctor) tryMail(ctx context.Context) (string, error) {
	if d.settings.SMTPURL == "" {
		return "", warning("PIDFLOW_SMTP_URL is not set, so mail is only written to " + d.path("outbox"))
	}
	if err := d.wired.activities.Mailer.Check(ctx); err != nil {
		return "", problem.New("PIDFLOW_SMTP_URL", "%v", err)
	}
	return "the server answers, and takes the sign-in if there is one", nil
}

func (d *doctor) registrars() (services []outsideService) {
	if d.wired.site.Sandbox {
		return []outsideService{{"Registrar", func(context.Context) (string, error) { return "the sandbox: every identifier is a test", nil }}}
	}
	for _, r := range d.wired.activities.Registrars {
		services = append(services, outsideService{r.Type + " registrar", func(ctx context.Context) (string, error) { return tryRegistrar(ctx, r) }})
	}
	return services
}

func tryRegistrar(ctx context.Context, r registrar.Service) (string, error) {
	if err := r.Check(ctx); err != nil {
		name, _, _ := strings.Cut(strings.TrimPrefix(r.Key, "test/"), "/")
		return "", problem.New("PIDFLOW_"+strings.ToUpper(name)+"_*", "%v", err)
	}
	return fmt.Sprintf("%s answers, for %s", r.Key, r.Prefix), nil
}

func (d *doctor) tryORCID(ctx context.Context) (string, error) {
	if err := d.wired.activities.ORCID.Client.Check(ctx); err != nil {
		return "", problem.New("PIDFLOW_ORCID_*", "%v", err)
	}
	return "it takes the client's credentials, and lets it notify", nil
}

func (d *doctor) trySoftwareHeritage(ctx context.Context) (string, error) {
	if err := d.wired.activities.COAR.Sender.Check(ctx); err != nil {
		return "", problem.New("PIDFLOW_SWH_*", "%v", err)
	}
	return "the inbox answers, and takes the token", nil
}

// tryIdentifiers finds the requests whose identifier is public though the database has them in review,
// which is how one that was minted after a backup comes back.
func (d *doctor) tryIdentifiers(ctx context.Context) {
	const name = "Identifiers"
	switch {
	case d.wired == nil || d.db == nil:
		d.show(name, "", errors.New("they cannot be tried until the settings are right and the site has started once with this release"))
		return
	case d.wired.site.Sandbox:
		d.show(name, "the sandbox is in the data folder, and is restored with it", nil)
		return
	case d.settings.Registrars.EZID.UseMinter:
		d.show(name, "", warning("with PIDFLOW_EZID_USE_MINTER a name cannot be worked out again; compare EZID's list with the queue before anyone mints"))
		return
	}
	waiting, err := d.db.RequestsIn(ctx, models.Staged, models.Failed)
	before := d.faults
	for _, r := range waiting {
		var public string
		if public, err = d.publicName(ctx, r); err != nil {
			break
		}
		if public != "" {
			d.show(name, "", fmt.Errorf("%s is public already, and leads nowhere until request %s is minted again; do not decline or cancel it", public, r.ID))
		}
	}
	if err != nil || d.faults == before {
		d.show(name, fmt.Sprintf("none of the %d requests in review is public", len(waiting)), err)
	}
}

// publicName returns the request's identifier if the registrar holds it as public, or else "".
func (d *doctor) publicName(ctx context.Context, r models.Request) (string, error) {
	ctx, stop := context.WithTimeout(ctx, checkTimeout)
	defer stop()
	service, err := d.wired.activities.Registrars.For(string(r.Type), r.Registrar)
	if err != nil {
		return "", err
	}
	name := r.ChosenName()
	if name == "" || r.Registrar != service.Key {
		if name, err = service.Name(ctx, r.ID, r.NameAttempt); err != nil {
			return "", err
		}
	}
	state, err := service.Look(ctx, name)
	if err != nil || state.Request != r.ID || state.Status == registrar.Reserved {
		return "", err
	}
	return name, nil
}
