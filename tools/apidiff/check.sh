#!/bin/sh
# check.sh COMMIT fails if a program written against the exported names under pkg/
# at that commit would not compile now. It needs bin/apidiff and the git history.
set -eu
cd "$(dirname "$0")/../.."
apidiff=$PWD/bin/apidiff
packages=$(go list -m)/pkg

release=$(mktemp -d)
trap 'rm -rf "$release"' EXIT
git archive -o "$release/source.tar" "$1"
(cd "$release" && tar -xf source.tar && "$apidiff" -m -w api "$packages")
# apidiff exits with 0 whatever it finds.
changes=$("$apidiff" -m -incompatible "$release/api" "$packages")
if [ -n "$changes" ]; then
	printf 'These changes would break a program written against %s:\n%s\n' "$1" "$changes" >&2
	exit 1
fi
