package main

import "github.com/spf13/cobra"

func addRemoteCommands(*cobra.Command) {}
