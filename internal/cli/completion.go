package cli

import (
	"fmt"

	"github.com/spf13/cobra"
)

var completionExamples = map[string]string{
	"bash":       "  source <(%s completion bash)",
	"zsh":        "  source <(%s completion zsh)",
	"fish":       "  %s completion fish | source",
	"powershell": "  %s completion powershell | Out-String | Invoke-Expression",
}

// addBuiltInCommands adds cobra's own commands early, to give them examples. The
// output must be set by now, as the commands of completion keep it.
func addBuiltInCommands(root *cobra.Command) {
	// Told that it is being called, cobra adds completion to a program without subcommands too.
	root.InitDefaultCompletionCmd("completion")
	root.InitDefaultHelpCmd()
	for _, cmd := range root.Commands() {
		switch cmd.Name() {
		case "help":
			cmd.Example = "  " + root.Name() + " help completion"
		case "completion":
			cmd.Example = fmt.Sprintf(completionExamples["bash"], root.Name())
			for _, shell := range cmd.Commands() {
				shell.Example = fmt.Sprintf(completionExamples[shell.Name()], root.Name())
			}
		}
	}
}
