package demo

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"

	"github.com/ffco2/ffco2/internal/synthetic"
)

// What the demo puts into its folder, beside the simulator's files.
const (
	markerFile   = ".ffco2-demo"
	reportFile   = "report.html"
	stateFolder  = "state"
	influxFolder = "influxdb"
)

// claimFolder takes a folder that is new, empty or an earlier demo's, and removes
// what that demo left. A real station's files may well have the same names.
func claimFolder(dir string) (release func(), err error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	marker := flock.New(filepath.Join(dir, markerFile))
	if _, err := os.Stat(marker.Path()); err != nil && len(entries) > 0 {
		return nil, fmt.Errorf("%s holds files that are not the demo's: choose another folder with -o", dir)
	}
	if locked, err := marker.TryLock(); err != nil {
		return nil, err
	} else if !locked {
		return nil, fmt.Errorf("another demo is running in %s: stop it, or choose another folder with -o", dir)
	}
	release = func() {
		_ = os.RemoveAll(filepath.Join(dir, influxFolder)) // else the next demo does
		_ = marker.Unlock()                                // else the end of the process does
	}
	for _, name := range append(synthetic.Files(), reportFile, stateFolder, influxFolder) {
		if err := os.RemoveAll(filepath.Join(dir, name)); err != nil {
			release()
			return nil, err
		}
	}
	return release, nil
}
