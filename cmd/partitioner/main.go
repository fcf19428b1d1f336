// Partitioner applies the latest calibration to each hour, and writes the results to InfluxDB.
package main

import "github.com/ffco2/ffco2/internal/cli"

func main() { cli.Main("partitioner") }
