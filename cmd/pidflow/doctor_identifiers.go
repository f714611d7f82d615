package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/pidflow/pidflow/internal/registrar"
	"github.com/pidflow/pidflow/models"
)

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
	waiting, err := d.db.RequestsIn(ctx, models.Validated, models.Staged, models.Failed)
	before := d.faults
	for _, r := range waiting {
		var public string
		if public, err = d.publicName(ctx, r); err != nil {
			break
		}
		if public != "" {
			d.show(name, "", fmt.Errorf("%s is public already, and leads nowhere until request %s is minted again; first bring its files, metadata and embargo back to how they were published", public, r.ID))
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
	registrars := d.wired.activities.Registrars
	service, err := registrars.For(string(r.Type), r.Registrar)
	if err != nil {
		return "", err
	}
	if r.Name == nil || r.Registrar != service.Key {
		held, err := registrars.Of(string(r.Type)).Holder(ctx, r.ID, r.NameAttempt)
		if held.Status == registrar.Reserved {
			return "", nil
		}
		return held.Name, err
	}
	state, err := service.Look(ctx, *r.Name)
	if err != nil || state.Request != r.ID || state.Status == registrar.Reserved {
		return "", err
	}
	return *r.Name, nil
}
