// Dashboards writes Grafana's dashboards into a folder. `make dashboards` runs it.
package main

import (
	"encoding/json"
	"fmt"
	"log"
	"os"
	"path/filepath"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) != 2 {
		log.Fatal("usage: dashboards DIR")
	}
	for name, b := range map[string]board{"station": station(), "calibration": calibration(), "network": network(), "tanks": tanks()} {
		if err := write(filepath.Join(os.Args[1], name+".json"), b); err != nil {
			log.Fatal(err)
		}
	}
}

func write(path string, b board) error {
	d, err := b.Build()
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	for i, p := range d.Panels {
		p.Panel.Id = new(uint32(i + 1))
		p.Panel.Datasource = &influxDB
		// Without a version, Grafana takes an XY chart's options for those of its old layout, and drops them.
		p.Panel.PluginVersion = new("12.3.0")
	}
	// The SDK's default tucks links and annotations away in a menu.
	for i := range d.Links {
		d.Links[i].Placement = nil
	}
	for i := range d.Annotations.List {
		d.Annotations.List[i].Placement = nil
	}
	text, err := json.MarshalIndent(d, "", "  ")
	if err != nil {
		return err
	}
	return os.WriteFile(path, append(text, '\n'), 0o644)
}
