package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ffco2/ffco2/internal/report"
	"github.com/ffco2/ffco2/internal/results"
)

// studyFlags are those of a command that makes a table and a figure of one station.
type studyFlags struct {
	subjectFlags
	output, figure string
	narrow         bool
}

// finding is what a study gives. The figure's caption tells the result in words.
type finding struct {
	table    results.Table
	figure   *report.Figure
	warnings []string
}

// newStudy gives a command the flags that studies share, and has it write what run finds.
func newStudy(cmd *cobra.Command, run func(*cobra.Command, []string, subject) (finding, error)) *cobra.Command {
	var f studyFlags
	f.addFlags(cmd)
	flags := cmd.Flags()
	flags.StringVarP(&f.output, "output", "o", "-", "the CSV `file`, or - for standard output")
	flags.StringVar(&f.figure, "figure", "", "also draw the result in this `file`, which ends in .svg or .png")
	flags.BoolVar(&f.narrow, "narrow", false, "lay the figure out for one column of a paper")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := f.check(); err != nil {
			return usageError{err}
		}
		s, err := f.subject(cmd)
		if err != nil {
			return err
		}
		if s.method == "" {
			return fmt.Errorf("%s has no `background`, and so no results to study", s.ID())
		}
		found, err := run(cmd, args, s)
		for _, warning := range found.warnings {
			s.source.log.Warn(results.OneLine(warning))
		}
		if err == nil {
			err = f.write(cmd, found)
		}
		return errors.Join(err, s.source.err())
	}
	return cmd
}

func figureFormat(path string) string {
	return strings.ToLower(strings.TrimPrefix(filepath.Ext(path), "."))
}

func checkFigure(path string) error {
	if format := figureFormat(path); path != "" && format != "svg" && format != "png" {
		return fmt.Errorf("--figure %s: the name must end in .svg or .png", path)
	}
	return nil
}

// writeFigure draws a figure, if --figure names a file.
func writeFigure(path string, figure *report.Figure, narrow bool) error {
	switch {
	case path == "":
		return nil
	case figure.Empty():
		return fmt.Errorf("the figure has nothing to show: %s", strings.Join(figure.Missing, " "))
	}
	return writeInFolder(path, drawing(figure, figureFormat(path), narrow))
}

func (f *studyFlags) check() error {
	if info, err := os.Stat(f.output); err == nil && info.IsDir() {
		return fmt.Errorf("-o %s is a folder: name a file, such as %s", f.output, filepath.Join(f.output, "table.csv"))
	}
	switch {
	case f.figure == "" && f.narrow:
		return errors.New("--narrow applies to the figure: add --figure FILE")
	case f.figure == f.output:
		return errors.New("-o and --figure must name two files")
	}
	return checkFigure(f.figure)
}

func (f *studyFlags) write(cmd *cobra.Command, found finding) error {
	var err error
	if f.output == "-" {
		err = found.table.Write(cmd.OutOrStdout())
	} else {
		err = writeInFolder(f.output, found.table.Write)
	}
	if err != nil {
		return err
	}
	fmt.Fprintln(cmd.ErrOrStderr(), found.figure.Caption)
	return writeFigure(f.figure, found.figure, f.narrow)
}

// writeInFolder is writeFile for a file whose folder may not be there yet.
func writeInFolder(path string, write func(io.Writer) error) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	return writeFile(path, write)
}
