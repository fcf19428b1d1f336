package deploy_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// tool gives a program that checks other projects' files, and skips the test where it is not installed.
func tool(t *testing.T, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		t.Skipf("%s is not installed", name)
	}
	return path
}

func TestAlertRules(t *testing.T) {
	mustRun(t, exec.Command(tool(t, "promtool"), "test", "rules", "../../deployments/prometheus/alerts_test.yml"))
}

func TestSystemdUnits(t *testing.T) {
	analyze, dir := tool(t, "systemd-analyze"), t.TempDir()
	args := []string{"verify", "--man=no"}
	for _, name := range ourPrograms {
		file, unit := "ffco2@.service", "ffco2@"+name+".service"
		if name == "ffco2" {
			file, unit = "ffco2.service", "ffco2.service"
		}
		text := strings.ReplaceAll(readFile(t, "../../deployments/systemd/"+file), "/usr/local/bin", shared)
		check(t, os.WriteFile(filepath.Join(dir, file), []byte(text), 0o644))
		args = append(args, filepath.Join(dir, unit))
	}
	// An unknown key is only a warning, and the machine's own units can cause others.
	said, err := exec.Command(analyze, args...).CombinedOutput()
	if err != nil || strings.Contains(string(said), "ffco2") {
		t.Errorf("%v\n%s", err, said)
	}
}
