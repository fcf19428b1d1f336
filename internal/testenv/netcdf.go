package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// NeedNetCDFTools skips a test where netCDF's own tools are not installed.
func NeedNetCDFTools(tb testing.TB) {
	tb.Helper()
	if _, err := exec.LookPath("ncdump"); err != nil {
		Missing(tb, "netCDF's tools (Debian's netcdf-bin)")
	}
}

// NetCDF has ncgen make a file of a kind, such as nc3 or nc4, from its text.
func NetCDF(tb testing.TB, kind, cdl string) string {
	tb.Helper()
	NeedNetCDFTools(tb)
	name := filepath.Join(tb.TempDir(), "made.nc")
	cmd := exec.Command("ncgen", "-k", kind, "-o", name)
	cmd.Stdin = strings.NewReader("netcdf synthetic {\n" + cdl + "\n}")
	if out, err := cmd.CombinedOutput(); err != nil {
		tb.Fatalf("ncgen: %v: %s", err, out)
	}
	data, err := os.ReadFile(name)
	check(tb, err)
	return string(data)
}

// PythonNetCDF runs a Python that has netCDF4, and gives what it prints.
func PythonNetCDF(tb testing.TB, args ...string) []byte {
	tb.Helper()
	const python = "/usr/bin/python3"
	NeedNetCDFTools(tb)
	if exec.Command(python, "-c", "import netCDF4").Run() != nil {
		Missing(tb, "Python's netCDF4 (Debian's python3-netcdf4)")
	}
	var complaint strings.Builder
	cmd := exec.Command(python, args...)
	cmd.Stderr = &complaint
	out, err := cmd.Output()
	if err != nil {
		tb.Fatalf("python: %v: %s", err, &complaint)
	}
	return out
}
