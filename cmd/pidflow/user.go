package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"regexp"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pidflow/pidflow/internal/mail"
	"github.com/pidflow/pidflow/internal/normal"
	"github.com/pidflow/pidflow/internal/problem"
	"github.com/pidflow/pidflow/internal/site"
	"github.com/pidflow/pidflow/models"
)

func userCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "user", Short: "Add accounts and let them in"}
	cmd.AddCommand(userAddCommand(), userLinkCommand(), userTokenCommand())
	return withFlags(cmd, "data", "database-url", "url")
}

func userAddCommand() *cobra.Command {
	var user models.User
	cmd := &cobra.Command{
		Use: "add NAME --email ADDRESS", Short: "Add an account, and print its token", Args: cobra.ExactArgs(1),
		Example: "  export PIDFLOW_TOKEN=$(pidflow user add ada --email ada@example.org)",
		RunE: withDatabase(func(cmd *cobra.Command, a *app, args []string) error {
			user.Name = args[0]
			if err := checkUser(&user); err != nil {
				return err
			}
			err := a.db.AddUser(cmd.Context(), user)
			if errors.Is(err, models.ErrDuplicate) {
				return problem.New("NAME", "%q is taken; for another token, run: pidflow user token %s", user.Name, user.Name)
			}
			if err != nil {
				return err
			}
			return a.printToken(cmd, user.Name)
		}),
	}
	flags := cmd.Flags()
	flags.StringVar(&user.Email, "email", "", "where their mail goes")
	flags.BoolVar(&user.Curator, "curator", false, "let them review, mint and use the Temporal web UI")
	flags.StringVar(&user.ORCID, "orcid", "", "their ORCID iD")
	flags.StringVar(&user.FirstName, "first-name", "", "their given name")
	flags.StringVar(&user.LastName, "last-name", "", "their family name")
	flags.StringVar(&user.Institution, "institution", "", "where they work")
	return cmd
}

// userName is what is safe as a directory's name and in a URL.
var userName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$`)

// checkUser normalises a new account, and lists what is wrong with it.
func checkUser(u *models.User) (err error) {
	var problems problem.List
	if !userName.MatchString(u.Name) || strings.EqualFold(u.Name, models.System) {
		problems.Add("NAME", "%q cannot be a user name; use up to 64 ASCII letters, digits, dots, hyphens and underscores, and not %q", u.Name, models.System)
	}
	if u.Email = strings.TrimSpace(u.Email); u.Email == "" {
		problems.Add("--email", "it is needed; write it like ada@example.org")
	} else if err := mail.CheckAddress(u.Email); err != nil {
		problems.Add("--email", "%v", err)
	}
	if u.ORCID != "" {
		if u.ORCID, err = normal.ORCID(u.ORCID); err != nil {
			problems.Add("--orcid", "%v", err)
		}
	}
	if !models.Storable(u.FirstName + u.LastName + u.Institution) {
		problems.Add("--first-name, --last-name or --institution", "it is not UTF-8; set the terminal to UTF-8")
	}
	return problems.Err()
}

func userTokenCommand() *cobra.Command {
	return &cobra.Command{
		Use: "token NAME", Short: "Print another token for an account", Args: cobra.ExactArgs(1),
		RunE: withDatabase(func(cmd *cobra.Command, a *app, args []string) error {
			if _, err := a.user(cmd.Context(), args[0]); err != nil {
				return err
			}
			return a.printToken(cmd, args[0])
		}),
	}
}

func (a *app) printToken(cmd *cobra.Command, user string) error {
	token, err := a.db.IssueToken(cmd.Context(), models.APIToken, user, 0)
	if err == nil {
		fmt.Fprintln(cmd.OutOrStdout(), token)
	}
	return err
}

func userLinkCommand() *cobra.Command {
	return &cobra.Command{
		Use: "link NAME", Short: "Print a link that signs a browser in, once, within 30 minutes", Args: cobra.ExactArgs(1),
		RunE: withDatabase(func(cmd *cobra.Command, a *app, args []string) error {
			link, err := a.signInLink(cmd.Context(), args[0])
			if err == nil {
				fmt.Fprintln(cmd.OutOrStdout(), link)
			}
			return err
		}),
	}
}

func (a *app) signInLink(ctx context.Context, name string) (string, error) {
	if _, err := a.user(ctx, name); err != nil {
		return "", err
	}
	token, err := a.db.IssueToken(ctx, models.LinkToken, name, models.LinkLifetime)
	return site.Site{URL: a.lastAddress()}.SignIn(token), err
}

// lastAddress is the site's public address, for a command that does not serve it.
func (a *app) lastAddress() string {
	served, _ := os.ReadFile(a.path(addressFile)) // A site that never ran has no such file.
	return cmp.Or(a.settings.URL, strings.TrimSpace(string(served)), "http://"+a.settings.Listen)
}

func (a *app) user(ctx context.Context, name string) (models.User, error) {
	user, err := a.db.User(ctx, name)
	if errors.Is(err, models.ErrNotFound) {
		err = problem.New("NAME", "%s has no account %q; check --data, or run: pidflow user add", a.settings.Data, name)
	}
	return user, err
}
