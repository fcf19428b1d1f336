// Package fluxinit leaves out Flux's standard library, and with it 600 packages of the build.
package fluxinit

func FluxInit() {}
