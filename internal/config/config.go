// Package config reads the configuration file, and the environment above it.
package config

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/ffco2/ffco2/internal/input"
	"github.com/ffco2/ffco2/pkg/partition"
)

// DefaultListen is where the status page, metrics and health are served.
const DefaultListen = "127.0.0.1:8140"

// Config is a whole configuration. config/ffco2.yaml explains each key.
type Config struct {
	Dir      string    `yaml:"-"` // of the file; its paths are relative to this
	StateDir string    `yaml:"state_dir"`
	Listen   string    `yaml:"listen"`
	NATS     NATS      `yaml:"nats"`
	Influx   Influx    `yaml:"influx"`
	Stations []Station `yaml:"stations"`
}

// Station is one air inlet: its files, and how its hours are computed.
type Station struct {
	partition.Settings `yaml:",inline"`
	Files              []input.Entry `yaml:"files"`
}

// Load reads a configuration file, and applies the environment.
func Load(path string) (*Config, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf("reading the configuration: %w", err)
	}
	c := &Config{}
	if c.Dir, err = filepath.Abs(filepath.Dir(path)); err != nil {
		return nil, err
	}
	d := decoder{file: path, lines: map[string]int{}}
	if err := d.document(data, c); err != nil {
		return nil, err
	}
	if err := c.validate(); err != nil {
		return nil, d.locate(err)
	}
	for i := range c.Stations {
		c.shareCorrections(&c.Stations[i])
	}
	return c, c.applyEnvironment()
}

// FromEnvironment gives a configuration without stations.
func FromEnvironment() (*Config, error) {
	c := &Config{}
	return c, c.applyEnvironment()
}

var stationID = regexp.MustCompile(`^[A-Za-z0-9_-]{1,64}$`)

// validate gives errors that begin with the path of the key at fault.
func (c *Config) validate() error {
	if len(c.Stations) == 0 {
		return errors.New("stations: there is none: `ffco2 init DIR` writes a configuration for a folder of files")
	}
	for i, s := range c.Stations {
		if err := c.validateStation(i, s); err != nil {
			return fmt.Errorf("stations[%d].%w", i, err)
		}
	}
	return c.NATS.validate()
}

func (c *Config) validateStation(i int, s Station) error {
	if !stationID.MatchString(s.Station) {
		return fmt.Errorf("id: %q will not do: a station needs an id of 1 to 64 letters, digits, _ or -", s.Station)
	}
	if slices.ContainsFunc(c.Stations[:i], func(other Station) bool { return other.Station == s.Station }) {
		return fmt.Errorf("id: two stations are called %s: give each inlet an id of its own", s.Station)
	}
	for j, entry := range s.Files {
		if err := entry.Validate(); err != nil {
			return fmt.Errorf("files[%d].%w", j, err)
		}
	}
	if err := s.Validate(); err != nil {
		return err
	}
	for _, other := range s.Stations() {
		if _, ok := c.Station(other); !ok {
			return fmt.Errorf("background: there is no station %q under stations%s", other, suggest(other, IDs(c.Stations)))
		}
	}
	return nil
}

// shareCorrections lets a station's calibration cover the gain and offset of its background stations.
func (c *Config) shareCorrections(s *Station) {
	for _, id := range s.Stations() {
		if other, _ := c.Station(id); len(other.Corrections) > 0 {
			if s.OtherCorrections == nil {
				s.OtherCorrections = map[string][]partition.Correction{}
			}
			s.OtherCorrections[id] = other.Corrections
		}
	}
}

func (c *Config) applyEnvironment() error {
	c.StateDir = cmp.Or(os.Getenv("FFCO2_STATE_DIR"), c.path(c.StateDir), "ffco2-state")
	c.Listen = cmp.Or(os.Getenv("FFCO2_LISTEN"), c.Listen, DefaultListen)
	if _, _, err := net.SplitHostPort(c.Listen); err != nil {
		return fmt.Errorf("the address to listen on (FFCO2_LISTEN or listen) is %q: write it as %s", c.Listen, DefaultListen)
	}
	c.NATS.applyEnvironment(c)
	return c.Influx.applyEnvironment(c)
}

func (c *Config) path(name string) string {
	if name == "" || filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(c.Dir, name)
}

// IDs lists the ids of stations.
func IDs(stations []Station) []string {
	ids := make([]string, len(stations))
	for i := range stations {
		ids[i] = stations[i].Station
	}
	return ids
}

// Station finds a station by its id.
func (c *Config) Station(id string) (Station, bool) {
	for i := range c.Stations {
		if c.Stations[i].Station == id {
			return c.Stations[i], true
		}
	}
	return Station{}, false
}

// Select gives the stations named, in the order of the file, or all if none is.
func (c *Config) Select(ids []string) ([]Station, error) {
	for _, id := range ids {
		if _, ok := c.Station(id); !ok {
			return nil, fmt.Errorf("the configuration has no station %q: it has %s", id, strings.Join(IDs(c.Stations), ", "))
		}
	}
	return slices.DeleteFunc(slices.Clone(c.Stations), func(s Station) bool {
		return len(ids) > 0 && !slices.Contains(ids, s.Station)
	}), nil
}
