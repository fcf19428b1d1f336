package synthetic

import (
	"bufio"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/ffco2/ffco2/pkg/obs"
)

// The files that Write makes. Those that would be empty are left out.
const (
	ConfigFile     = "ffco2.yaml"
	HourlyFile     = "hourly.csv"
	FlaskFile      = "flasks.csv"
	ModelFile      = "model.csv"
	BackgroundFile = "background.csv"
	UpwindFile     = "upwind.csv"
	TruthFile      = "truth.csv"
)

// Files lists all that Write can make.
func Files() []string {
	return []string{ConfigFile, HourlyFile, FlaskFile, ModelFile, BackgroundFile, UpwindFile, TruthFile}
}

// Write puts the station's tables, its truth and a configuration into a
// folder, which it makes if need be. It replaces files of the same names.
func (s *Station) Write(dir string) error {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	own := s.Records[s.Options.ID]
	for name, list := range map[string][]obs.Observation{
		HourlyFile: own.Readings, FlaskFile: own.Samples, ModelFile: own.Series,
		BackgroundFile: s.Records[BackgroundID].Samples, UpwindFile: s.Records[UpwindID].Readings,
	} {
		if len(list) == 0 {
			continue
		}
		if err := writeFile(filepath.Join(dir, name), func(w io.Writer) error { return WriteTable(w, list) }); err != nil {
			return err
		}
	}
	if err := writeFile(filepath.Join(dir, TruthFile), s.writeTruth); err != nil {
		return err
	}
	return writeFile(filepath.Join(dir, ConfigFile), s.writeConfig)
}

func writeFile(path string, write func(io.Writer) error) error {
	f, err := os.Create(path)
	if err != nil {
		return err
	}
	w := bufio.NewWriterSize(f, 1<<16)
	return errors.Join(write(w), w.Flush(), f.Close())
}

// WriteTable writes simulated observations of one kind as a plain table.
func WriteTable(w io.Writer, list []obs.Observation) error {
	if len(list) == 0 {
		return nil
	}
	kind := list[0].Kind
	species := slices.DeleteFunc(obs.AllSpecies(), func(s obs.Species) bool {
		return !slices.ContainsFunc(list, func(o obs.Observation) bool { _, ok := o.Get(s); return ok })
	})
	out := csv.NewWriter(w)
	row := tableHeader(kind, species)
	if err := out.Write(row); err != nil {
		return err
	}
	for _, o := range list {
		row = append(row[:0], o.Start.Format(time.RFC3339))
		if kind == obs.Sample {
			row = append(row, o.End.Format(time.RFC3339), o.ID)
		}
		for _, s := range species {
			v, ok := o.Get(s)
			row = append(row, cell(v.Value, ok))
			if s == obs.D14C {
				row = append(row, cell(v.Unc, ok))
			}
		}
		if kind == obs.Reading {
			row = append(row, flag(o))
		}
		if err := out.Write(row); err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}

func tableHeader(kind obs.Kind, species []obs.Species) []string {
	header := []string{"time"}
	if kind == obs.Sample {
		header = []string{"start", "end", "id"}
	}
	for _, s := range species {
		header = append(header, s.String())
		if s == obs.D14C {
			header = append(header, "d14c_unc")
		}
	}
	if kind == obs.Reading {
		header = append(header, "flag")
	}
	return header
}

func cell(v float64, present bool) string {
	if !present {
		return ""
	}
	return strconv.FormatFloat(v, 'f', -1, 64)
}

func flag(o obs.Observation) string {
	if o.Values[0].Usable() {
		return "O"
	}
	return "K"
}

func (s *Station) writeTruth(w io.Writer) error {
	_, err := fmt.Fprintln(w, "time,ffco2,bio,petroleum,gas,traffic,biofuel,co2_bg,co_bg,fire_co,smoke")
	for i := 0; err == nil && i < len(s.Truth); i++ {
		h := &s.Truth[i]
		_, err = fmt.Fprintf(w, "%s,%.4f,%.4f,%.4f,%.4f,%.4f,%.4f,%.4f,%.4f,%.4f,%t\n", h.Time.Format(time.RFC3339),
			h.FFCO2, h.Bio, h.Petroleum, h.Gas, h.Traffic, h.Biofuel, h.Background.CO2, h.Background.CO, h.FireCO, h.InSmoke())
	}
	return err
}
