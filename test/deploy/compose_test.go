package deploy_test

import (
	"cmp"
	"encoding/json"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	composecli "github.com/compose-spec/compose-go/v2/cli"
	"github.com/compose-spec/compose-go/v2/dotenv"
	"github.com/compose-spec/compose-go/v2/types"
	"github.com/nats-io/nats-server/v2/server"
	"go.yaml.in/yaml/v3"

	"github.com/ffco2/ffco2/internal/testenv"
)

func secretsScript(t *testing.T, dir string) *exec.Cmd {
	t.Helper()
	script, err := filepath.Abs("../../deployments/secrets.sh")
	check(t, err)
	cmd := exec.Command(script)
	cmd.Dir = dir
	return cmd
}

// newSecrets gives the variables that secrets.sh writes.
func newSecrets(t *testing.T) map[string]string {
	t.Helper()
	dir := t.TempDir()
	mustRun(t, secretsScript(t, dir))
	secrets, err := dotenv.Read(filepath.Join(dir, ".env"))
	check(t, err)
	return secrets
}

// loadCompose uses the loader of `docker compose`, which checks the file against its schema.
func loadCompose(t *testing.T, env map[string]string, profiles ...string) (*types.Project, error) {
	t.Helper()
	var files []string
	for file := range strings.SplitSeq(cmp.Or(env["COMPOSE_FILE"], "docker-compose.yml"), ":") {
		files = append(files, "../../"+file)
	}
	options, err := composecli.NewProjectOptions(files,
		composecli.WithEnv(types.Mapping(env).Values()), composecli.WithProfiles(profiles))
	check(t, err)
	return options.LoadProject(t.Context())
}

func environment(s types.ServiceConfig) map[string]string { return s.Environment.ToMapping() }

func mount(s types.ServiceConfig, target string) types.ServiceVolumeConfig {
	for _, v := range s.Volumes {
		if v.Target == target {
			return v
		}
	}
	return types.ServiceVolumeConfig{}
}

func TestSecretsAreRandomPrivateAndNeverReplaced(t *testing.T) {
	dir := t.TempDir()
	mustRun(t, secretsScript(t, dir))
	path := filepath.Join(dir, ".env")
	first := readFile(t, path)
	if info, err := os.Stat(path); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf(".env: %v, %v", info, err)
	}
	if _, err := output(secretsScript(t, dir)); err == nil || readFile(t, path) != first {
		t.Errorf("a second run gave %v", err)
	}
	for name, value := range newSecrets(t) {
		// InfluxDB takes passwords of 8 to 72 characters.
		if len(value) != 48 || strings.Contains(first, value) {
			t.Errorf("%s=%s", name, value)
		}
	}
}

func TestComposeHasNoDefaultSecret(t *testing.T) {
	secrets := newSecrets(t)
	for name := range secrets {
		env := maps.Clone(secrets)
		env[name] = ""
		if _, err := loadCompose(t, env); err == nil || !strings.Contains(err.Error(), name) {
			t.Errorf("with an empty %s: %v", name, err)
		}
	}
	p, err := loadCompose(t, secrets, "demo")
	check(t, err)
	secret := regexp.MustCompile(`PASSWORD|TOKEN|SECRET`)
	for _, s := range p.Services {
		for name, value := range environment(s) {
			if secret.MatchString(name) && !slices.Contains(slices.Collect(maps.Values(secrets)), strings.Trim(value, `"`)) {
				t.Errorf("%s: %s does not come from .env", s.Name, name)
			}
		}
	}
}

func TestComposeIsFitToLeaveRunning(t *testing.T) {
	env := newSecrets(t)
	env["FFCO2_DATA"] = t.TempDir()
	p, err := loadCompose(t, env)
	check(t, err)
	equal(t, "services", p.ServiceNames(), []string{"calibrator", "grafana", "influxdb", "ingest", "nats", "partitioner"})
	pinned, published := regexp.MustCompile(`:\d+\.\d+\.\d+(-\w+)?$`), map[string]bool{}
	for _, s := range p.Services {
		if s.Build == nil && !pinned.MatchString(s.Image) || s.HealthCheck == nil || s.Restart != types.RestartPolicyUnlessStopped {
			t.Errorf("%s lacks a pinned image, a health check or a restart", s.Name)
		}
		for _, port := range s.Ports {
			if port.HostIP != "127.0.0.1" || published[port.Published] {
				t.Errorf("%s publishes %s:%s", s.Name, port.HostIP, port.Published)
			}
			published[port.Published] = true
		}
		for _, v := range s.Volumes {
			if _, err := os.Stat(v.Source); v.Type == types.VolumeTypeBind && (err != nil || !v.ReadOnly) {
				t.Errorf("%s: %s must exist and be read-only (%v)", s.Name, v.Source, err)
			}
		}
	}
	for service, path := range map[string]string{"nats": "/data", "influxdb": "/var/lib/influxdb2", "grafana": "/var/lib/grafana"} {
		if mount(p.Services[service], path).Type != types.VolumeTypeVolume {
			t.Errorf("%s keeps %s in no volume", service, path)
		}
	}
	equal(t, "the image of NATS, against the server that is tested", p.Services["nats"].Image, "nats:"+server.VERSION+"-alpine")
}

