package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"
	"github.com/spf13/cobra"

	"github.com/ffco2/ffco2/internal/duration"
	"github.com/ffco2/ffco2/internal/report"
	"github.com/ffco2/ffco2/internal/study"
	"github.com/ffco2/ffco2/internal/study/footprint"
)

type footprintFlags struct {
	footprint.Options
	duration string
	percent  float64
	paths    []string
}

func newFootprintCommand() *cobra.Command {
	var f footprintFlags
	cmd := newStudy(&cobra.Command{
		Use:   "footprint -c CONFIG FILE...",
		Short: "Map where the ratio of CO to CO2 comes from, with a model's footprints",
		Long: `Spreads each hour's enhancements of CO and CO2 over its footprint, and gives their
means and their ratio for each cell of the grid. The footprints are those of NAME,
FLEXPART or STILT in netCDF. Name files, folders or patterns.`,
		Example: `  ffco2 footprint -c ffco2.yaml footprints/ -o map.csv --figure map.png
  ffco2 footprint -c ffco2.yaml 'stilt/**/*foot.nc' --from 2024-02-19 --to 2024-03-01`,
		Args:    cobra.MinimumNArgs(1),
		PreRunE: func(_ *cobra.Command, args []string) error { return f.check(args) },
	}, f.run)
	flags := cmd.Flags()
	flags.Float64Var(&f.percent, "within", 90, "map the most sensitive cells that hold this `percentage` of the sensitivity")
	flags.StringVar(&f.Variable, "variable", "", "the `name` of the footprint in the files, if it is not a usual one")
	flags.StringVar(&f.Stamp, "stamp", "", "the `part` of its period that a footprint's time marks: start, middle or end (default: as the file says)")
	flags.StringVar(&f.duration, "duration", "", "the `length` of that period, such as 3h (default: as the file says)")
	return cmd
}

func (f *footprintFlags) check(args []string) error {
	f.Duration, _ = duration.Parse(f.duration)
	switch {
	case !(f.percent > 1 && f.percent <= 100):
		return errors.New("--within is a percentage above 1 and up to 100, such as 90")
	case !slices.Contains([]string{"", "start", "middle", "end"}, f.Stamp):
		return fmt.Errorf("--stamp %q: use start, middle or end", f.Stamp)
	case f.duration != "" && f.Duration <= 0:
		return fmt.Errorf("--duration %q: write a length of time, such as 3h", f.duration)
	}
	for _, arg := range args {
		paths, err := netCDFFiles(arg)
		if err == nil && len(paths) == 0 {
			err = errors.New("there is no such file, or no netCDF file in it")
		}
		if err != nil {
			return fmt.Errorf("%s: %w", arg, err)
		}
		f.paths = append(f.paths, paths...)
	}
	return nil
}

// netCDFFiles gives the files that a file's name, a folder or a pattern stands for.
func netCDFFiles(name string) (paths []string, err error) {
	info, err := os.Stat(name)
	switch {
	case err != nil:
		paths, err = doublestar.FilepathGlob(name, doublestar.WithFilesOnly(), doublestar.WithFailOnIOErrors())
		slices.Sort(paths)
		return paths, err
	case !info.IsDir():
		return []string{name}, nil
	}
	err = fs.WalkDir(os.DirFS(name), ".", func(path string, entry fs.DirEntry, err error) error {
		if ending := strings.ToLower(filepath.Ext(path)); err == nil && !entry.IsDir() && (ending == ".nc" || ending == ".nc4") {
			paths = append(paths, filepath.Join(name, path))
		}
		return err
	})
	return paths, err
}

func (f *footprintFlags) run(cmd *cobra.Command, _ []string, s subject) (finding, error) {
	hours, err := study.Hours(cmd.Context(), s.Station, s.span, s.method)
	if err != nil {
		return finding{}, err
	}
	sums := study.OriginSums{Station: s.ID(), Hours: hours, Options: f.Options}
	for _, path := range f.paths {
		if err := sums.Add(cmd.Context(), path); err != nil {
			return finding{}, err
		}
	}
	origin, err := sums.Map(f.percent)
	if err != nil {
		return finding{warnings: sums.Warnings()}, err
	}
	return finding{table: origin.Table(), figure: report.Origin(origin), warnings: sums.Warnings()}, nil
}
