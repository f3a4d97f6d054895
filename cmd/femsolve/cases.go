package main

import (
	"fmt"
	"io"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/femsolve/femsolve/cases"
)

func init() { commands = append(commands, newCasesCommand) }

func newCasesCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "cases [NAME]",
		Short: "List the built-in cases, or print one to start from",
		Example: `  femsolve cases
  femsolve cases ball > my.toml`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return listCases(cmd.OutOrStdout(), asJSON)
			}
			c, err := cases.Builtin(args[0])
			if err != nil {
				return err
			}
			if asJSON {
				return printJSON(cmd.OutOrStdout(), galleryEntry{c.Name(), c.Title(), c.Text()})
			}
			_, err = io.WriteString(cmd.OutOrStdout(), c.Text())
			return err
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print one JSON object")
	return cmd
}

type galleryEntry struct {
	Name  string `json:"name"`
	Title string `json:"title"`
	Text  string `json:"text,omitempty"`
}

func listCases(w io.Writer, asJSON bool) error {
	var list struct {
		Cases []galleryEntry `json:"cases"`
	}
	for _, name := range cases.Gallery() {
		c, err := cases.Builtin(name)
		if err != nil {
			return err
		}
		list.Cases = append(list.Cases, galleryEntry{Name: name, Title: c.Title()})
	}
	if asJSON {
		return printJSON(w, list)
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, c := range list.Cases {
		fmt.Fprintf(table, "%s\t%s\n", c.Name, c.Title)
	}
	return table.Flush()
}