func TestComposeMountsTheDataFolderHoweverItIsWritten(t *testing.T) {
	const program = "docker-compose"
	if version, err := output(exec.Command(program, "version", "--short")); err != nil || strings.HasPrefix(version, "1.") {
		testenv.Missing(t, "docker-compose 2 or later")
	}
	root, env := testenv.Root(t), newSecrets(t)
	type volume struct {
		Type, Source, Target string
		ReadOnly             bool `json:"read_only"`
	}
	for data, want := range map[string]volume{
		"":             {"volume", "demo", "/data", true},
		"x":            {"bind", filepath.Join(root, "x"), "/data", true},
		"data/x":       {"bind", filepath.Join(root, "data/x"), "/data", true},
		"./x":          {"bind", filepath.Join(root, "x"), "/data", true},
		"../x":         {"bind", filepath.Join(root, "../x"), "/data", true},
		"/srv/a b:c/x": {"bind", "/srv/a b:c/x", "/data", true},
	} {
		env["FFCO2_DATA"] = data
		cmd := exec.Command(program, "--env-file", os.DevNull, "config", "--format", "json")
		cmd.Dir, cmd.Env = root, append(types.Mapping(env).Values(), "HOME="+t.TempDir())
		var project struct {
			Services map[string]struct{ Volumes []volume }
		}
		check(t, json.Unmarshal([]byte(mustRun(t, cmd)), &project))
		for _, name := range []string{"ingest", "calibrator", "partitioner"} {
			got := slices.DeleteFunc(project.Services[name].Volumes, func(v volume) bool { return v.Target != "/data" })
			equal(t, name+" with FFCO2_DATA="+data, got, []volume{want})
		}
	}
}

// The images do not run here, so this checks that all sides name the same things.
func TestComposeServicesAgree(t *testing.T) {
	env := newSecrets(t)
	p, err := loadCompose(t, env)
	check(t, err)
	db, writer, grafana := environment(p.Services["influxdb"]), environment(p.Services["partitioner"]), environment(p.Services["grafana"])
	source := provision(t, grafana)
	want := []string{"http://influxdb:8086", "ffco2", "Token " + db["DOCKER_INFLUXDB_INIT_ADMIN_TOKEN"]}
	equal(t, "the partitioner", []string{writer["FFCO2_INFLUX_URL"], writer["FFCO2_INFLUX_BUCKET"], "Token " + writer["FFCO2_INFLUX_TOKEN"]}, want)
	equal(t, "the data source", []string{source.URL, source.Settings["dbName"], source.Secrets["httpHeaderValue1"]}, want)
	if db["DOCKER_INFLUXDB_INIT_BUCKET"] == writer["FFCO2_INFLUX_BUCKET"] {
		t.Error("InfluxDB's setup would make the partitioner's bucket, with short shards")
	}
	equal(t, "the organisation", writer["FFCO2_INFLUX_ORG"], db["DOCKER_INFLUXDB_INIT_ORG"])

	var file struct {
		Providers []struct{ Options struct{ Path string } }
	}
	check(t, yaml.Unmarshal([]byte(readFile(t, "../../deployments/grafana/provisioning/dashboards/ffco2.yaml")), &file))
	folder := mount(p.Services["grafana"], file.Providers[0].Options.Path)
	_, err = os.Stat(strings.Replace(grafana["GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH"], folder.Target, folder.Source, 1))
	check(t, err)

	env["GRAFANA_INFLUX_TOKEN"] = "only-reads"
	p, err = loadCompose(t, env)
	check(t, err)
	equal(t, "Grafana's own token", provision(t, environment(p.Services["grafana"])).Secrets["httpHeaderValue1"], "Token only-reads")
}

func TestImageHasAllItsSource(t *testing.T) {
	const files = `{{if and .Module .Module.Main}}{{.ImportPath}}{{"\n"}}{{end}}`
	let := strings.Fields(readFile(t, "../../.dockerignore"))
	for _, path := range strings.Fields(mustRun(t, exec.Command("go", "list", "-deps", "-f", files, "../../cmd/..."))) {
		if top := strings.Split(path, "/")[3]; !slices.Contains(let, "!"+top) {
			t.Errorf(".dockerignore keeps %s out of the build", path)
		}
	}
	language := regexp.MustCompile(`(?m)^go (\d+\.\d+)`).FindStringSubmatch(readFile(t, "../../go.mod"))[1]
	if !strings.Contains(readFile(t, "../../deployments/Dockerfile"), " golang:"+language+".") {
		t.Errorf("the Dockerfile does not build with Go %s", language)
	}
}
