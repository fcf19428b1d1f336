package format

import (
	"regexp"
	"slices"
)

// Names that a user would give a column of flags, and that no data centre has beside its own.
var addedFlagName = regexp.MustCompile(`(?i)^((my|own|user|manual|pi|local)[ _-]?)?(flag[ _]?\d?|qc|qa|(in)?valid|reject(ed)?|excluded?|outlier)$`)

// findAddedFlag gives the place of a column that judges the rows of a data
// centre's file beside the provider's own flag, if the options name one.
func (b *builder) findAddedFlag(names columns, own int) int {
	if name, named := b.opt.Columns["flag"]; named {
		place := names.find(name)
		if name != "" && place < 0 {
			b.warn("added flag", "it has no column %q, which columns.flag names", name)
		}
		if name == "" || place == own {
			return -1
		}
		return place
	}
	others := slices.Clone(names)
	if own >= 0 {
		others[own] = ""
	}
	if i := slices.IndexFunc(others, addedFlagName.MatchString); i >= 0 {
		b.warn("added flag", `the column %q is not read: if it judges the rows, set columns: {flag: %[1]q} and give its values under flags; if not, set columns: {flag: ""}`, names[i])
	}
	return -1
}

// withAddedFlag gives the worse of the provider's flag and an added one.
func (b *builder) withAddedFlag(judged flag, added string) flag {
	if added == "" {
		return judged
	}
	return worse(judged, b.providerFlag(added))
}
