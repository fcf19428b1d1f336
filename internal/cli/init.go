package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/ffco2/ffco2/internal/input/draft"
	"github.com/ffco2/ffco2/internal/results"
)

func newInitCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "init DIR",
		Short: "Draft a configuration for the files in a folder",
		Long: `Draft a commented configuration for the files in a folder and below it.

It goes to standard output, with paths that hold from the present folder, or with -o to a new file,
with paths that hold from there. A file that needs an option is left as a comment that names it.`,
		Example: `  ffco2 init data/ > ffco2.yaml
  ffco2 init /srv/station -o /srv/station/ffco2.yaml`,
		Args: cobra.ExactArgs(1),
	}
	output := cmd.Flags().StringP("output", "o", "", "write to this `file`, which must not exist")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		dir, err := filepath.Abs(args[0])
		if err != nil {
			return err
		}
		if info, err := os.Stat(dir); err != nil || !info.IsDir() {
			return fmt.Errorf("%s is no folder", args[0])
		}
		draft, err := draft.Folder(dir, filepath.Base(dir), time.Now())
		if err != nil {
			return err
		}
		for _, problem := range draft.Problems {
			fmt.Fprintln(cmd.ErrOrStderr(), "not listed:", results.OneLine(problem))
		}
		if *output == "" {
			_, err = io.WriteString(cmd.OutOrStdout(), draft.YAML(filepath.ToSlash(args[0])))
			return err
		}
		if _, err := os.Lstat(*output); !errors.Is(err, os.ErrNotExist) {
			return fmt.Errorf("%s exists already: choose another name, or remove it", *output)
		}
		if home, err := filepath.Abs(filepath.Dir(*output)); err == nil {
			if relative, err := filepath.Rel(home, dir); err == nil && filepath.IsLocal(relative) {
				dir = relative
			}
		}
		return writeFile(*output, func(w io.Writer) error {
			_, err := io.WriteString(w, draft.YAML(filepath.ToSlash(dir)))
			return err
		})
	}
	return cmd
}
