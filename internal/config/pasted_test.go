package config

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestWhatPastingLeavesIsNamed(t *testing.T) {
	const sound = "stations:\n  - id: A\n    files: [a.csv]\n"
	for text, want := range map[string]string{
		"```yaml\n" + sound + "```\n":                       "line 1: ``` is a Markdown code fence",
		sound + "```\n":                                     "line 4: ``` is a Markdown code fence",
		strings.Replace(sound, "    ", "\u00A0 \u00A0 ", 1): "line 3: it holds a no-break space",
		strings.Replace(sound, "id: ", "id:\u00A0", 1):      "line 2: it holds a no-break space",
		strings.Replace(sound, "id: ", "id:\xA0", 1):        "line 2: it holds a no-break space",
		strings.Replace(sound, "files", "\u200Bfiles", 1):   "line 3: it holds an invisible",
		strings.Replace(sound, " A", " “A”", 1):             "line 2: it holds the typographic “",
		"# 10\u00A0m\n" + sound:                             "",
	} {
		path := filepath.Join(t.TempDir(), "ffco2.yaml")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := Load(path); (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want %q", text, err, want)
		}
	}
}
