// Ffco2 runs the whole pipeline in one process, and has the operator's commands.
// Under the name ingest, calibrator or partitioner it is that service.
package main

import (
	"os"

	"github.com/ffco2/ffco2/internal/cli"
)

func main() { cli.Main(cli.ProgramNamed(os.Args[0])) }
