package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/pidflow/pidflow/internal/client"
)

type coarSettings struct{}

// set reports whether the operator has named a real service.
func (coarSettings) set() bool { return false }

func (a *app) wireCOAR() error { return nil }

func peerCommand() *cobra.Command { return &cobra.Command{Use: "peer"} }

func (d *demo) showMention(context.Context, client.Request) error { return nil }
