// Package config reads the configuration file, and the environment above it.
package config

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/ffco2/ffco2/internal/input"
	"github.com/ffco2/ffco2/pkg/partition"
)

// DefaultListen is where the status page, metrics and health are served.
const DefaultListen = "127.0.0.1:8140"

// Config is a whole configuration. config/ffco2.yaml explains each key.
type Config struct {
	Dir          string    `yaml:"-"` // of the file; its paths are relative to this
	Path         string    `yaml:"-"` // of the file, as it was given
	Digest       string    `yaml:"-"` // of the file's keys and values, without its comments and layout
	StateDir     string    `yaml:"state_dir"`
	AllowedHosts []string  `yaml:"allowed_hosts"` // nil allows all
	Listen       string    `yaml:"listen"`
	NATS         NATS      `yaml:"nats"`
	Influx       Influx    `yaml:"influx"`
	Stations     []Station `yaml:"stations"`
	// HoldLargeLosses has a change that withdraws most of a file wait for an operator.
	HoldLargeLosses bool `yaml:"hold_large_losses"`
	// SilentAfter is how long a station with hourly readings may go without one, unless it says otherwise.
	SilentAfter time.Duration `yaml:"silent_after"`
	Webhook     Webhook       `yaml:"webhook"`
}

// Station is one air inlet: its files, and how its hours are computed.
type Station struct {
	partition.Settings `yaml:",inline"`
	Files              []input.Entry `yaml:"files"`
	FormerIDs          []string      `yaml:"former_ids"` // what the log holds under these is the station's too
	SilentAfter        time.Duration `yaml:"silent_after"`
	Finished           bool          `yaml:"finished"` // no more data are expected
	Location           *Location     `yaml:"location"`
	Citation           Citation      `yaml:"citation"`
}

// Load reads a configuration file, and applies the environment.
func Load(path string) (*Config, error) {
	data, err := readFile(path)
	if err != nil {
		return nil, fmt.Errorf("reading the configuration: %w", err)
	}
	c := &Config{Path: path}
	if c.Dir, err = filepath.Abs(filepath.Dir(path)); err != nil {
		return nil, err
	}
	d := decoder{file: path, lines: map[string]int{}, digest: sha256.New()}
	if err := d.document(data, c); err != nil {
		return nil, explainPasted(path, data, err)
	}
	c.Digest = hex.EncodeToString(d.digest.Sum(nil)[:8])
	if err := c.validate(); err != nil {
		return nil, explainPasted(path, data, d.locate(err))
	}
	for i := range c.Stations {
		c.shareCorrections(&c.Stations[i])
	}
	return c, c.applyEnvironment()
}

// maxBytes holds thousands of stations. The parser takes up to 200 times as much memory.
const maxBytes = 1 << 20

func readFile(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }() // only read
	data, err := io.ReadAll(io.LimitReader(f, maxBytes+1))
	if len(data) > maxBytes {
		return nil, fmt.Errorf("%s is too large, at over %d MB: check that it is the configuration, and name files by patterns such as raw/**/*.dat", path, maxBytes>>20)
	}
	return data, err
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
	if err := c.validateIDs(); err != nil {
		return err
	}
	for i, s := range c.Stations {
		if err := c.validateStation(s); err != nil {
			return fmt.Errorf("stations[%d].%w", i, err)
		}
	}
	return c.NATS.validate()
}

// validateIDs lets each id, present or former, belong to one station only.
func (c *Config) validateIDs() error {
	const rule = "will not do: a station needs an id of 1 to 64 letters, digits, _ or -"
	owners := map[string]string{}
	for i, s := range c.Stations {
		if !stationID.MatchString(s.Station) {
			return fmt.Errorf("stations[%d].id: %.80q %s", i, s.Station, rule)
		} else if owners[s.Station] != "" {
			return fmt.Errorf("stations[%d].id: two stations are called %s: give each inlet an id of its own", i, s.Station)
		}
		owners[s.Station] = s.Station
	}
	for i, s := range c.Stations {
		for _, id := range s.FormerIDs {
			if !stationID.MatchString(id) {
				return fmt.Errorf("stations[%d].former_ids: %.80q %s", i, id, rule)
			} else if owners[id] != "" {
				return fmt.Errorf("stations[%d].former_ids: %s is already an id of the station %s: an id belongs to one station for good", i, id, owners[id])
			}
			owners[id] = s.Station
		}
	}
	return nil
}

func (c *Config) validateStation(s Station) error {
	for j, entry := range s.Files {
		if err := entry.Validate(); err != nil {
			return fmt.Errorf("files[%d].%w", j, err)
		}
	}
	if err := cmp.Or(s.Validate(), s.Location.validate(), s.Citation.validate()); err != nil {
		return err
	}
	for _, other := range s.Stations() {
		if _, ok := c.Station(other); !ok {
			return fmt.Errorf("background: there is no station %q under stations%s", other, cmp.Or(c.renamed(other), suggest(other, IDs(c.Stations))))
		}
	}
	return nil
}

// shareCorrections lets a station's calibration cover the corrections and the tanks of its background stations.
func (c *Config) shareCorrections(s *Station) {
	for _, id := range s.Stations() {
		other, _ := c.Station(id)
		if len(other.Tanks) > 0 {
			if s.OtherTanks == nil {
				s.OtherTanks = map[string]partition.TankSettings{}
			}
			s.OtherTanks[id] = other.TankSettings()
		}
		if len(other.Corrections) > 0 {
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
	if err := c.applyAllowedHosts(); err != nil {
		return err
	}
	if err := c.Webhook.applyEnvironment(c); err != nil {
		return err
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

// FormerIDs gives the former ids of each station that has been renamed.
func (c *Config) FormerIDs() map[string][]string {
	former := map[string][]string{}
	for _, s := range c.Stations {
		if len(s.FormerIDs) > 0 {
			former[s.Station] = s.FormerIDs
		}
	}
	return former
}

// renamed gives the hint for an id that a station used to have, or "".
func (c *Config) renamed(id string) string {
	for now, former := range c.FormerIDs() {
		if slices.Contains(former, id) {
			return ": it is now called " + now
		}
	}
	return ""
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
			return nil, fmt.Errorf("the configuration has no station %q%s", id, cmp.Or(c.renamed(id), ": it has "+strings.Join(IDs(c.Stations), ", ")))
		}
	}
	return slices.DeleteFunc(slices.Clone(c.Stations), func(s Station) bool {
		return len(ids) > 0 && !slices.Contains(ids, s.Station)
	}), nil
}
