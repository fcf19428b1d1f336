#!/bin/sh
# Packs an archive for each platform into dist/, with checksums. `make dist` runs it.
# Usage: dist.sh VERSION OS/ARCH...
set -eu
cd "$(dirname "$0")/.."
version=$1
shift
export CGO_ENABLED=0

# The programs hold code of other projects, whose licences ask to go with it.
copy_licences() {
	mkdir -p "$1/go"
	cp "$(go env GOROOT)/LICENSE" "$1/go" 2>/dev/null || rmdir "$1/go" # some distributions move it
	go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}' ./cmd/... | sort -u |
		while read -r module dir; do
			mkdir -p "$1/$module"
			find "$dir" -maxdepth 1 -type f \( -iname 'licen[cs]e*' -o -iname 'copying*' -o -iname 'notice*' \) -exec cp {} "$1/$module" \;
		done
}

rm -rf dist
for platform in "$@"; do
	export GOOS="${platform%/*}" GOARCH="${platform#*/}"
	name=ffco2_${version}_${GOOS}_$GOARCH
	echo "Packing $name"
	go build -trimpath -ldflags "-s -w -X github.com/ffco2/ffco2/internal/cli.version=$version" -o "dist/$name/" ./cmd/ffco2
	# Hard links, unlike symbolic ones, still work when one is moved. A zip file has none, and gets copies.
	exe=$(go env GOEXE)
	for service in ingest calibrator partitioner; do
		ln "dist/$name/ffco2$exe" "dist/$name/$service$exe"
	done
	mkdir "dist/$name/deployments"
	cp -R LICENSE README.md config docs "dist/$name"
	cp -R deployments/grafana deployments/nats deployments/prometheus deployments/systemd "dist/$name/deployments"
	copy_licences "dist/$name/licences"
	chmod -R u+w "dist/$name"
	if [ "$GOOS" = windows ]; then
		(cd dist && zip -qr "$name.zip" "$name")
	else
		tar -C dist -czf "dist/$name.tar.gz" "$name"
	fi
	rm -r "dist/$name"
done

cd dist
if command -v sha256sum >/dev/null; then
	sha256sum ffco2_* >SHA256SUMS
else
	shasum -a 256 ffco2_* >SHA256SUMS
fi
cat SHA256SUMS
