package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/pidflow/pidflow/internal/client"
)

type orcidSettings struct{}

// set reports whether the operator has named a real service.
func (orcidSettings) set() bool { return false }

func (a *app) wireORCID() error { return nil }

func clientCommand() *cobra.Command { return &cobra.Command{Use: "client"} }

func (d *demo) showORCID(context.Context, client.Request) error { return nil }
