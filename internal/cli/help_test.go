package cli_test

import (
	"regexp"
	"strings"
	"testing"

	"github.com/ffco2/ffco2/internal/cli"
)

var allPrograms = []string{"ffco2", "ingest", "calibrator", "partitioner"}

// printed gives what a command that must succeed writes to standard output.
func printed(t *testing.T, command ...string) string {
	t.Helper()
	var stdout, stderr strings.Builder
	if code := cli.Run(t.Context(), command[0], command[1:], &stdout, &stderr); code != 0 {
		t.Fatalf("%s: exit %d: %s", command, code, &stderr)
	}
	return stdout.String()
}

// helpPages gives the help of a command and of all below it, found as a shell's completion finds them.
func helpPages(t *testing.T, pages map[string]string, command string) {
	t.Helper()
	words := strings.Fields(command)
	pages[command] = printed(t, append(words, "--help")...)
	if !strings.Contains(pages[command], command+" [command] --help") {
		return
	}
	for line := range strings.Lines(printed(t, append(append([]string{words[0], "__complete"}, words[1:]...), "")...)) {
		if name, _, described := strings.Cut(line, "\t"); described && name[0] != '-' {
			helpPages(t, pages, command+" "+name)
		}
	}
}

func TestEveryCommandHasAnExampleWithFlagsThatExist(t *testing.T) {
	pages := map[string]string{}
	for _, program := range allPrograms {
		helpPages(t, pages, program)
	}
	if pages["ffco2 verify"] == "" || pages["ingest completion zsh"] == "" {
		t.Fatalf("only %d commands were found", len(pages))
	}
	examples := regexp.MustCompile(`(?s)\nExamples:\n(.*?)\n\n\S`)
	call := regexp.MustCompile(`(?m)[ (](ffco2 [a-z]+|ingest|calibrator|partitioner)\b([^|>\n]*)`)
	flag := regexp.MustCompile(` --?[a-z][a-z0-9-]*`)
	for command, page := range pages {
		found := examples.FindStringSubmatch(page)
		if found == nil || !strings.Contains(found[1], command) {
			t.Errorf("the help of `%s` has no example of it", command)
			continue
		}
		for _, c := range call.FindAllStringSubmatch(found[1], -1) {
			_, flags, known := strings.Cut(pages[c[1]], "\nFlags:")
			if !known {
				t.Errorf("the example of `%s` uses `%s`, which does not exist", command, c[1])
			}
			for _, name := range flag.FindAllString(c[2], -1) {
				if known && !strings.Contains(flags, name+" ") && !strings.Contains(flags, name+",") {
					t.Errorf("the example of `%s` gives `%s` the flag%s, which it lacks", command, c[1], name)
				}
			}
		}
	}
}

func TestEveryProgramHasAVersionAndCompletion(t *testing.T) {
	for _, program := range allPrograms {
		if got := printed(t, program, "--version"); !regexp.MustCompile(`^` + program + ` version \S+\n$`).MatchString(got) {
			t.Errorf("%s --version: %q", program, got)
		}
		for _, shell := range []string{"bash", "zsh", "fish", "powershell"} {
			if !strings.Contains(printed(t, program, "completion", shell), " for "+program) {
				t.Errorf("%s has no completion for %s", program, shell)
			}
		}
	}
	for _, command := range [][]string{{"ffco2", "__complete", "run", "--st"}, {"ingest", "__complete", "--st"}} {
		if got := printed(t, command...); !strings.HasPrefix(got, "--station\t") {
			t.Errorf("%s: %q", command, got)
		}
	}
}

func TestTheProgramIsTheServiceThatItIsCalledAs(t *testing.T) {
	for path, want := range map[string]string{
		"/usr/local/bin/ingest": "ingest", "./calibrator": "calibrator", "Partitioner.EXE": "partitioner",
		"ffco2": "ffco2", "ffco2-1.2": "ffco2", "/srv/ingest/ffco2": "ffco2",
	} {
		if got := cli.ProgramNamed(path); got != want {
			t.Errorf("%s is %s, want %s", path, got, want)
		}
	}
}

func TestTheHelpFitsAScreenAndNamesEveryCommand(t *testing.T) {
	help := printed(t, "ffco2", "--help")
	if lines := strings.Count(help, "\n"); lines > 40 || regexp.MustCompile(`.{81}`).MatchString(help) {
		t.Errorf("the help has %d lines, or one of more than 80 characters:\n%s", lines, help)
	}
	for line := range strings.Lines(printed(t, "ffco2", "__complete", "")) {
		name, _, described := strings.Cut(line, "\t")
		if described && !regexp.MustCompile(`\b`+name+`\b`).MatchString(help) {
			t.Errorf("the help lacks %s", name)
		}
	}
}
