package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"github.com/ffco2/ffco2/internal/report"
)

type reportFlags struct {
	subjectFlags
	output          string
	figures, format string
	narrow          bool
}

func newReportCommand() *cobra.Command {
	var f reportFlags
	cmd := &cobra.Command{
		Use:   "report -c CONFIG",
		Short: "Write a station's figures and tables as one HTML file",
		Long: `Computes from the log, or from the files alone if there is no log or --files is
given. It prints the names of the files that it writes. If an input file cannot
be read, the report says so and the exit status is 1.`,
		Example: `  ffco2 report -c ffco2.yaml --station HEI -o hei.html
  ffco2 report -c ffco2.yaml --files --from 2022-01-01 --to 2023-01-01
  ffco2 report -c ffco2.yaml --figures figures --format png`,
		Args:    cobra.NoArgs,
		PreRunE: func(cmd *cobra.Command, _ []string) error { return f.check(cmd) },
		RunE:    func(cmd *cobra.Command, _ []string) error { return f.run(cmd) },
	}
	f.addFlags(cmd)
	flags := cmd.Flags()
	flags.StringVarP(&f.output, "output", "o", "", "the HTML `file`, or - for standard output (default STATION.html)")
	flags.StringVar(&f.figures, "figures", "", "also save each figure in this `folder`")
	flags.StringVar(&f.format, "format", "svg", "the `format` of saved figures: svg, or png at 300 dpi")
	flags.BoolVar(&f.narrow, "narrow", false, "lay saved figures out for one column of a paper")
	return cmd
}

func (f *reportFlags) check(cmd *cobra.Command) error {
	switch {
	case f.format != "svg" && f.format != "png":
		return fmt.Errorf("--format %q: use svg or png", f.format)
	case f.figures == "" && (f.narrow || cmd.Flags().Changed("format")):
		return errors.New("--format and --narrow apply to saved figures: add --figures FOLDER")
	}
	if info, err := os.Stat(f.output); err == nil && info.IsDir() {
		return fmt.Errorf("-o %s is a folder: name a file, such as %s", f.output, filepath.Join(f.output, "report.html"))
	}
	return nil
}

func (f *reportFlags) run(cmd *cobra.Command) error {
	s, err := f.subject(cmd)
	if err != nil {
		return err
	}
	r, err := report.New(cmd.Context(), s.Station, s.span, s.method)
	if err != nil {
		return err
	}
	if s.source.unreadable > 0 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("input files that could not be read, and so are missing here: %d; `ffco2 check` says why", s.source.unreadable))
	}
	if err := f.write(cmd, r); err != nil {
		return err
	}
	return errors.Join(f.saveFigures(cmd, r, s.source.log), s.source.err())
}

func (f *reportFlags) write(cmd *cobra.Command, r *report.Report) error {
	write := func(w io.Writer) error { return r.WriteHTML(w, programVersion()) }
	if f.output == "-" {
		return write(cmd.OutOrStdout())
	}
	return f.save(cmd, cmp.Or(f.output, r.Station+".html"), write)
}

func (f *reportFlags) saveFigures(cmd *cobra.Command, r *report.Report, log *zap.Logger) error {
	if f.figures == "" {
		return nil
	}
	for _, figure := range r.Figures {
		if figure.Empty() {
			log.Info("a figure has nothing to show", zap.String("figure", figure.Name), zap.Strings("why", figure.Missing))
			continue
		}
		err := f.save(cmd, filepath.Join(f.figures, r.Station+"-"+figure.Name+"."+f.format), drawing(figure, f.format, f.narrow))
		if err = cmp.Or(err, cmd.Context().Err()); err != nil {
			return err
		}
	}
	return nil
}

// save writes a file and names it, unless standard output holds the report.
func (f *reportFlags) save(cmd *cobra.Command, path string, write func(io.Writer) error) error {
	if err := writeInFolder(path, write); err != nil {
		return err
	}
	if f.output != "-" {
		fmt.Fprintln(cmd.OutOrStdout(), path)
	}
	return nil
}

// drawing writes a figure as svg or png.
func drawing(figure *report.Figure, format string, narrow bool) func(io.Writer) error {
	width, draw := report.Wide, figure.SVG
	if narrow {
		width = report.Narrow
	}
	if format == "png" {
		draw = figure.PNG
	}
	return func(w io.Writer) error {
		_, err := w.Write(draw(width))
		return err
	}
}
