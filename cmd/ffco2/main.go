// Ffco2 runs the whole pipeline in one process, and has the operator's commands.
package main

import "github.com/ffco2/ffco2/internal/cli"

func main() { cli.Main("ffco2") }
