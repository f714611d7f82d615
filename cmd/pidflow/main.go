// Command pidflow takes folders of research data to permanent identifiers.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/pidflow/pidflow/internal/problem"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // A second Ctrl-C ends the process at once.
	if err := rootCommand().ExecuteContext(ctx); err != nil {
		report(os.Stderr, err)
		os.Exit(1)
	}
}

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:           "pidflow",
		Short:         "From a folder of research data to a DOI or ARK",
		Long:          "pidflow takes a folder of research data to a DOI or ARK.\nNew here? Run: pidflow demo",
		Version:       version(),
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	addGroup(root, "run", "Run a site:", demoCommand(), serveCommand(), apiCommand(), workerCommand())
	addGroup(root, "manage", "Manage a site:", append([]*cobra.Command{userCommand(), clientCommand(), peerCommand()}, operatorCommands()...)...)
	addRemoteCommands(root)
	return root
}

func addGroup(root *cobra.Command, id, title string, commands ...*cobra.Command) {
	root.AddGroup(&cobra.Group{ID: id, Title: title})
	for _, command := range commands {
		command.GroupID = id
		root.AddCommand(command)
	}
}

// errReported ends a command with a failure that it has already explained.
var errReported = errors.New("failed")

// report prints an error, with each of its problems on a line of its own.
func report(w io.Writer, err error) {
	refusal, refused := problem.AsRefusal(err)
	switch {
	case errors.Is(err, errReported):
	case refused && len(refusal.Problems) > 1:
		fmt.Fprintf(w, "pidflow: %d problems:\n", len(refusal.Problems))
		for _, p := range refusal.Problems {
			fmt.Fprintln(w, "  "+p.String())
		}
	default:
		fmt.Fprintln(w, "pidflow:", err)
	}
}

func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
