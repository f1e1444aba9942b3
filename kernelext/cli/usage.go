package cli

import (
	"fmt"

	"github.com/spf13/cobra"
)

// explainUsage makes each mistake in a command line an error of one line, which says where to look.
func explainUsage(root *cobra.Command) {
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		if words := cmd.Flags().Args(); cmd.HasSubCommands() && len(words) > 0 {
			return noSubcommand(cmd, words) // the flag belongs to a command that is misspelt
		}
		return fmt.Errorf("%w; see '%s --help'", err, cmd.CommandPath())
	})
	root.SetHelpCommand(newHelp())
	root.InitDefaultCompletionCmd()
	for _, group := range append([]*cobra.Command{root}, root.Commands()...) {
		if group.HasSubCommands() {
			group.Args, group.SuggestionsMinimumDistance = noSubcommand, 2
			group.RunE = func(cmd *cobra.Command, _ []string) error { return cmd.Help() }
		}
	}
}

func newHelp() *cobra.Command {
	return &cobra.Command{
		Use:     "help [COMMAND]...",
		Short:   "Explain a command",
		Example: "  verhulst help course grade",
		RunE: func(cmd *cobra.Command, args []string) error {
			topic, rest, err := cmd.Root().Find(args)
			if err == nil {
				err = noSubcommand(topic, rest)
			}
			if err != nil {
				return err
			}
			topic.InitDefaultHelpFlag()
			return topic.Help()
		},
	}
}

// noSubcommand refuses the words that are left over once cobra has found a command.
func noSubcommand(cmd *cobra.Command, words []string) error {
	if len(words) == 0 {
		return nil
	}
	cure := fmt.Sprintf("see '%s --help'", cmd.CommandPath())
	if near := cmd.SuggestionsFor(words[0]); len(near) == 1 {
		cure = fmt.Sprintf("did you mean '%s %s'?", cmd.CommandPath(), near[0])
	}
	return fmt.Errorf("there is no command %q; %s", words[0], cure)
}

// needsOne accepts exactly one argument. Its error names the kind, and shows the example.
func needsOne(kind, example string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) != 1 || args[0] == "" {
			return fmt.Errorf("%s needs one %s, as in '%s %s'", cmd.Name(), kind, cmd.CommandPath(), example)
		}
		return nil
	}
}
