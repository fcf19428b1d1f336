// Package faults holds only tests. They run the real programs against real
// servers, do them harm, and require that every acknowledged input stays in the
// log and that InfluxDB ends equal to a clean run. They need Linux.
//
// docs/performance.md lists the faults. `make soak` runs the long form.
package faults
