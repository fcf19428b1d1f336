#!/bin/sh
# build.sh OUTPUT builds InfluxDB 2.x for the tests. It needs a C compiler, for SQLite.
#
# Flux would need Rust, and ffco2 does not use it. So the build is made from a
# throwaway copy of the two modules, in which the files of _stubs take Flux's place.
# Storage, InfluxQL, the HTTP API and `influxd upgrade` are unchanged.
set -eu
output=$1
cd "$(dirname "$0")"
influxdb=github.com/influxdata/influxdb/v2
flux=github.com/influxdata/flux
go mod download $influxdb $flux

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cp go.mod go.sum "$work"
cp -R "$(go list -m -f '{{.Dir}}' $influxdb)" "$work/influxdb"
cp -R "$(go list -m -f '{{.Dir}}' $flux)" "$work/flux"
chmod -R u+w "$work"
rm "$work"/flux/libflux/go/libflux/*.go
cp _stubs/libflux.go "$work/flux/libflux/go/libflux/"
cp _stubs/lookup.go "$work/flux/runtime/lookup.go"
cp _stubs/fluxinit.go "$work/influxdb/fluxinit/init.go"
version=$(go list -m -f '{{.Version}}' $influxdb)

cd "$work"
go mod edit -replace $influxdb=./influxdb -replace $flux=./flux
# With -trimpath, Go's build cache does not mind that the folder is new.
# SQLite holds only notebooks and the like, and takes minutes to optimise.
CGO_ENABLED=1 CGO_CFLAGS=-O0 go build -trimpath -buildvcs=false -tags sqlite_foreign_keys,sqlite_json \
	-ldflags "-w -X main.version=$version" -o "$output" $influxdb/cmd/influxd
