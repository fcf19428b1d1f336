package footprint

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/ffco2/ffco2/internal/duration"
	"github.com/ffco2/ffco2/internal/netcdf"
)

// Period is the time in which a footprint's air arrived.
type Period struct{ From, To time.Time }

func (p Period) String() string { return p.From.Format("2006-01-02 15:04 UTC") }

// findPeriods gives the names of the dimensions that a footprint is the sum over.
func (f *File) findPeriods(o Options) (summed []string, err error) {
	clock, dim := f.coordinate(func(v *netcdf.Var) bool {
		return v.Name == "time" || v.Name == v.Dims[0].Name && strings.Contains(v.Attrs.Text("units"), " since ")
	})
	switch {
	case f.dim("pointspec") >= 0 && clock != nil:
		return []string{"time", "nageclass"}, f.readReleases(clock, o)
	case timeInName.MatchString(filepath.Base(f.path)):
		return []string{"time"}, f.readName(o)
	case strings.Contains(f.nc.Attrs.Text("documentation"), "uataq") && (clock == nil || clock.Dims[0].Len > 1):
		return nil, errors.New("STILT tells when the air arrived only in the file's name: give it that name back, as in 201507021200_-111.85_40.77_21_foot.nc")
	case clock == nil:
		clock = f.nc.Var("time") // as in a slice that was cut from a longer file
		if clock == nil || len(clock.Dims) > 0 {
			return nil, fmt.Errorf("%s has no coordinate of time", f.variable.Name)
		}
	default:
		f.axes[dim].arrival = true
	}
	return nil, f.readArrivals(clock, o)
}

func readTimes(clock, v *netcdf.Var) ([]time.Time, error) {
	c, err := clock.Clock()
	if err != nil {
		return nil, err
	}
	numbers, err := readAll(v)
	times := make([]time.Time, len(numbers))
	for i := 0; i < len(times) && err == nil; i++ {
		times[i], err = c.Time(numbers[i])
		times[i] = times[i].Round(time.Second)
	}
	return times, err
}

// readReleases serves FLEXPART's own output of a backward run. Its time is that of
// the emission, and each release is a footprint. The lowest level is the surface.
func (f *File) readReleases(clock *netcdf.Var, o Options) error {
	start, end, dim := f.nc.Var("RELSTART"), f.nc.Var("RELEND"), f.dim("pointspec")
	if start == nil || end == nil || f.nc.Attrs.Text("ldirect") != "-1" {
		return errors.New("it is not the output of a backward run of FLEXPART, with ldirect = -1, RELSTART and RELEND")
	}
	from, fromErr := readTimes(clock, start)
	to, toErr := readTimes(clock, end)
	if err := cmp.Or(fromErr, toErr); err != nil {
		return err
	}
	if len(from) != f.axes[dim].len || len(to) != len(from) {
		return errors.New("its releases share a footprint: run FLEXPART with IOUTPUTFOREACHRELEASE = 1")
	}
	f.axes[dim].arrival = true
	if level := f.dim("height"); level >= 0 {
		f.axes[level].len = min(f.axes[level].len, 1)
	}
	return f.setBounds(from, to, o)
}

var timeInName = regexp.MustCompile(`^(\d{10}|\d{12})_.*foot\.nc$`)

// readName serves STILT 2, whose files hold one footprint, by the hour of the emission.
func (f *File) readName(o Options) error {
	digits := timeInName.FindStringSubmatch(filepath.Base(f.path))[1]
	t, err := time.Parse("200601021504"[:len(digits)], digits)
	if err != nil {
		return fmt.Errorf("its name begins with %s, which is no time", digits)
	}
	f.setPeriods([]time.Time{t}, o)
	return nil
}

var (
	stampLabels = map[string]string{"left": "start", "right": "end", "centre": "middle", "center": "middle", "middle": "middle",
		"beginning": "start", "start": "start", "end": "end"}
	stampWords  = regexp.MustCompile(`(beginning|start|middle|centre|center|end) of (?:each|the) `)
	periodUnits = strings.NewReplacer("hours", "h", "hour", "h", "minutes", "m", "days", "d", "day", "d")
)

func (f *File) readArrivals(clock *netcdf.Var, o Options) error {
	if bounds := f.nc.Var(clock.Attrs.Text("bounds")); bounds != nil && o.Stamp == "" && o.Duration == 0 {
		return f.readBounds(clock, bounds)
	}
	times, err := readTimes(clock, clock)
	if err != nil {
		return err
	}
	label := strings.ToLower(clock.Attrs.Text("label"))
	if m := stampWords.FindStringSubmatch(strings.ToLower(clock.Attrs.Text("comment") + " " + clock.Attrs.Text("long_name"))); m != nil {
		label = cmp.Or(label, m[1])
	}
	o.Stamp = cmp.Or(o.Stamp, stampLabels[label])
	if period := clock.Attrs.Text("period"); period != "" && o.Duration == 0 {
		var ok bool
		if o.Duration, ok = duration.Parse(periodUnits.Replace(strings.ToLower(period))); !ok {
			return fmt.Errorf("the period of its times is %.40q, which is not understood: give it with --duration", period)
		}
	}
	f.setPeriods(times, o)
	return nil
}

func (f *File) readBounds(clock, bounds *netcdf.Var) error {
	if len(bounds.Dims) != len(clock.Dims)+1 || !slices.Equal(bounds.Dims[:len(clock.Dims)], clock.Dims) || bounds.Dims[len(clock.Dims)].Len != 2 {
		return fmt.Errorf("%s does not hold two bounds for each time: give --stamp and --duration", bounds.Name)
	}
	times, err := readTimes(clock, bounds)
	if err != nil {
		return err
	}
	var from, to []time.Time
	for pair := range slices.Chunk(times, 2) {
		slices.SortFunc(pair, time.Time.Compare)
		from, to = append(from, pair[0]), append(to, pair[1])
	}
	return f.setBounds(from, to, Options{})
}

// setBounds takes periods that last as they are, and instants as any other times.
func (f *File) setBounds(from, to []time.Time, o Options) error {
	if slices.EqualFunc(from, to, time.Time.Equal) || o.Stamp != "" || o.Duration != 0 {
		f.setPeriods(from, o)
		return nil
	}
	for i := range from {
		f.Periods = append(f.Periods, Period{from[i], to[i]})
		if !to[i].After(from[i]) {
			return fmt.Errorf("the footprint of %s does not end after it begins: give --stamp and --duration", f.Periods[i])
		}
	}
	return nil
}

func (f *File) setPeriods(times []time.Time, o Options) {
	if o.Stamp == "" {
		f.Doubts = append(f.Doubts, "nothing says what a footprint's time marks, so it is taken for the start of the period in which the air arrived: confirm or change that with --stamp")
	}
	if o.Duration == 0 {
		o.Duration = time.Hour
		f.Doubts = append(f.Doubts, "nothing says how long a footprint lasts, so each is taken to last an hour: confirm or change that with --duration")
	}
	before := map[string]time.Duration{"middle": o.Duration / 2, "end": o.Duration}[o.Stamp]
	for _, t := range times {
		f.Periods = append(f.Periods, Period{t.Add(-before), t.Add(o.Duration - before)})
	}
}
