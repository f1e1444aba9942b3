#!/bin/sh
# Links the Verhulst library into the Go module of a running notebook. A notebook's set-up cell
# runs this in the kernel's build folder. It needs no network, and running it twice is harmless.
set -eu

module=github.com/verhulst-go/verhulst
here=$(CDPATH='' cd -- "$(dirname -- "$0")" && pwd)

# A folder made by `verhulst init` carries its own copy; elsewhere this script lies inside the library.
library=$here/library
[ -f "$library/go.mod" ] || library=$(CDPATH='' cd -- "$here/../.." && pwd)
if ! grep -qs "^module $module\$" "$library/go.mod"; then
	echo "The Verhulst library is missing from $here: run 'verhulst init' on the notebook's folder." >&2
	exit 1
fi

# The cell's module takes the library's pinned versions and checksums, so no cell has to resolve any.
pins=$(awk '$1 == "go" { print "-go=" $2 } /^\t[^ ]+ v/ { print "-require=" $1 "@" $2 }' "$library/go.mod")
# shellcheck disable=SC2086 # one word for each pin
go mod edit $pins -require="$module@v0.0.0" -replace="$module=$library"
touch go.sum
LC_ALL=C sort -u -o go.sum go.sum "$library/go.sum"
