package main

import (
	"encoding/hex"
	"os"
	"strings"

	"github.com/pidflow/pidflow/internal/ezid"
	"github.com/pidflow/pidflow/internal/noid"
	"github.com/pidflow/pidflow/internal/problem"
	"github.com/pidflow/pidflow/internal/registrar"
	"github.com/pidflow/pidflow/internal/sandbox/ezidbox"
	"github.com/pidflow/pidflow/models"
)

type registrarSettings struct {
	EZID ezidSettings
}

type ezidSettings struct {
	URL         string `env:"EZID_URL"`
	Username    string `env:"EZID_USERNAME"`
	Password    string `env:"EZID_PASSWORD"`
	DOIShoulder string `env:"EZID_DOI_SHOULDER"`
	ARKShoulder string `env:"EZID_ARK_SHOULDER"`
	UseMinter   bool   `env:"EZID_USE_MINTER"`
}

// set reports whether the operator has named any registrar. With none, the site runs the sandbox.
func (r registrarSettings) set() bool {
	return r.EZID != ezidSettings{UseMinter: r.EZID.UseMinter}
}

// Marker files in the data folder keep a demo and a real site apart.
const (
	demoMarker = "demo"
	liveMarker = "live"
)

func (a *app) wireRegistrars() error {
	account, name := a.settings.Registrars.EZID, "ezid"
	if a.site.Sandbox = !a.settings.Registrars.set(); a.site.Sandbox {
		account.URL, account.Username, account.Password = a.self+"/sandbox/ezid", "sandbox", a.sandboxPassword("ezid")
		box, err := ezidbox.New(ezidbox.Options{Dir: a.path("sandbox", "ezid"), Username: account.Username, Password: account.Password})
		if err != nil {
			return err
		}
		a.api.Sandbox["ezid"], name = box, "sandbox"
		a.site.TestResolver = a.site.URL + "/sandbox/ezid"
	} else {
		a.site.TestResolver = strings.TrimRight(account.URL, "/")
	}
	services, err := account.services(name)
	if err != nil {
		return err
	}
	a.api.Registrars, a.activities.Registrars = services, services
	return a.guardRealNames(services)
}

// sandboxPassword returns the credential for one of the stand-ins, so that only this site can write to it.
func (a *app) sandboxPassword(standIn string) string {
	return hex.EncodeToString(a.key.Derive("sandbox/" + standIn))
}

// services returns a registrar for each shoulder. With neither set, they are EZID's test shoulders.
func (e ezidSettings) services(name string) (set registrar.Set, err error) {
	var problems problem.List
	checkURL("PIDFLOW_EZID_URL", e.URL, &problems)
	for _, needed := range [][2]string{{"URL", e.URL}, {"USERNAME", e.Username}, {"PASSWORD", e.Password}} {
		if needed[1] == "" {
			problems.Add("PIDFLOW_EZID_"+needed[0], "it is needed once any EZID setting is given")
		}
	}
	if len(problems) > 0 {
		return nil, problems
	}
	if e.DOIShoulder == "" && e.ARKShoulder == "" {
		e.DOIShoulder, e.ARKShoulder = ezid.TestDOIShoulder, ezid.TestARKShoulder
	}
	for _, given := range [][2]string{{string(models.DOI), e.DOIShoulder}, {string(models.ARK), e.ARKShoulder}} {
		kind, setting := given[0], "PIDFLOW_EZID_"+given[0]+"_SHOULDER"
		if given[1] == "" {
			continue
		}
		shoulder, err := noid.ParseShoulder(given[1])
		if err != nil {
			return nil, problem.New(setting, "%v", err)
		}
		if shoulder.IsDOI() != (kind == string(models.DOI)) {
			return nil, problem.New(setting, "%q is not a shoulder for the type %s; are the two shoulders swapped?", given[1], kind)
		}
		client, err := ezid.New(ezid.Config{URL: e.URL, Username: e.Username, Password: e.Password, Shoulder: given[1], UseMinter: e.UseMinter})
		if err != nil {
			return nil, problem.New("PIDFLOW_EZID_URL", "%v", err)
		}
		set = append(set, registrar.NewService(name, kind, string(shoulder), client))
	}
	return set, nil
}

// guardRealNames stops a site from making lasting identifiers that nobody could follow, or from a demo's accounts.
func (a *app) guardRealNames(services registrar.Set) error {
	for _, service := range services {
		switch {
		case service.IsTest():
		case isLoopback(a.site.Host()):
			return problem.New("PIDFLOW_URL", "identifiers under %s last for ever, and would point at %s, which only this machine can reach; "+
				"set the site's public address", service.Prefix, a.site.URL)
		case a.marked(demoMarker):
			return problem.New("PIDFLOW_DATA", "%s holds a demo, with its accounts; give a real site a folder of its own", a.settings.Data)
		default:
			return a.mark(liveMarker, "This data folder belongs to a site that mints real identifiers.")
		}
	}
	return nil
}

func (a *app) marked(marker string) bool {
	_, err := os.Stat(a.path(marker))
	return err == nil
}

func (a *app) mark(marker, meaning string) error {
	if a.marked(marker) {
		return nil
	}
	return os.WriteFile(a.path(marker), []byte(meaning+"\n"), 0o600)
}
