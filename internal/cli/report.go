package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"github.com/ffco2/ffco2/internal/config"
	"github.com/ffco2/ffco2/internal/query"
	"github.com/ffco2/ffco2/internal/report"
	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/internal/stream/broker"
)

type reportFlags struct {
	selection
	past
	output, method  string
	files           bool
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
	f.addConfig(cmd)
	f.addPeriod(cmd)
	f.addFlags(cmd)
	flags := cmd.Flags()
	flags.StringSliceVar(&f.ids, "station", nil, "the station's `id`, if more than one has results")
	flags.StringVarP(&f.output, "output", "o", "", "the HTML `file`, or - for standard output (default STATION.html)")
	flags.StringVar(&f.method, "method", "", "show the hours of the method with this `name` (default: best, or else the first configured)")
	flags.BoolVar(&f.files, "files", false, "compute from the files, even if there is a log")
	flags.StringVar(&f.figures, "figures", "", "also save each figure in this `folder`")
	flags.StringVar(&f.format, "format", "svg", "the `format` of saved figures: svg, or png at 300 dpi")
	flags.BoolVar(&f.narrow, "narrow", false, "lay saved figures out for one column of a paper")
	cmd.MarkFlagsMutuallyExclusive("files", "as-of")
	cmd.MarkFlagsMutuallyExclusive("files", "calibration")
	return cmd
}

func (f *reportFlags) check(cmd *cobra.Command) error {
	switch {
	case f.format != "svg" && f.format != "png":
		return fmt.Errorf("--format %q: use svg or png", f.format)
	case f.figures == "" && (f.narrow || cmd.Flags().Changed("format")):
		return errors.New("--format and --narrow apply to saved figures: add --figures FOLDER")
	case len(f.ids) > 1:
		return errors.New("a report is of one station: give --station once")
	}
	if info, err := os.Stat(f.output); err == nil && info.IsDir() {
		return fmt.Errorf("-o %s is a folder: name a file, such as %s", f.output, filepath.Join(f.output, "report.html"))
	}
	return nil
}

func (f *reportFlags) run(cmd *cobra.Command) error {
	c, stations, err := f.load()
	if err != nil {
		return err
	}
	chosen, err := session{stations: stations}.only()
	if err != nil {
		return err
	}
	log := newLogger(cmd)
	source := newFileSource(c, log)
	station, err := f.compute(cmd, source, chosen)
	if err != nil {
		return err
	}
	if methods := report.Methods(station.Calibration.Settings); f.method != "" && !slices.Contains(methods, f.method) {
		return usageError{fmt.Errorf("--method %q: the methods of %s are: %s", f.method, chosen.Station, cmp.Or(strings.Join(methods, ", "), "none"))}
	}
	r, err := report.New(cmd.Context(), station, f.span(), f.method)
	if err != nil {
		return err
	}
	if source.unreadable > 0 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("input files that could not be read, and so are missing here: %d; `ffco2 check` says why", source.unreadable))
	}
	if err := f.write(cmd, r); err != nil {
		return err
	}
	return errors.Join(f.saveFigures(cmd, r, log), source.err())
}

func (f *reportFlags) compute(cmd *cobra.Command, source *fileSource, station config.Station) (results.Station, error) {
	if f.files {
		return source.compute(station), nil
	}
	ctx := cmd.Context()
	open, err := query.Open(ctx, source.config, broker.Visitor, source.log)
	if errors.Is(err, broker.ErrNoLog) && f.past == (past{}) {
		source.log.Info("there is no log, so the report is made from the files", zap.String("state_dir", source.config.StateDir))
		return source.compute(station), nil
	} else if err != nil {
		return results.Station{}, err
	}
	defer open.Close(ctx)
	s := session{Session: open}
	at, err := f.position(ctx, s)
	if err != nil {
		return results.Station{}, err
	}
	return f.station(ctx, s, station, at)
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
	width := report.Wide
	if f.narrow {
		width = report.Narrow
	}
	for _, figure := range r.Figures {
		if figure.Empty() {
			log.Info("a figure has nothing to show", zap.String("figure", figure.Name), zap.Strings("why", figure.Missing))
			continue
		}
		err := f.save(cmd, filepath.Join(f.figures, r.Station+"-"+figure.Name+"."+f.format), func(w io.Writer) (err error) {
			if f.format == "png" {
				_, err = w.Write(figure.PNG(width))
			} else {
				_, err = w.Write(figure.SVG(width))
			}
			return err
		})
		if err = cmp.Or(err, cmd.Context().Err()); err != nil {
			return err
		}
	}
	return nil
}

// save writes a file and names it, unless standard output holds the report.
func (f *reportFlags) save(cmd *cobra.Command, path string, write func(io.Writer) error) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	if err := writeFile(path, write); err != nil {
		return err
	}
	if f.output != "-" {
		fmt.Fprintln(cmd.OutOrStdout(), path)
	}
	return nil
}
