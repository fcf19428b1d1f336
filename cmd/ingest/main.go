// Ingest follows stations' files, and publishes their observations to NATS.
package main

import "github.com/ffco2/ffco2/internal/cli"

func main() { cli.Main("ingest") }
