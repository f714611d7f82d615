package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/pidflow/pidflow/api"
	"github.com/pidflow/pidflow/internal/openid"
	"github.com/pidflow/pidflow/internal/problem"
	"github.com/pidflow/pidflow/models"
)

// signInSettings are described in docs/sign-in.md.
type signInSettings struct {
	OIDCIssuer        string   `env:"OIDC_ISSUER"`
	OIDCClientID      string   `env:"OIDC_CLIENT_ID"`
	OIDCClientSecret  string   `env:"OIDC_CLIENT_SECRET"`
	OIDCAudience      string   `env:"OIDC_AUDIENCE"`
	OIDCCuratorGroups []string `env:"OIDC_CURATOR_GROUPS"`
	OIDCGroupsClaim   string   `env:"OIDC_GROUPS_CLAIM" envDefault:"entitlement"`
	OIDCName          string   `env:"OIDC_NAME" envDefault:"your institution"`

	TrustedProxies  []string `env:"TRUSTED_PROXIES"`
	RateWindow      span     `env:"RATE_WINDOW" envDefault:"10m"`
	FailedSignIns   int      `env:"RATE_FAILED_SIGN_INS" envDefault:"50"`
	SignInLinks     int      `env:"RATE_SIGN_IN_LINKS" envDefault:"5"`
	AnonymousWrites int      `env:"RATE_ANONYMOUS_WRITES" envDefault:"300"`
}

func (a *app) wireSignIn() error {
	s, problems := a.settings.SignIn, problem.List{}
	// With a longer window, a stranger could keep someone from a new link after the last had expired.
	if window := time.Duration(s.RateWindow); window < time.Second || window > models.LinkLifetime {
		problems.Add("PIDFLOW_RATE_WINDOW", "it must be from 1s to %.0fm", models.LinkLifetime.Minutes())
	}
	rate := func(name string, attempts int) models.Rate {
		if attempts <= 0 {
			problems.Add(name, "it must be above zero")
		}
		return models.Rate{Attempts: attempts, Window: time.Duration(s.RateWindow)}
	}
	a.api.SignIn = api.SignInConfig{
		Provider: s.provider(a.site.URL, &problems), ProviderName: s.OIDCName, Key: a.key,
		TrustedProxies:  checkRanges("PIDFLOW_TRUSTED_PROXIES", s.TrustedProxies, &problems),
		FailedSignIns:   rate("PIDFLOW_RATE_FAILED_SIGN_INS", s.FailedSignIns),
		Links:           rate("PIDFLOW_RATE_SIGN_IN_LINKS", s.SignInLinks),
		AnonymousWrites: rate("PIDFLOW_RATE_ANONYMOUS_WRITES", s.AnonymousWrites),
	}
	return problems.Err()
}

// provider returns nil when the operator has named none.
func (s signInSettings) provider(siteURL string, problems *problem.List) *openid.Provider {
	config := openid.Config{
		Issuer: strings.TrimSpace(s.OIDCIssuer), ClientID: strings.TrimSpace(s.OIDCClientID), ClientSecret: strings.TrimSpace(s.OIDCClientSecret),
		Audience: strings.TrimSpace(s.OIDCAudience), GroupsClaim: strings.TrimSpace(s.OIDCGroupsClaim), Callback: siteURL + api.OIDCCallbackPath,
	}
	for _, group := range s.OIDCCuratorGroups {
		if group = strings.TrimSpace(group); group != "" {
			config.CuratorGroups = append(config.CuratorGroups, group)
		}
	}
	if cmp.Or(config.Issuer, config.ClientID, config.ClientSecret, config.Audience) == "" && len(config.CuratorGroups) == 0 {
		return nil
	}
	if config.Issuer == "" {
		problems.Add("PIDFLOW_OIDC_ISSUER", "it is needed with the other PIDFLOW_OIDC_ settings; write it like https://login.example.org/realms/research")
	}
	if u := checkURL("PIDFLOW_OIDC_ISSUER", config.Issuer, problems); u != nil && u.Scheme != "https" && !isLoopback(u.Hostname()) {
		problems.Add("PIDFLOW_OIDC_ISSUER", "the keys that prove who someone is come from it, so it must start with https://")
	}
	if config.ClientID == "" {
		problems.Add("PIDFLOW_OIDC_CLIENT_ID", "it is needed with the other PIDFLOW_OIDC_ settings; register a client at the provider, and give its ID")
	}
	return openid.New(config)
}

func (d *doctor) tryOIDC(ctx context.Context) (string, error) {
	provider := d.wired.api.SignIn.Provider
	switch err := provider.Check(ctx); {
	case errors.Is(err, openid.ErrBadClient):
		return "", problem.New("PIDFLOW_OIDC_CLIENT_ID or _CLIENT_SECRET", "%v", err)
	case err != nil:
		return "", problem.New("PIDFLOW_OIDC_ISSUER", "%v", err)
	case !slices.ContainsFunc(d.settings.SignIn.OIDCCuratorGroups, func(group string) bool { return strings.TrimSpace(group) != "" }):
		return "", warning("the provider takes the client, but PIDFLOW_OIDC_CURATOR_GROUPS is not set, so only local accounts can be curators")
	}
	return "the provider has keys and takes the client; it must allow the redirect to " + d.wired.site.URL + api.OIDCCallbackPath, nil
}

func userBindCommand() *cobra.Command {
	return &cobra.Command{
		Use: "bind NAME SUBJECT", Short: "Let a subject of the OpenID Connect provider sign in to an existing account", Args: cobra.ExactArgs(2),
		RunE: withDatabase(func(cmd *cobra.Command, a *app, args []string) error {
			name, issuer, subject := args[0], strings.TrimSpace(a.settings.SignIn.OIDCIssuer), strings.TrimSpace(args[1])
			if issuer == "" {
				return problem.New("PIDFLOW_OIDC_ISSUER", "set it as the site has it, to say whose subject this is")
			}
			if !openid.ValidSubject(subject) {
				return problem.New("SUBJECT", "give the \"sub\" of the person's tokens, which pidflow user list shows once they have signed in")
			}
			if _, err := a.user(cmd.Context(), name); err != nil {
				return err
			}
			former, err := a.db.BindUser(cmd.Context(), name, issuer, subject)
			if err != nil {
				return err
			}
			printLine(cmd.OutOrStdout(), "%s now signs in as %s at %s.", name, subject, issuer)
			if former != "" {
				fmt.Fprintf(cmd.OutOrStdout(), "%s did so before. It is disabled, and keeps its folders.\n", former)
			}
			return nil
		}),
	}
}
