package revision

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ffco2/ffco2/internal/results"
	"github.com/ffco2/ffco2/pkg/partition"
)

// Settings names each key that differs, as the configuration spells it, with both values.
func Settings(before, after partition.Settings) (causes []string) {
	was, is := flatten(before), flatten(after)
	all := maps.Clone(was)
	maps.Copy(all, is)
	for _, key := range slices.Sorted(maps.Keys(all)) {
		if was[key] != is[key] {
			causes = append(causes, results.OneLine(fmt.Sprintf("setting %s: %s → %s", key, cmp.Or(was[key], "not set"), cmp.Or(is[key], "not set"))))
		}
	}
	return causes
}

var asYAML = strings.NewReplacer(`":`, ": ", `"`, "", ",", ", ", "T00:00:00Z", "")

// flatten gives the values by the paths of their keys. A list is one value.
func flatten(s partition.Settings) map[string]string {
	flat := map[string]string{}
	var walk func(path string, value json.RawMessage)
	walk = func(path string, value json.RawMessage) {
		var keys map[string]json.RawMessage
		if json.Unmarshal(value, &keys) != nil {
			flat[path[1:]] = asYAML.Replace(string(value))
		}
		for key, inner := range keys {
			walk(path+"."+key, inner)
		}
	}
	if text, err := json.Marshal(s); err == nil { // it fails only for a NaN, which no valid settings hold
		walk("", text)
	}
	return flat
}

// Science names a change in the version of the science.
func Science(before, after int) []string {
	if before == after {
		return nil
	}
	return []string{fmt.Sprintf("the program's science: version %d → %d", before, after)}
}
