// Calibrator publishes a new calibration whenever a station's flasks, background or settings change.
package main

import "github.com/ffco2/ffco2/internal/cli"

func main() { cli.Main("calibrator") }
